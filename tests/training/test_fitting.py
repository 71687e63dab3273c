import shutil

import numpy as np
import pytest

import cli
from countdb import CountStore
from countdb.errors import StoreError
from parser import check, forget, merge, tagging
from parser.core.errors import InputError
from parser.learning.contract import Fitter
from parser.parsing.parser import Parser
from parser.parsing.self_training import self_train
from parser.training.fitting import fit
from parser.training.sections import train
from tests.store.support import CROSSING, RIVERS, dump, files_beside, raw, views, written
from tests.training.toy import use_fitters


@pytest.fixture
def fit_with(monkeypatch):
    def run(store, *functions):
        fitters = [Fitter(function.__name__, function) for function in functions]
        use_fitters(monkeypatch, fitters)
        raw(store, "DELETE FROM _settings WHERE name = 'fitted_with'")
        return fit(store)

    return run


def count_sentences(fitting, writer):
    assert fitting.reader.array("sentences") is None
    writer.put_array("sentences", np.array([len(list(fitting.sentences()))]))


def first_words(store, fit_with):
    words = []
    fit_with(store, lambda fitting, _: words.extend(s.words[0] for s in fitting.sentences()))
    return words


def test_a_fitter_reads_the_earlier_ones_but_not_an_older_fit(store, fit_with):
    seen = []
    for _ in range(2):
        fit_with(store, count_sentences, lambda f, _: seen.append(f.reader.array("sentences")[0]))
    assert seen == [3, 3]
    assert files_beside(store) == ["store.db"]


def test_a_failed_fit_leaves_the_store_as_it_was(store, fit_with):
    before = dump(store)
    with pytest.raises(ZeroDivisionError):
        fit_with(store, count_sentences, lambda fitting, writer: 1 / 0)
    assert dump(store) == before
    assert files_beside(store) == ["store.db"]


def test_a_scratch_store_holds_only_its_own_sentences(store, fit_with):
    def held_out(fitting, writer):
        some = [s for s in fitting.sentences() if s.words[0] != "Owls"]
        with fitting.scratch(some, [tagging.COUNTER], [Fitter("n", count_sentences)]) as reader:
            assert (reader.ids("word", ["Owls", "Foxes"]) > 0).tolist() == [False, True]
            assert reader.array("sentences")[0] == 2

    assert fit_with(store, held_out) == ["held_out"]


def test_sentences_come_in_one_order_however_they_were_trained(tmp_path, treebanks, fit_with):
    train(tmp_path / "a.db", treebanks.values())
    train(tmp_path / "b.db", list(treebanks.values())[::-1], section="all")
    assert first_words(tmp_path / "a.db", fit_with) == first_words(tmp_path / "b.db", fit_with)


def test_fitted_parts_go_out_of_date_and_stay_usable(store, treebanks):
    assert CountStore(store).fitted() == "no"
    with Parser(store) as running:
        fit(store)
        assert CountStore(store).fitted() == "up to date"
        assert running.score("(S (NP (NNS Owls)) (VP (VBP hunt)))") < 0
    train(store, treebanks["bakers"], counts_only=True)
    assert CountStore(store).fitted() == "out of date"
    assert Parser(store).parse("Bakers hunt mice.").tags == ["NNS", "VBP", "NNS", "."]
    forget(store, "bakers")
    assert CountStore(store).fitted() == "up to date"
    assert check(store) == []


@pytest.mark.parametrize("model", ["collins", "eisner"])
def test_self_training_is_counted_but_not_taken_for_gold(tmp_path, treebanks, fit_with, model):
    store = tmp_path / "store.db"
    train(store, treebanks["owls"], models=[model])
    before = views(store)
    text = written(tmp_path / "text", "Stoats hunt mice. The owl ate a shrew.")
    assert self_train(store, text).trees == 2
    assert [s.machine_parsed for s in CountStore(store).sections()] == [False, True]
    assert raw(store, "SELECT sum(n) FROM word_contexts WHERE word = 'shrew'") == [(2,)]
    assert first_words(store, fit_with) == ["Owls", "The", "Foxes"]
    with pytest.raises(StoreError, match="--replace"):
        self_train(store, text)
    forget(store, "text")
    assert views(store) == before


def test_a_text_is_counted_once_however_it_is_parsed(store, tmp_path):
    train(store, models="eisner")
    other = shutil.copyfile(store, tmp_path / "other.db")
    text = written(tmp_path / "text", "Stoats hunt mice.")
    self_train(store, text, model="collins")
    once = views(store)
    assert self_train(store, text, model="eisner", section="again").duplicates == 1
    self_train(other, text, model="eisner")
    assert merge(store, other) == 0
    CountStore(other).export(tmp_path / "bare.db", trees=False)
    train(tmp_path / "bare.db", written(tmp_path / "rivers", RIVERS))
    with pytest.raises(StoreError, match="without the trees of section 'text'"):
        merge(store, tmp_path / "bare.db")
    assert views(store) == once


def test_a_model_with_no_trees_to_fit_on_is_not_taken_for_fitted(tmp_path, treebanks, caplog):
    store = tmp_path / "store.db"
    train(store, written(tmp_path / "arcs", CROSSING), models="combined")
    assert fit(store) == ["tagger", "eisner"]
    assert "no gold bracketed trees to fit combined on" in caplog.text
    assert CountStore(store).fitted() == "up to date"
    train(store, treebanks["owls"], counts_only=True)
    assert Parser(store).model == "eisner"
    with pytest.raises(StoreError, match="not fitted for combined"):
        Parser(store, "combined")
    train(store, treebanks["bakers"])
    assert Parser(store).model == "combined"


def test_commands_say_when_to_fit(store, tmp_path, treebanks, capsys):
    def said(*arguments, db=store):
        assert cli.run([*map(str, arguments), "--db", str(db)]) == 0
        return capsys.readouterr().err

    assert "countdb fit" not in said("train", treebanks["bakers"])
    fit(store)
    assert "out of date" in said("forget", "bakers")
    assert "out of date" not in said("train", treebanks["bakers"])
    assert "already fitted" in said("fit")
    other = tmp_path / "other.db"
    said("train", treebanks["rivers"], db=other)
    assert "are not merged" in said("merge", store, db=other)
    assert "combined parses only" in said("train", "--for", "combined", "--counts-only", db=other)


def test_self_training_leaves_out_fallbacks(store, tmp_path):
    too_long = "mice " * 900 + "\n"
    text = written(tmp_path / "text", too_long + "\nFoxes hunt mice .\n")
    summary = self_train(store, text, form="tokens")
    assert (summary.trees, summary.skipped) == (1, 1)
    with pytest.raises(InputError, match="nothing to train on"):
        self_train(store, written(tmp_path / "blank", "\n"), form="tokens")
