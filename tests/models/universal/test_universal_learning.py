"""The fitted stages follow `train`, `teach` and `forget`."""

import gzip

import pytest

from countdb import CountStore
from parser import Parser, check, fit, forget, teach, train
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
    assert min(scores["AllTags"], scores["Lemmas"], scores["LAS"]) > 95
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


@pytest.mark.slow
def test_hungarian_from_raw_text_beats_udpipe(shared, tmp_path):
    corpus = shared / "corpora/szeged"
    train(tmp_path / "hu.db", corpus / "train", models=["universal"])
    gold = gzip.decompress(next((corpus / "dev").iterdir()).read_bytes()).decode()
    scores = scores_of(tmp_path / "hu.db", gold)
    floors = {"Sentences": 97, "Words": 99.7, "UPOS": 94, "UFeats": 90.5, "Lemmas": 93.5, "LAS": 73}
    assert {name: scores[name] for name in floors if scores[name] < floors[name]} == {}
