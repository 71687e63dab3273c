import shutil

import numpy as np
import pytest

from parser import fit, forget, teach, train
from parser.parsing.starter import TREEBANK
from parser.tagging import load_tagger

FILES = sorted(TREEBANK.glob("*.mrg"))


def trees(*sentences):
    """Each is written as "word/TAG word/TAG"."""
    tokens = ([token.split("/") for token in sentence.split()] for sentence in sentences)
    return "".join(f"(S {' '.join(f'({t} {w})' for w, t in each)})\n" for each in tokens)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    path = tmp_path_factory.mktemp("learner") / "base.db"
    train(path, FILES[:4], models=["roh"])
    fit(path)
    return path


@pytest.fixture
def store(base, tmp_path):
    return shutil.copyfile(base, tmp_path / "store.db")


@pytest.fixture
def add(store, tmp_path):
    def add(*sentences, **options):
        (tmp_path / "new.mrg").write_text(trees(*sentences))
        train(store, tmp_path / "new.mrg", section="new", **options)

    return add


@pytest.fixture
def tags(stores, store):
    return lambda text: " ".join(
        load_tagger(stores.read(shutil.copy(store, next(stores.paths)))).best(text.split())
    )


@pytest.mark.parametrize("counts_only", [False, True])
def test_training_teaches_what_counts_cannot_see(add, tags, counts_only):
    add(*["big/JJ dog/NN that/IN", "new/JJ dog/NN that/WDT"] * 250, counts_only=counts_only)
    is_learnt = (tags("big dog that"), tags("new dog that")) == ("JJ NN IN", "JJ NN WDT")
    assert is_learnt != counts_only


def test_a_new_tag_is_used_at_once_and_for_unseen_words(add, tags):
    add(*(f"The/DT Xq{number}z/GENE works/VBZ" for number in range(10, 30)))
    assert tags("The Xq77z works") == "DT GENE VBZ"


def test_forgetting_restores_every_probability(stores, base, store):
    words = ["The", "blorfs", "that", "report", "plans", "to", "run", "."]
    before = load_tagger(stores.read(base)).distributions(words)
    train(store, FILES[4], section="new")
    updated = shutil.copy(store, next(stores.paths))
    after = load_tagger(stores.read(updated)).distributions(words)
    assert not np.allclose(after.max(axis=1), before.max(axis=1))
    forget(store, "new")
    assert np.array_equal(load_tagger(stores.read(store)).distributions(words), before)


def test_a_taught_tag_that_the_counts_rule_out_sticks(store, add, tags):
    assert tags("They like the music .") == "PRP VBP DT NN ."
    teach(store, trees("They/PRP like/VBP the/RB music/NN ./."))
    assert tags("They like the music .") == "PRP VBP RB NN ."
    assert tags("We like the music .") == "PRP VBP RB NN ."
    assert tags("She opened the door .") == "PRP VBD DT NN ."
    add(*["I/PRP like/VBP the/DT house/NN ./."] * 5)
    assert tags("They like the music .") == "PRP VBP RB NN ."
    fit(store)
    assert tags("They like the music .") == "PRP VBP RB NN ."


def test_a_taught_tag_may_be_new(store, tags):
    teach(store, trees("They/PRP like/LIKE the/DT music/NN ./."))
    assert tags("They like the music .") == "PRP LIKE DT NN ."
