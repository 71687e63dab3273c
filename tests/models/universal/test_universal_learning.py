"""The fitted stages follow `train`, `teach` and `forget`."""

from statistics import fmean

import pytest

from countdb import CountStore
from parser import InputError, Parser, check, fit, forget, teach
from parser.trees.tokens import DEPREL, FEATS, HEAD, LEMMA, UPOS, XPOS
from tests.models.universal.language import Word, conllu_of, raw_text, treebank
from tests.models.universal.support import add, as_conllu, parses_of, rows_of, scores_of, store_of

TEXT = raw_text(treebank(15, seed=4))


def dialect(size, seed):
    """With an ending, a case and a relation that the store has never seen."""
    trees = treebank(size, seed).replace("eb", "umu").replace("Case=Loc", "Case=Ins")
    return trees.replace("\tobl\t", "\tobl:with\t")


def correction(noun="mir"):
    """Against all the treebank, with a new lemma, tag, feature, relation and multiword."""
    words = [
        Word("kalot", "akal", "PROPN", "Case=Voc", "called", "noun", "vocative"),
        Word("skaba", "skab", "VERB", "Tense=Pres", "verb", None, "root"),
        Word(noun, noun, "NOUN", "Case=Nom|Number=Sing", "noun", "verb", "nsubj"),
        Word("za", "za", "ADP", "_", "at", "noun", "case"),
        Word("lu", "lu", "DET", "_", "the", "noun", "det"),
        Word(".", ".", "PUNCT", "_", "stop", "verb", "punct"),
    ]
    return (
        conllu_of(words)
        .replace("zu .", "sul.")
        .replace("zu", "sul")
        .replace("_\n4\t", "SpaceAfter=No\n4\t")
    )


def columns(conllu):
    return [row[:8] for row in rows_of(conllu)]


def is_parsed_so(store, conllu):
    return columns(as_conllu(parses_of(store, raw_text(conllu)))) == columns(conllu)


def test_train_learns_new_labels_at_once_and_forget_undoes_it(own_store):
    before, gold = parses_of(own_store, TEXT), dialect(25, 6)
    assert scores_of(own_store, gold)["AllTags"] < 92
    with Parser(own_store) as parser:
        parser.parse("kal")
        add(own_store, dialect(60, 5), "dialect")
        assert parser.parse("za kalumu skaba mir dovot.").dependencies[1].relation == "obl:with"
    scores = scores_of(own_store, gold)
    assert min(scores["AllTags"], scores["Lemmas"], scores["LAS"]) > 97
    assert scores_of(own_store, treebank(25, seed=6))["AllTags"] > 97
    assert CountStore(own_store).fitted() != "out of date"
    forget(own_store, "dialect")
    assert parses_of(own_store, TEXT) == before
    assert check(own_store) == []


def test_a_correction_sticks_in_every_column_carries_over_and_can_be_withdrawn(own_store):
    before = parses_of(own_store, TEXT)
    assert teach(own_store, correction()).still_wrong == []
    assert is_parsed_so(own_store, correction())
    assert is_parsed_so(own_store, correction("dov"))
    assert scores_of(own_store, treebank(25, seed=6))["LAS"] > 95
    teach(own_store, correction(), withdraw=True)
    assert parses_of(own_store, TEXT) == before
    assert not is_parsed_so(own_store, correction())


def test_a_correction_survives_more_training_a_fit_and_an_export(own_store, tmp_path):
    teach(own_store, correction())
    add(own_store, treebank(40, seed=7), "more")
    assert is_parsed_so(own_store, correction())
    fit(own_store)
    assert is_parsed_so(own_store, correction())
    CountStore(own_store).export(tmp_path / "bare.db", trees=False)
    assert is_parsed_so(tmp_path / "bare.db", correction())
    assert teach(tmp_path / "bare.db", correction("sel").replace("akal", "ukal")).still_wrong == []


def test_teach_names_a_tree_whose_lemma_it_cannot_give(own_store, monkeypatch):
    monkeypatch.setattr(
        "parser.models.universal.morphology.edit_classifier.Lemmatiser.lemmas",
        lambda _, found, words, *rest: list(words),
    )
    trees = treebank(1, seed=8)
    assert len(teach(own_store, trees).still_wrong) == 1


def test_one_sentence_is_enough_to_start(tmp_path):
    assert teach(store := store_of(tmp_path, treebank(1)), correction()).still_wrong == []
    assert parses_of(store, "Owls hunt. Mice don't!")[0].words == ["Owls", "hunt", "."]


def blanked(conllu, *columns, every=1):
    """With `_` in some columns, in every word or in every so many."""
    lines = [line.split("\t") for line in conllu.split("\n")]
    for row in [row for row in lines if row[0].isdigit()][::every]:
        for column in columns:
            row[column] = "_"
    return "\n".join(map("\t".join, lines))


@pytest.mark.parametrize("blank", [(FEATS,), (XPOS,), (LEMMA, UPOS, DEPREL), (HEAD, DEPREL)])
def test_a_blank_column_teaches_nothing(own_store, blank):
    add(own_store, blanked(treebank(100, seed=5), *blank), "partial")
    scores = scores_of(own_store, treebank(25, seed=6))
    assert min(scores[name] for name in ("AllTags", "Lemmas", "LAS")) > 96
    assert check(own_store) == []


def test_a_fit_learns_from_partial_trees_and_tags(tmp_path):
    partial = blanked(blanked(treebank(120), HEAD, DEPREL, every=3), UPOS, XPOS, every=4)
    scores = scores_of(store_of(tmp_path, treebank(3, seed=1) + partial), treebank(25, seed=6))
    assert min(scores[name] for name in ("AllTags", "Lemmas", "LAS")) > 92


def test_a_partial_correction_teaches_what_it_says(own_store):
    partial = blanked(correction(), HEAD, DEPREL, every=5).replace("\t2\tvocative", "\t_\t_")
    partial = (
        blanked(partial, FEATS).replace("\t2\tnsubj", "\t4\tnmod").replace("3\tcase", "2\tcase")
    )
    assert teach(own_store, partial).still_wrong == []
    rows = rows_of(as_conllu(parses_of(own_store, raw_text(partial))))
    assert (rows[0][UPOS], rows[2][HEAD], rows[2][DEPREL]) == ("PROPN", "4", "nmod")
    assert rows[1][FEATS] == "Tense=Pres"


@pytest.mark.parametrize(("label", "cause"), [("\tnsubj", "relations"), ("Case=Nom", "feature")])
def test_too_many_labels_are_refused_and_nothing_is_lost(own_store, tmp_path, label, cause):
    pieces = (treebank(1) * 2100).split(label)
    many = "".join(f"{piece}{label}{n}" for n, piece in enumerate(pieces[:-1])) + pieces[-1]
    before = parses_of(own_store, TEXT)
    for store in (own_store, tmp_path / "new.db"):
        with pytest.raises(InputError, match=cause):
            add(store, many, "many", models=["universal"])
    assert parses_of(own_store, TEXT) == before


def test_arcs_that_cross_only_together_can_be_taught(tmp_path):
    heads = [("fin", "kal"), ("kal", None), ("skaba", "kal"), ("dur", "kal"), ("mir", "skaba")]
    words = [
        Word(form, form, "NOUN", "_", form, head, "dep" if head else "root")
        for form, head in [*heads, (".", "skaba")]
    ]
    assert teach(store_of(tmp_path, treebank(13)), conllu_of(words)).still_wrong == []


def test_a_young_store_is_less_sure(store, tmp_path):
    def confidence(path):
        parses = parses_of(path, TEXT, confidence=True)
        return fmean(arc.confidence for parse in parses for arc in parse.dependencies)

    assert confidence(store_of(tmp_path, treebank(3))) < 0.8 < confidence(store)
