"""From raw text to sentences, words, tags, lemmas and trees."""

import io
import re

import pytest

from countdb import CountStore
from parser import InputError, Parser, examples, train
from parser.core import limits
from parser.parsing.reading import running_text
from parser.trees.projective import count_lifted
from tests.formats.output.test_validity import faults
from tests.models.universal.language import NOUNS, Word, conllu_of, raw_text, treebank
from tests.models.universal.support import add, as_conllu, parses_of, rows_of, scores_of, store_of

NEW = treebank(40, seed=1, nouns=[*NOUNS, "po ra", "jarn", "kwel"])
TEXT = raw_text(NEW)


def test_it_learns_every_column_from_the_treebank_alone(store):
    scores = scores_of(store, NEW)
    assert scores["Sentences"] == scores["Words"] == 100
    assert min(scores[name] for name in ("UPOS", "XPOS", "UFeats", "Lemmas", "LAS")) > 95


def test_unseen_words_get_features_and_lemmas_and_an_arc_may_cross(store):
    parse = Parser(store).parse("finikot skabude jarnikot kwel.")
    assert parse.lemmas == ["fin", "skab", "jarn", "kwel", "."]
    assert parse.features[2:4] == ["Case=Acc|Number=Plur", "Case=Nom|Number=Sing"]
    arcs = [(arc.head, arc.relation) for arc in parse.dependencies]
    assert arcs == [(2, "amod"), (None, "root"), (1, "obj"), (1, "nsubj"), (1, "punct")]
    assert count_lifted(parse.dependencies) == 1


def test_offsets_are_true_for_multiwords_and_for_a_word_across_a_line_end(store):
    text = "  kal skaba mirot.\r\nZu  po\nraeb trela dov selot.\n\n\nmir"
    parses = parses_of(store, text)
    assert parses[1].words[:3] == ["Za", "lu", "po raeb"]
    typed = [[text[slice(*span)] for span in parse.sentence.offsets] for parse in parses]
    assert typed == [
        ["kal", "skaba", "mirot", "."],
        ["Zu", "Zu", "po\nraeb", "trela", "dov", "selot", "."],
        ["mir"],
    ]
    assert [parse.sentence.line for parse in parses] == [1, 2, 6]


def test_a_script_with_no_spaces_is_learnt_without_text_comments(tmp_path):
    def ideographs(conllu):
        def respelt(found):
            return "".join(chr(0x4E00 + ord(c)) if c.isalpha() else "。" for c in found[0])

        return re.sub(
            r"(?m)(?<=^\d\t)\S+|(?<=^\d\d\t)\S+|(?<=\d\t)zu|(?<=text = ).*", respelt, conllu
        )

    store = store_of(tmp_path, ideographs(treebank(120, nouns=NOUNS, spaces=False, text=False)))
    gold = ideographs(treebank(30, seed=1, nouns=NOUNS, spaces=False))
    assert raw_text(gold, "").replace("。", "").isalpha()
    scores = scores_of(store, gold, between="")
    assert scores["Sentences"] == 100
    assert scores["Words"] > 95
    assert scores["LAS"] > 85


def store_of_nouns(folder, lemmas):
    words = (Word(form, lemma, "NOUN", "_", "noun", None, "root") for form, lemma in lemmas.items())
    return store_of(folder, "".join(conllu_of([word]) for word in words))


@pytest.mark.parametrize("ending", ["에", "에서는"])
def test_an_ending_is_split_from_an_unseen_stem_of_syllables(tmp_path, ending):
    *stems, new = (chr(0xAC00 + 28 * n) + chr(0xB098 + 28 * n) for n in range(30))
    store = store_of_nouns(tmp_path, {stem + ending: f"{stem}+{ending}" for stem in stems})
    assert Parser(store).parse([new + ending]).lemmas == [f"{new}+{ending}"]


def test_a_dotted_capital_stays_one_letter_in_a_lemma(tmp_path):
    names = [noun.capitalize() for noun in NOUNS]
    store = store_of_nouns(tmp_path, {f"{name}'de": name for name in names})
    assert Parser(store).parse(["İzmir'de"]).lemmas == ["İzmir"]


@pytest.mark.parametrize("between", ["\n", " \r\n"])
def test_line_ends_and_windows_change_nothing(store, between, monkeypatch):
    expected = [parse.words for parse in parses_of(store, TEXT)]
    assert [parse.words for parse in parses_of(store, TEXT.replace(" ", between))] == expected
    monkeypatch.setattr(running_text, "WINDOW", 47)
    assert [parse.words for parse in parses_of(store, TEXT)] == expected


def test_a_sentence_that_ends_its_line_does_not_wait_for_the_next(store):
    def lines():
        yield 1, "kal skaba mirot.", "\n"
        raise AssertionError("read too far")

    with Parser(store) as parser:
        sentences = running_text.split_by(parser._style(), list, lines(), "lines")
        assert next(sentences).words == ["kal", "skaba", "mirot", "."]


def test_markup_is_hidden_and_a_broken_word_is_mended(store):
    text = "# kal skaba\n\nmir **trela** do-\nvot.\n"
    heading, sentence = parses_of(store, text, "markdown")
    assert (heading.words, sentence.words) == (["kal", "skaba"], ["mir", "trela", "dovot", "."])
    assert [text[slice(*span)] for span in sentence.sentence.offsets[1:3]] == ["trela", "do-\nvot"]


ODD = [
    "",
    " \n\t\n",
    "\u0301",
    "\u200e kal\u200e \ufb01n\u00a0mir\u2028 İİ ß. 👩\u200d🔬 _ # zu",
    "\u200b kal\u200b\ufeff \u0085mir \u3000 e\u0301 -LRB- a\\/b",
    "kal " * 600,
    "." * 300,
]


@pytest.mark.parametrize("form", ["text", "lines"])
def test_odd_text_loses_no_character_and_passes_the_validator(store, form, tmp_path):
    texts = [TEXT[:400], *ODD]
    parses = parses_of(store, "\n\n".join(texts), form)
    conllu = as_conllu(parses)
    typed = "".join("".join(texts).split())
    assert "".join(raw_text(conllu).split()) == typed.replace("e\u0301", "é")
    assert faults(conllu, 2, tmp_path) == ""


def test_a_token_that_is_too_long_is_refused_with_its_line(store):
    with pytest.raises(InputError, match="line 2"):
        parses_of(store, "kal skaba.\n" + "a" * (limits.TOKEN_CHARACTERS + 1) + " kal.")


@pytest.mark.parametrize("keep_tags", [False, True])
def test_a_conllu_file_keeps_its_words_and_only_blank_columns_are_filled(store, keep_tags):
    given = """1 kalot _ NOUN _ _ _ _ _ Note=a
2 skaba _ VERB _ Own=Yes _ _ _ _
3 mir. _ NOUN _ _ _ _ _ _

""".replace(" ", "\t")
    rows = rows_of(as_conllu(parses_of(store, given, "conllu", keep_tags)))
    assert [" ".join(row[1:]) for row in rows[:2]] == [
        "kalot kal NOUN nn _ 2 obj _ Note=a",
        "skaba skab VERB vb Own=Yes 0 root _ _",
    ]
    assert (rows[2][1], rows[2][4]) == ("mir.", "nn")


@pytest.mark.parametrize("tag", ["aj", "ADJ"])
def test_a_given_tag_of_either_kind_steers_the_other(store, tag):
    parse = Parser(store).parse([("kalot", tag), ("mirot", None), ("skaba", None)])
    assert rows_of(as_conllu([parse]))[0][3] == "ADJ"
    assert parse.tags[0] == tag


def test_it_is_the_default_once_it_is_there_and_lifts_no_arc(tmp_path):
    store, trees = tmp_path / "store.db", treebank(12)
    assert add(store, trees, "a").lifted_arcs
    assert Parser(store).model == "eisner"
    train(store, (), models=["universal"])
    assert Parser(store).model == "universal"
    alone = add(tmp_path / "b.db", trees, "a", models=["universal"])
    assert (alone.models, alone.lifted_arcs) == (["universal"], 0)


def test_the_views_count_lemmas_and_features(store):
    rows = [row for row in rows_of(treebank(150)) if row[2] == "kal"]
    counts = CountStore(store)
    [(n,)] = counts.sql("SELECT sum(n) FROM lemmas WHERE lemma = 'kal' AND universal_tag = 'NOUN'")
    assert n == len(rows)
    cases = "SELECT value, sum(n) FROM features WHERE lemma = 'kal' AND feature = 'Case' GROUP BY 1"
    assert dict(map(tuple, counts.sql(cases))) == {
        case: sum(f"Case={case}" in row[5] for row in rows) for case in ("Nom", "Acc", "Loc")
    }


@pytest.mark.parametrize(
    "layout",
    [
        "{a}:\n1. {b}\n\uf0b7\t{c}",
        "{a}.¹ **{b}.** {c}",
        "{a}. 😡 {b}.\u200e\n\n\u200f{c}",
    ],
)
def test_items_and_marks_end_sentences_though_the_treebank_has_none(store, layout):
    text = layout.format(a="Aba", b="Bab", c="Cab")
    with Parser(store) as parser:
        sentences = list(parser.read(io.StringIO(text)))
    assert [re.sub("[^A-C]", "", sentence.text) for sentence in sentences] == ["A", "B", "C"]
    for sentence in sentences:
        assert all(word.strip("\u200e\u200f") for word in sentence.words)
        assert [text[start:end] for start, end in sentence.offsets] == sentence.words


def test_examples_show_every_counted_arc_though_it_crosses(store):
    sentences = [rows_of(block) for block in treebank(150).split("\n\n")]
    words = [{row[0]: row for row in rows} for rows in sentences]
    pairs = [(row[1], own[row[6]][1]) for own in words for row in own.values() if row[6] in own]
    assert len(list(examples(store, "finot", "mirot"))) == pairs.count(("finot", "mirot")) > 0
