import io
import re
from pathlib import Path

import pytest

from parser import InputError, Parser, Tree, check, evaluate, forget, train
from parser.formats.treebanks.records import decode, read_treebank
from parser.parsing.reading.inputs import read_sentences
from parser.trees.annotated import BRACKETS
from parser.trees.heads import ENGLISH

INPUTS = Path(__file__).parents[1] / "inputs"
EXPECTED = {
    "historical.psd": "The/D miller/N sold/VBD his/PRO$ horse/N ./. | "
    "and/CONJ said/VBD he/PRO was/BED glad/ADJ ./.",
    "speech.mrg": "Well/UH ,/, we/PRP ,/, we/PRP moved/VBD last/JJ spring/NN ./.",
    "text-units.mrg": "The/DT gate/NN opened/VBD ./. | Nobody/NN came/VBD ./.",
    "morphology.ptb": "Le/DET chien/NC dort/V ./PONCT | La/DET pluie/NC tombe/V ./PONCT",
    "german.penn": "Der/ART Zug/NN kommt/VVFIN -/$( endlich/ADV ./$. | Wir/PPER warten/VVFIN ./$.",
    "discontinuous.discbracket": "look/VB it/PRP up/RP ./.",
    "chunks.txt": "Ferries/NNS leave/VBP today/NN",
    "plus.cupt": "She/PRP gave/VBD up/RP",
    "columns.conllup": "Owls/NOUN hunt/VERB",
    "shared-task.conll09": "Owls/NNS hunt/VBP",
    "parse-bits.gold_conll": "The/DT gate/NN opened/VBD ./.",
    "mixed-folder": "The/DT gate/NN opened/VBD ./.",
}
DEPENDENCIES = ("plus.cupt", "columns.conllup", "shared-task.conll09")


class Pipe(io.StringIO):
    def seekable(self):
        return False


def tagged(sentences):
    return " | ".join(" ".join(map("/".join, zip(s.words, s.tags))) for s in sentences)


def decoded(text, **options):
    notation, records = read_treebank(io.StringIO(text), **options)
    return [decode(notation, record.text, ENGLISH) for record in records]


@pytest.mark.parametrize("name", EXPECTED)
def test_every_command_reads_a_dialect_alike_with_one_notice(name, tmp_path, caplog):
    path, store = INPUTS / name, tmp_path / "a.db"
    form = "conllu" if name in DEPENDENCIES else "ptb"
    summary = train(store, path)
    assert len(caplog.messages) == 1
    assert ("story.txt" if path.is_dir() else "is read as") in caplog.text
    sentences = list(read_sentences(path, form, keep_tags=True))
    assert tagged(sentences) == EXPECTED[name]
    assert (summary.trees, summary.skipped) == (len(sentences), 0)
    assert summary.words == sum(len(sentence.words) for sentence in sentences)
    with Parser(store) as parser:
        scored = [explanation.parse for _, _, explanation in parser.scores(path)]
    assert tagged(scored) == EXPECTED[name]
    if form == "conllu":
        assert evaluate(path, path).as_dict()["words"] == summary.words
        return
    report = evaluate(path, io.StringIO("".join(f"{parse.tree}\n" for parse in scored)))
    assert (report.f1, report.all.tags, report.all.words) == (100, 100, summary.words)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "mixed-folder"])
def test_a_pipe_or_a_careful_reading_gives_the_same(name, caplog):
    text = (INPUTS / name).read_text(encoding="utf-8")
    form = "conllu" if name in DEPENDENCIES else "ptb"
    assert tagged(read_sentences(Pipe(text), form, keep_tags=True)) == EXPECTED[name]
    assert len(caplog.messages) == 1
    assert tagged(decoded(text, skip=pytest.fail)) == EXPECTED[name]


@pytest.mark.parametrize(
    "text",
    [
        "( @0y0012sx-a-11/CD )\n( END_OF_TEXT_UNIT )\n( (S (VB Go) (RB now)) )\n",
        "( (IP-IMP (VB Go) (CP-THT (C 0) (IP-SUB (RB now)))))\n",
    ],
)
def test_a_pipe_is_judged_by_its_first_sentence(text):
    assert tagged(read_sentences(Pipe(text), "ptb", keep_tags=True)) == "Go/VB now/RB"


EXPORT = """#FORMAT 4
#BOS 1 0 0 0
Ihn er PPER Acc OA 500
hat haben VAFIN -- HD 501
( -- $( -- -- 0
sie sie PPER -- SB 501 %% a comment
gesehen sehen VVPP -- HD 500
#500 -- VP -- OC 501
#501 -- S -- -- 0
#EOS 1
"""


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        (
            "( (IP-MAT (NP-SBJ *exp*) (VBPI er-vera) (NP (NUM-N 0-0) (N-N a-b-a-b)) (. .-.))\n"
            "  (ID 1150.FIRST,.1))",
            "(IP (VBPI er) (NP (NUM-N 0) (N-N a-b)) (. .))",
        ),
        (
            "/~*\nwho (came)\n(X,1.1)\n*~/\n/*\n1 IP: 2\n*/\n"
            "( (CP-QUE (WNP-1 0) (IP-SUB (NP-SBJ *T*-1) (VB *) (NP (CODE {a b})) (VBD came)"
            " (NUM 0))) (METADATA (AUTHOR A:B) (LETTER 1)) (ID X,1.1))\n/*\nthe end\n*/",
            "(CP (IP (VBD came) (NUM 0)))",
        ),
        (
            "( (IP-MAT (NP-SBJ;{ME} *speaker+pro*) (NP;*OB1* (N 本)) (P *を*) (VB;{x} 見))"
            " (ID 1_a;JP))",
            "(IP (NP (N 本)) (VB 見))",
        ),
        ("( (IP-MAT (N (ORTHO owl) (META (LEMMA owl)))) (ID A,1))", "(IP (N owl))"),
        (
            "( (META (NPR Exit) (LB |) (META (LEMMA x)) (NP (NPR Tom))) (ID A,1))",
            "(META (NPR Exit) (NP (NPR Tom)))",
        ),
        (
            "( (S (NP-*T1* (NN-NK Obst)) (VP-OC (*T1*-OA -) (NP *T2*) (*T3*) (VVINF-HD essen))))",
            "(S (NP (NN Obst)) (VP (VVINF essen)))",
        ),
        ("(VROOT:-- (NX:ON (PPER:HD Wir)) ($.:-- .))", "(NX (PPER Wir)) ($. .)"),
        ("(TOP (CODE <TURN>))\n(TOP (NP (NN 0) (FOO 0)))", "(NP (NN 0) (FOO 0))"),
        ("( @0y0012sx-a-11 )\n( (NP (NN owl)))\n( END_OF_TEXT_UNIT )", "(NP (NN owl))"),
        (
            "( (S-- (ART-NK##lem=der|c=n## Der) ($(##lem=(## () ($.##_## .)))",
            "(S (ART Der) ($-LRB- -LRB-) ($. .))",
        ),
        (
            "(VROOT (NX:ON (ART:- die) (NN:HD Eule)) ($( )) ($.:-- .))",
            "(NX (ART die) (NN Eule)) ($-LRB- -RRB-) ($. .)",
        ),
        (
            "(S (VP (VB 0) (RP 2)) (NP (PRP 1)))\tlook it up",
            "(S (VP (VB look)) (NP (PRP it)) (RP up))",
        ),
        (
            "(ROOT (S (NP (NN 0=a=b)) (VP (VB 2=c) (NN 3=#LRB#))) (, 1=,))\ta comment",
            "(S (NP (NN a=b)) (, ,) (VP (VB c) (NN -LRB-)))",
        ),
        (
            "(S Oh/UH\n  (NP the/DT 1/2/CD)\n  (/(\n  ran/VBD\n  )/))",
            "(S (UH Oh) (NP (DT the) (CD 1/2)) (-LRB- -LRB-) (VBD ran) (-RRB- -RRB-))",
        ),
        (EXPORT, "(S (PPER Ihn) (VAFIN hat) ($-LRB- -LRB-) (PPER sie) (VP (VVPP gesehen)))"),
        ("a 0 0 ( -LRB- (TOP(NP* -\na 0 1 # # *)) -", "(NP (-LRB- -LRB-) (# #))"),
        ("( (NP (N owl)) (ID first))", "(NP (N owl))"),
        ("( (CODE (SYM A.1) (. .)))\n( (NP (NN owl)))", "(NP (NN owl))"),
        ("(S1 (NP (NN owl)))", "(NP (NN owl))"),
        ("( (VROOT (NP (NN owl))))", "(NP (NN owl))"),
    ],
)
def test_other_spellings_of_each_kind(text, tree):
    assert [str(sentence.tree) for sentence in decoded(text)] == [f"(TOP {tree})"]


@pytest.mark.parametrize(
    "tree",
    [
        "(NP (NN 2=x))",
        "(NP (NN 0=x) (NN y))",
        "(NP (NN CD4/CD8))",
        "(NP (NNP AC/DC) (CC and/or))",
        "(VP (VB read/write) (RB n/a))",
        "(NP (CD 0) (C 0) (NN *pro*) (SYM *) (NN ##a##) (NN END_OF_TEXT_UNIT))",
        "(NP (DT an) (ID card) (CODE x) ($ $) (NN-TL Hall) (S1 (NN a)))",
    ],
)
def test_an_ordinary_treebank_keeps_words_that_look_like_a_dialects(tree, caplog):
    assert [str(sentence.tree) for sentence in decoded(tree)] == [f"(TOP {tree})"]
    assert not caplog.messages


def test_a_store_keeps_functions_and_empty_elements_for_search():
    def kept(name):
        return [record.text for record in read_treebank(INPUTS / name)[1]][-1]

    assert "(NP-SBJ (-NONE- *con*))" in kept("historical.psd")
    assert "(PPER-SB Wir)" in kept("german.penn")


def test_a_late_mark_is_noticed_and_a_folder_gets_one_notice(tmp_path, caplog):
    for name in "ab":
        text = f"( (NP (NN {name * 2000})))\n" * 60 + "( (NP (NN owl) (-DFL- E_S)))"
        (tmp_path / name).write_text(text)
    assert [s.words for s in read_sentences(tmp_path, "ptb")][-1] == ["owl"]
    assert len(caplog.messages) == 1


def test_columns_in_any_order_and_a_projects_own_are_kept():
    text = "# global.columns = FORM NE HEAD XPOS\n#\tB-X\t0\tSYM\nowls\t*\t1\tNNS\n"
    [sentence] = decoded(text)
    assert (tagged([sentence]), sentence.arcs[1].head) == ("#/SYM owls/NNS", 0)
    assert "NE=B-X" in sentence.record


def test_json_beside_a_treebank_is_passed_over_though_it_holds_trees(tmp_path, caplog):
    (tmp_path / "a.mrg").write_text("( (NP (NN owl)))")
    (tmp_path / "a.json").write_text('{"tree": "(TOP (NP (NN bat)))"}')
    assert [s.words for s in read_sentences(tmp_path, "ptb")] == [["owl"]]
    assert "a.json" in caplog.text


def test_raw_text_beside_a_treebank_is_passed_over_whatever_it_holds(tmp_path, caplog):
    (tmp_path / "a.mrg").write_text("A header of many words. " * 9 + "\n( (NP (NN owl)))")
    (tmp_path / "b.chunks").write_text("(S the/DT old/JJ grey/JJ owl/NN flew/VBD)")
    (tmp_path / "c.txt").write_text("He wrote of owls (see (Li 1990) too) and of their prey.")
    (tmp_path / "d.txt").write_text("(AP News)\nOwls hunt mice.")
    (tmp_path / "e.txt").write_text("Совы охотятся на мышей.", "cp1251")
    assert [len(s.words) for s in read_sentences(tmp_path, "ptb")] == [1, 5]
    assert "c.txt, d.txt, e.txt" in caplog.text


@pytest.mark.parametrize(
    "data",
    [
        "( (NP (NN é)))\n".encode() + "( (NP (NN é)))".encode("cp1252"),
        "( (NP (NN owl)))".encode("utf-16")[:-1],
        b"1\t( (NP (NN owl)))",
    ],
)
def test_a_faulty_treebank_in_a_folder_is_not_passed_over(data, tmp_path):
    (tmp_path / "a").write_text("( (NP (NN owl)))")
    (tmp_path / "b").write_bytes(data)
    with pytest.raises(InputError, match=r"b, line [12]"):
        list(read_sentences(tmp_path, "ptb"))


@pytest.mark.parametrize("number", ["1", "12_1"])
def test_conll_2009_is_read_from_the_gold_columns(number):
    [sentence] = decoded(f"{number} Owls owl x NNS X n=p x 0 9 ROOT X _ _".replace(" ", "\t"))
    assert (sentence.tags, sentence.arcs[0][1:3]) == (["NNS"], (None, "ROOT"))
    assert (sentence.columns.lemmas, sentence.columns.features) == (["owl"], ["n=p"])


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("historical.psd", "(BED was)", "(BED was not)", 14, "more than one word"),
        ("discontinuous.discbracket", "1=it", "0=it", 1, "same place"),
        ("plus.cupt", "\tVBD", "", 4, "11 columns"),
        ("parse-bits.gold_conll", "(VP*)", "(VP", 4, "parse bit"),
        ("parse-bits.gold_conll", "gate", "[WORD]", 3, "skeleton"),
        ("export", "OC 501", "OC 500", 3, "path from the root"),
        ("export", "OC 501", "OC 502", 8, "no phrase #502"),
    ],
)
def test_a_fault_in_a_dialect_is_placed_and_skipped_alone(name, old, new, line, cause):
    good = EXPORT if name == "export" else (INPUTS / name).read_text(encoding="utf-8")
    text, errors = good.replace(old, new) + good, []
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        decoded(text)
    assert len(decoded(text, skip=errors.append)) == 2 * len(decoded(good)) - 1
    assert len(errors) == 1


def test_a_stray_bracket_before_the_first_tree_is_reported_on_its_own_line():
    with pytest.raises(InputError, match=r"line 1: .*closing bracket too many"):
        decoded(")(TOP\n (S (NN a)\n (NN b)))")


OLD_RECORDS = {
    "(TOP (IP-MAT (NP-SBJ *con*) (C 0)) (ID A,1))": "*con*/NP-SBJ 0/C A,1/ID",
    "(TOP (VROOT (NP-SB (ART-NK Der) ($-LRB- -))))": "Der/ART-NK -/$-LRB-",
    "(TOP (S1 (S (NC##g=m## 0=a) (NP b/NN) (-DFL- E_S))))": "0=a/NC##g=m## b/NN/NP E_S/-DFL-",
}


@pytest.mark.parametrize("record", OLD_RECORDS)
def test_a_record_that_was_misread_still_decodes_as_it_was_counted(record):
    sentence = decode(BRACKETS, record, ENGLISH)
    assert tagged([sentence]) == OLD_RECORDS[record]
    assert sentence.tree.children[0].label == re.match(r"\(TOP \((\w+)", record)[1]


def test_dialects_are_checked_and_forgotten_exactly(tmp_path):
    store = tmp_path / "a.db"
    train(store, [INPUTS / name for name in ("german.penn", "historical.psd", "speech.mrg")])
    forget(store, "german.penn")
    assert not check(store)


def test_other_roots_are_wrappers_unless_a_parameter_file_decides():
    files = INPUTS / "root-gold.mrg", INPUTS / "root-test.mrg"
    assert evaluate(*files).f1 == 100
    assert evaluate(*files, params=io.StringIO("DELETE_LABEL TOP")).as_dict()["all"]["f1"] < 100
    assert Tree.from_string("(S1 (NP (NN owl)))") == Tree.from_string("(NP (NN owl))")


@pytest.mark.parametrize("bad", ["(NNP Port Elm)", "(NP Port (NNP Elm))", "(NP (NNP Port) Elm)"])
def test_eval_refuses_what_train_does_in_the_same_words(bad):
    text = f"(S\n  {bad})"
    with pytest.raises(InputError) as training:
        decoded(text)
    with pytest.raises(InputError) as scoring:
        evaluate(io.StringIO(text), io.StringIO(text))
    assert str(scoring.value) == str(training.value)


def test_a_band_with_no_sentences_is_empty():
    tree = "(S " + "(NN owl)" * 41 + ")"
    report = evaluate(io.StringIO(tree), io.StringIO(tree))
    assert ["F1", "-", "100.00", "100.00"] in [line.split() for line in report.text().splitlines()]
    assert [report.as_dict()["up_to_40"][key] for key in ("sentences", "f1")] == [0, None]
