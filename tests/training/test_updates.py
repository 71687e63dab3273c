"""Fitted parts follow the trees, whatever the model."""

import dataclasses
import os
import random
import shutil
import signal
from contextlib import closing

import numpy as np
import pytest

import cli
from countdb import CountStore
from countdb.counts.reader import Reader
from countdb.errors import StoreError, UsageError
from countdb.fitted.arrays import Patch, difference
from countdb.fitted.history import MOST_LAYERS
from parser import InputError, Parser, Tree, check, fit, forget, merge, self_train, teach, train
from parser.models import model_named
from parser.training.counting import TEACHER_WEIGHT
from tests.store.support import dump, files_beside, in_child, needs_fork, raw, views, written
from tests.training import toy
from tests.training.toy import log_of, parts_of


def tree(subject, label="NP"):
    return f"(TOP (S ({label} (NNS {subject})) (VP (VBP sing)) (. .)))\n"


@pytest.fixture(autouse=True)
def toy_fitter(monkeypatch):
    toy.use_fitters(monkeypatch, [toy.FITTER])
    monkeypatch.setattr("parser.training.fitted.updates.FEW_SENTENCES", 0)


@pytest.fixture
def fitted(store):
    fit(store)
    return store


@pytest.fixture
def twin(fitted, tmp_path):
    return shutil.copyfile(fitted, tmp_path / "twin.db")


@pytest.fixture
def section(tmp_path):
    return lambda name, n=1: written(tmp_path / name, "".join(tree(f"{name}{i}") for i in range(n)))


def state(store):
    return CountStore(store).fitted()


def test_train_learns_the_new_trees_and_forget_undoes_it(fitted, treebanks):
    before = parts_of(fitted), views(fitted)
    train(fitted, treebanks["bakers"])
    assert log_of(fitted) == ["fit", "learn Bakers 1.0", "learn The 1.0"]
    assert (state(fitted), check(fitted)) == ("up to date", [])
    forget(fitted, "bakers")
    assert (parts_of(fitted), views(fitted)) == before
    assert state(fitted) == "up to date"
    assert files_beside(fitted) == ["store.db"]


@pytest.mark.parametrize("seed", range(3))
def test_forgetting_any_later_section_is_as_if_it_had_never_come(fitted, twin, section, seed):
    rng = random.Random(seed)
    names = [f"S{number}" for number in range(9)]
    gone = rng.sample(names, 2)
    for name in names:
        path = section(name, 40 if name == "S5" else 1)
        for store in (fitted,) if name in gone else (fitted, twin):
            train(store, path)
    for name in gone:
        forget(fitted, name)
    assert parts_of(fitted) == parts_of(twin)
    assert (state(fitted), check(fitted)) == ("up to date", [])


def test_a_mostly_new_store_is_fitted_again_and_that_can_be_undone(fitted, twin, section):
    before = parts_of(fitted)
    train(fitted, section("Large", 9))
    train(twin, section("Large", 9), counts_only=True)
    fit(twin)
    assert parts_of(fitted) == parts_of(twin)
    forget(fitted, "Large")
    assert parts_of(fitted) == before


def test_a_section_of_the_full_fit_needs_a_fit_to_go(fitted, section, tmp_path, caplog):
    train(fitted, section("Larks"))
    forget(fitted, "owls")
    assert "what they learnt from trees that were taken out; `countdb fit" in caplog.text
    assert state(fitted) == "out of date"
    fit(fitted)
    train(tmp_path / "larks.db", section("Larks"))
    fit(tmp_path / "larks.db")
    assert parts_of(fitted) == parts_of(tmp_path / "larks.db")


def test_fit_returns_at_once_only_if_it_would_change_nothing(fitted, section, monkeypatch):
    calls = []
    counting = dataclasses.replace(toy.FITTER, fit=lambda *both: calls.append(toy.fit(*both)))
    toy.use_fitters(monkeypatch, [counting])
    assert (fit(fitted), len(calls)) == (["toy"], 0)
    train(fitted, section("Larks"))
    assert (fit(fitted), fit(fitted), len(calls)) == (["toy"], ["toy"], 1)


def test_the_next_train_catches_up_with_counts_only(fitted, section):
    train(fitted, section("Larks"), counts_only=True)
    waiting = parts_of(fitted)
    assert (log_of(fitted), state(fitted)) == (["fit"], "out of date")
    train(fitted, section("Wrens"))
    assert log_of(fitted) == ["fit", "learn Larks0 1.0", "learn Wrens0 1.0"]
    assert (state(fitted), check(fitted)) == ("up to date", [])
    forget(fitted, "Wrens")
    assert (parts_of(fitted), state(fitted)) == (waiting, "out of date")


def test_replacing_a_section_leaves_nothing_of_the_old_one(fitted, twin, section):
    train(fitted, section("Larks"), section="birds")
    train(fitted, section("Wrens"), section="birds", replace=True)
    train(twin, section("Wrens"), section="birds")
    assert parts_of(fitted) == parts_of(twin)


def test_merge_learns_and_an_empty_store_takes_over_a_fit(fitted, section, tmp_path):
    other, new = tmp_path / "other.db", tmp_path / "new.db"
    train(fitted, section("Larks"))
    train(other, section("Wrens"))
    merge(new, [fitted, other])
    assert log_of(new) == ["fit", "learn Larks0 1.0", "learn Wrens0 1.0"]
    assert (state(new), check(new)) == ("up to date", [])
    forget(new, "Wrens")
    assert parts_of(new) == parts_of(fitted)


def test_an_export_goes_on_learning_unless_it_drops_rare_counts(fitted, section, tmp_path, caplog):
    train(fitted, section("Larks"))
    whole, bare, small = (tmp_path / f"{name}.db" for name in ("whole", "bare", "small"))
    CountStore(fitted).export(whole)
    CountStore(fitted).export(bare, trees=False)
    CountStore(fitted).export(small, trees=False, min_count=2)
    assert parts_of(bare) == parts_of(whole) == parts_of(fitted)
    assert parts_of(small)[0] == [*parts_of(fitted)[0][:-1], None]
    for store in (bare, small):
        train(store, section("Wrens", 30))
    assert (log_of(bare)[-1], state(bare)) == ("learn Wrens29 1.0", "up to date")
    assert (log_of(small), state(small)) == (log_of(fitted), "out of date")
    assert "cannot learn" in caplog.text and "`countdb fit" not in caplog.text
    assert "usable; only a store with all its trees can be fitted" in caplog.text
    forget(whole, "Larks")
    assert log_of(whole) == ["fit"]


def test_an_export_hides_no_forgotten_words_under_a_later_fit(fitted, section, tmp_path):
    train(fitted, section("Larks"))
    forget(fitted, "owls")
    train(fitted, section("Wrens", 9))
    assert state(fitted) == "up to date"
    CountStore(fitted).export(tmp_path / "out.db")
    assert raw(tmp_path / "out.db", "SELECT count(*) FROM _undo_rows") == [(0,)]
    assert b"vole" not in (tmp_path / "out.db").read_bytes()


def test_a_teacher_is_learnt_from_with_less_weight(fitted, tmp_path, monkeypatch):
    text = written(tmp_path / "text", "Stoats hunt mice.")
    self_train(fitted, text)
    assert log_of(fitted) == ["fit"]
    teacher = dataclasses.replace(model_named("collins"), teaches=True)
    monkeypatch.setattr("parser.parsing.self_training.model_named", lambda name: teacher)
    self_train(fitted, text, replace=True)
    assert log_of(fitted) == ["fit", f"learn Stoats {TEACHER_WEIGHT}"]
    fit(fitted)
    assert (log_of(fitted), check(fitted)) == (["fit", f"learn Stoats {TEACHER_WEIGHT}"], [])


@needs_fork
def test_a_killed_update_leaves_the_store_whole_and_readable_meanwhile(
    fitted, section, monkeypatch
):
    before, save = dump(fitted), toy.ToyLearner.save

    def killed():
        def save_and_die(learner, writer):
            save(learner, writer)
            writer.flush()
            written(learner.updating.folder / "spilled", "forests")
            if log_of(fitted) == ["fit"] and Parser(fitted).parse("Owls hunt.").tree:
                os.kill(os.getpid(), signal.SIGKILL)

        monkeypatch.setattr(toy.ToyLearner, "save", save_and_die)
        train(fitted, section("Larks"))

    assert in_child(killed) == -signal.SIGKILL
    assert state(fitted) == "up to date"
    assert (files_beside(fitted), dump(fitted)) == (["store.db"], before)


def test_an_open_reader_patches_its_arrays_in_place(fitted, section):
    built = []

    def build(reader):
        built.append(reader.state)

    def look():
        with reader:
            reader.lasting(build, "toy.slots")
            held = reader.held_array("toy.slots")
            assert held.tolist() == reader.array("toy.slots").tolist()
            return held

    with closing(Reader(fitted)) as reader:
        first = look()
        train(fitted, section("Larks"), counts_only=True)
        assert look() is first and len(built) == 1
        for name in "ABCDEF":
            train(fitted, section(name))
            assert look() is first and first.any()
        forget(fitted, "A")
        look()
        assert len(built) == 8


def test_patches_compose():
    rng = np.random.default_rng(0)
    states = [rng.integers(0, 9, (6, 20)).astype(np.float32)]
    for changes in (3, 5, 110, 2, 4):
        states.append(states[-1].copy())
        states[-1].flat[rng.choice(120, changes, replace=False)] += 1
    for first in range(len(states) - 1):
        patch = Patch(np.zeros(0, np.uint32), np.zeros(0, np.float32))
        for old, new in zip(states[first:], states[first + 1 :]):
            patch = patch.then(difference(old, new.copy()))
        assert patch.applied_to(states[first].copy()).tolist() == states[-1].tolist()
    assert difference(states[0], states[0].copy()) is None


def test_a_damaged_patch_is_an_error(fitted, section):
    train(fitted, section("Larks"))
    raw(fitted, "UPDATE _patches SET npy = substr(npy, 1, 140) WHERE name = 'toy.slots'")
    with pytest.raises(StoreError, match=r"damaged \(array toy.slots"):
        parts_of(fitted)
    raw(fitted, "UPDATE _undo_rows SET npz = x'00'")
    with pytest.raises(StoreError, match="damaged"):
        forget(fitted, "Larks")
    fit(fitted)
    assert log_of(fitted) == ["fit"]


class TestTeach:
    def test_it_learns_insists_and_can_be_withdrawn(self, fitted):
        before = parts_of(fitted), views(fitted)
        taught = teach(fitted, [tree("Larks"), Tree.from_string(tree("Wrens"))])
        assert (taught.trees, taught.model, taught.still_wrong) == (2, "collins", [])
        assert log_of(fitted)[1:] == [
            *("learn Larks 1.0", "learn Wrens 1.0", "insist Larks", "insist Wrens")
        ]
        [corrections, _] = CountStore(fitted).sections()
        assert (corrections.name, corrections.trees, corrections.taught) == ("corrections", 2, True)
        assert teach(fitted, [tree("Wrens", "X"), tree("Larks")], withdraw=True).withdrawn == 2
        assert (parts_of(fitted), views(fitted)) == before

    @pytest.mark.parametrize("later", [0, 2])
    def test_the_same_words_replace(self, fitted, twin, later):
        before = parts_of(fitted)
        others = [tree(f"Birds{number}") for number in range(later)]
        for each in (tree("Larks", "ADJP"), *others):
            teach(fitted, each)
        assert teach(fitted, tree("Larks"), section="mended").replaced == 1
        teach(twin, [*others, tree("Larks")])
        assert views(fitted)["relations"] == views(twin)["relations"]
        assert (log_of(fitted)[-1], state(fitted), check(fitted)) == (
            "insist Larks",
            "up to date",
            [],
        )
        teach(fitted, [tree("Larks"), *others], withdraw=True)
        assert parts_of(fitted) == before

    def test_many_steps_take_few_layers_and_any_can_be_withdrawn(self, fitted):
        before = parts_of(fitted)
        for number in range(24):
            teach(fitted, tree(f"Birds{number}"))
        assert raw(fitted, "SELECT count(*) FROM _layers")[0][0] <= MOST_LAYERS // 2
        teach(fitted, tree("Birds2"), withdraw=True)
        assert {entry.split()[1] for entry in log_of(fitted)[1:]} == {
            f"Birds{number}" for number in range(24) if number != 2
        }
        forget(fitted, "corrections")
        assert parts_of(fitted) == before

    def test_corrections_survive_fit_train_and_merge(self, fitted, twin, section):
        teach(fitted, [tree("Larks"), tree("Wrens", "ADJP")])
        fit(fitted)
        assert sorted(log_of(fitted)) == ["fit", "insist Larks", "insist Wrens"]
        train(fitted, section("Tits"))
        assert sorted(log_of(fitted)[-2:]) == ["insist Larks", "insist Wrens"]
        teach(twin, [tree("Wrens"), tree("Rooks")])
        merge(twin, fitted)
        assert sorted(log_of(twin)[-3:]) == ["insist Larks", "insist Rooks", "insist Wrens"]
        assert views(twin)["relations"] != views(fitted)["relations"]
        teach(twin, tree("Rooks"), withdraw=True)
        assert views(twin)["relations"] == views(fitted)["relations"]
        assert (state(twin), check(twin)) == ("up to date", [])

    def test_it_names_the_trees_that_the_model_cannot_produce(self, store, tmp_path, capsys):
        chain = "(TOP (S (X (Y (Z (NP (NNS Owls))))) (VP (VBP hunt)) (. .)))\n"
        path = written(tmp_path / "mended", tree("Larks") + chain)
        assert cli.run(["teach", "--db", str(store), str(path)]) == 0
        said = capsys.readouterr().err
        assert "mended, line 2: collins still parses it otherwise" in said
        assert "taught 2 trees in corrections; collins parses 1 as taught" in said
        assert state(store) == "no"

    def test_it_takes_a_parse_and_makes_a_store(self, store, tmp_path, caplog):
        with Parser(store) as parser:
            parse = parser.parse("Owls hunt (mice).")
        teach(tmp_path / "new.db", parse)
        assert Parser(tmp_path / "new.db").parse(parse.words).tree == parse.tree
        teach(tmp_path / "new.db", tree("Larks"))
        assert caplog.text.count("new.db had no trees, so it now knows only the taught ones;") == 1

    def test_mistakes_change_nothing(self, fitted):
        before = dump(fitted)
        with pytest.raises(InputError, match="line 2"):
            teach(fitted, tree("Larks") + "(TOP (S (NP (NNS Wrens))")
        with pytest.raises(StoreError, match="does not hold corrections"):
            teach(fitted, tree("Larks"), section="owls")
        with pytest.raises(StoreError, match="was taught no tree with these words"):
            teach(fitted, tree("Larks"), withdraw=True)
        for other in (None, b"(NN owl)"):
            with pytest.raises(UsageError, match="is not a tree"):
                teach(fitted, other)
        assert dump(fitted) == before
