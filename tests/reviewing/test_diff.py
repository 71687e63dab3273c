import io
import json

import pytest
from click.testing import CliRunner

from countdb.errors import UsageError
from parser import train
from parser.commands import evaluation
from parser.core.errors import InputError
from parser.reviewing.diffing import diff, write_diff

HUNT = "Owls/2/nsubj hunt/0/root at/4/case night/2/obl"
HOOT = "They/2/nsubj hoot/0/root"
THANKS = "Thanks/0/root"
TREE = "(S (NP-SBJ (NNS Owls)) (VP (VBP hunt) (NP (NNS mice)) (PP (IN in) (NP (NNS barns)))))"


def conllu(sentence, sent_id=None):
    rows = [f"# sent_id = {sent_id}"] if sent_id else []
    for number, word in enumerate(sentence.split(), 1):
        form, head, relation = word.split("/")
        rows.append(f"{number}\t{form}\t_\tX\t_\t_\t{head}\t{relation}\t_\t_")
    return "\n".join(rows) + "\n\n"


def summaries(old, new):
    sides = ([s if s[0] in "(#1" else conllu(s) for s in side] for side in (old, new))
    return [change.summary for change in diff(*sides)]


def test_each_changed_column_is_shown_in_context_with_its_line():
    new = conllu(HUNT.replace("2/obl", "1/nmod"), "b").replace("at\t_\tX", "at\t_\tADP")
    changes = list(diff([conllu(HOOT), conllu(HUNT, "b")], [conllu(HOOT), new]))
    assert [(c.line, c.sent_id, c.kind, c.summary) for c in changes] == [
        (7, "b", "X → ADP", "upos X → ADP: Owls hunt [at] night"),
        (8, "b", "obl → nmod", "deprel obl → nmod: Owls hunt at [night]"),
        (8, "b", "head", "head hunt-2 → Owls-1: Owls hunt at [night]"),
    ]


def test_a_failed_parse_is_a_sentence_removed():
    assert [change.kind for change in diff([TREE], ["(())"])] == ["sentence removed"]


def test_only_the_features_that_differ_are_shown():
    old, new = (conllu(THANKS).replace("X\t_\t_", f"X\t_\t{f}") for f in ("A=B|C=D", "A=B|C=E"))
    assert summaries([old], [new]) == ["feats C=D → C=E: [Thanks]"]


def test_sentences_pair_by_text_in_any_order():
    assert summaries([HUNT, THANKS, HOOT, THANKS], [THANKS, HOOT, THANKS, HUNT]) == []
    assert summaries([HUNT, HOOT], [THANKS, HOOT]) == [
        "sentence removed: [Owls hunt at night]",
        "sentence added: [Thanks]",
    ]


def test_ids_tell_repeats_apart_but_do_not_pair_other_texts():
    one, other = conllu(THANKS, "a"), conllu("Thanks/0/dep", "b")
    assert summaries([one, other], [other, one]) == []
    renumbered = [conllu(HOOT, "1")]
    assert summaries([conllu(HUNT, "1"), conllu(HOOT, "2")], renumbered) == [
        "sentence removed: [Owls hunt at night]"
    ]


def test_an_edited_word_leaves_its_sentence_paired():
    assert summaries([HUNT], [HUNT.replace("night", "nite")]) == [
        "form night → nite: Owls hunt at [nite]"
    ]


def test_other_tokens_move_no_head():
    old, new = "cannot/2/aux go/0/root home/2/obl", "can/3/aux not/3/advmod go/0/root home/3/obl"
    assert summaries([old], [new]) == ["tokens cannot → can not: [can not] go home"]
    ranged = "1-2\tcannot" + "\t_" * 8 + "\n" + conllu(new)
    assert summaries([new], [ranged]) == ["multiword ∅ → cannot: [can not] go home"]


def test_sentences_that_are_cut_otherwise_are_compared_together():
    joined = "Thanks/3/discourse They/3/nsubj hoot/0/root"
    assert summaries([THANKS, HOOT, HUNT], [joined, HUNT]) == [
        "sentences 2 → 1: [Thanks They hoot]",
        "deprel root → discourse: [Thanks] They hoot",
        "head root → hoot-3: [Thanks] They hoot",
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("(S ", "(ROOT\n  (S ", []),
        ("(PP ", "(PP-LOC ", ["phrase PP → PP-LOC: Owls hunt mice [in barns]"]),
        ("(VBP", "(VB", ["tag VBP → VB: Owls [hunt] mice in barns"]),
        ("(NP (NNS mice))", "(NNS mice)", ["NP removed: Owls hunt [mice] in barns"]),
        ("(NP (NNS mice))", "(NP (NP (NNS mice))", ["NP added: Owls hunt [mice in barns]"]),
        ("hunt)", "hunt) (-NONE- *)", ["empty ∅ → *: Owls hunt [] mice in barns"]),
        ("(NNS mice)", "(NN mi) (NN ce)", ["tokens mice → mi ce: Owls hunt [mi ce] in barns"]),
    ],
)
def test_phrases(old, new, expected):
    changed = TREE.replace(old, new)
    assert (
        summaries([TREE], [changed + ")" * (changed.count("(") - changed.count(")"))]) == expected
    )


def test_brackets_and_dependencies_do_not_compare():
    with pytest.raises(InputError, match="do not compare"):
        summaries([TREE], [HUNT])


def test_the_forms_of_output():
    def written(to):
        stream = io.StringIO()
        old = conllu(HUNT.replace("Owls", "<b>"))
        write_diff([old] * 2, [old.replace("obl", "nmod")] * 2, to, stream)
        return stream.getvalue()

    assert written("text").endswith("\n\nchanges: 2\nobl → nmod: 2\n")
    lines = [json.loads(line) for line in written("json").splitlines()]
    assert [(each["old"], each["new"], each["text"]) for each in lines] == [
        ("obl", "nmod", "night")
    ] * 2
    page = written("html")
    assert page.count("<svg") == page.count('class="matched"') == 4
    assert "<b>" not in page


def test_stores_compare_by_their_trees_or_by_their_parses(tmp_path):
    for name, text in (("old", TREE), ("new", TREE.replace("(PP ", "(ADVP "))):
        (tmp_path / f"{name}.mrg").write_text(f"{text}\n" * 3)
        train(tmp_path / f"{name}.db", tmp_path / f"{name}.mrg", models="charniak")
    old, new = str(tmp_path / "old.db"), str(tmp_path / "new.db")
    assert list(diff(old, tmp_path / "old.mrg")) == []
    assert [(change.line, change.kind) for change in diff(old, new)] == [
        (line, "PP → ADVP") for line in (1, 2, 3)
    ]
    result = CliRunner().invoke(evaluation.diff, [old, new, "--text", "Owls hunt mice in barns"])
    assert (result.exit_code, result.output.splitlines()[-1]) == (0, "PP → ADVP: 1")
    with pytest.raises(UsageError, match="two stores"):
        list(diff(old, tmp_path / "old.mrg", text=io.StringIO("Owls")))
