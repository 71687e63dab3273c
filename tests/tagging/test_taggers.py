import importlib.util
import subprocess
import sys

import numpy as np
import pytest

from countdb.errors import StoreError
from countdb.file.transactions import writing
from parser.core.errors import InputError
from parser.formats.text.spelling import lookup_forms
from parser.tagging import load_tagger
from parser.trees.annotated import Annotated

either_tagger = pytest.mark.parametrize("fitted", [False, True], ids=["counts", "fitted"])
WORDS = ["The", "blorfs", "that", "report", "saw", "Zed", "plans", "to", "run", "."]


def accuracy(tagger, sentences):
    found = (tagger.best(lookup_forms(s.words, tagger.lexicon.frequencies)) for s in sentences)
    return np.mean([a == b for s, tags in zip(sentences, found) for a, b in zip(s.tags, tags)])


@either_tagger
def test_context_settles_an_ambiguous_word(stores, fitted_store, fitted):
    tagger = load_tagger(stores.read(fitted_store), fitted)
    assert tagger.best(["They", "will", "work", "."]) == ["PRP", "MD", "VB", "."]
    assert tagger.best(["The", "work", "is", "hard", "."])[:3] == ["DT", "NN", "VBZ"]


def test_a_word_sways_the_tag_of_its_neighbour(stores):
    path = stores.counted(["of/P run/N", "to/P run/V"] * 20)
    tagger = load_tagger(stores.read(path))
    assert [tagger.best([word, "run"])[1] for word in ("of", "to")] == ["N", "V"]


def test_a_tag_depends_on_the_one_two_back(stores):
    path = stores.counted(["a/A and/C x/A", "b/B and/C x/B"] * 20)
    tagger = load_tagger(stores.read(path))
    assert [tagger.best([word, "and", "x"])[2] for word in "ab"] == ["A", "B"]


def test_fitting_learns_what_counts_cannot_and_outlives_further_training(stores):
    treebank = ["hot/J dog/N x/A", "cold/J dog/N x/B"] * 40
    path = stores.fit(stores.counted(treebank), treebank)
    stores.add(path, ["wow/NEW"] * 3)
    tagger = load_tagger(stores.read(path))
    assert [tagger.best([word, "dog", "x"])[2] for word in ("hot", "cold")] == ["A", "B"]
    assert tagger.best(["wow"]) == ["NEW"]


def test_weights_for_a_forgotten_tag_are_ignored(stores):
    kept, forgotten = ["hot/J x/A", "x/C"] * 20, ["cold/J x/B", "hot/J x/B"] * 20
    path = stores.fit(stores.counted(kept, forgotten), kept + forgotten)
    stores.add(path, forgotten, sign=-1)
    assert load_tagger(stores.read(path)).best(["hot", "x"]) == ["J", "A"]


@either_tagger
def test_given_tags_are_kept_and_sway_the_others(stores, fitted_store, fitted):
    tagger = load_tagger(stores.read(fitted_store), fitted)
    assert tagger.best(["blorf", "work"], ["MD", None]) == ["MD", "VB"]
    assert tagger.best(["blorf", "work"], ["DT", None]) == ["DT", "NN"]
    assert tagger.distributions(["the"], ["VBZ"])[0, tagger.tags.index("VBZ")] == 1


@pytest.mark.parametrize(("given", "cause"), [(["??"], "never seen the tag"), ([], "0 tags")])
def test_bad_given_tags_are_refused(stores, fitted_store, given, cause):
    with pytest.raises(InputError, match=cause):
        load_tagger(stores.read(fitted_store)).best(["a"], given)


@either_tagger
@pytest.mark.parametrize("words", [[], [""], WORDS, ["zork"] * 400], ids=len)
def test_each_word_gets_a_tag_and_a_distribution(stores, fitted_store, fitted, words):
    tagger = load_tagger(stores.read(fitted_store), fitted)
    assert len(tagger.best(words)) == len(words)
    assert tagger.distributions(words).sum(axis=1) == pytest.approx([1] * len(words))


@either_tagger
def test_confidence_is_near_accuracy(stores, fitted_store, english, fitted):
    tagger = load_tagger(stores.read(fitted_store), fitted)
    shares = np.concatenate([tagger.distributions(s.words) for s in english[::10]])
    gold = [tag for sentence in english[::10] for tag in sentence.tags]
    right = np.mean(np.array(tagger.tags)[shares.argmax(axis=1)] == gold)
    assert right > 0.9
    assert shares.max(axis=1).mean() == pytest.approx(right, abs=0.025)


@either_tagger
def test_neither_the_order_of_training_nor_the_cache_matters(stores, english, fitted):
    first, second = english[:100], english[-100:]
    results = []
    for batches, memory in (((first, second), 1 << 24), ((second, first), 0)):
        path = stores.counted(*batches)
        if fitted:
            stores.fit(path, first + second)
        results.append(load_tagger(stores.read(path, memory=memory)).distributions(WORDS))
    assert np.array_equal(*results)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_treebank_can_be_fitted(stores, size):
    treebank = ["dogs/N bark/V", "the/D cat/N sleeps/V", "go/V"][:size]
    tagger = load_tagger(stores.read(stores.fit(stores.counted(treebank), treebank)))
    assert tagger.best(["dogs", "bark"]) == ["N", "V"]


def test_a_thousand_tags(stores):
    tags = np.random.default_rng(0).integers(1200, size=(600, 12)).tolist()
    treebank = [Annotated([f"w{t}" for t in row], [f"T{t}" for t in row]) for row in tags]
    tagger = load_tagger(stores.read(stores.fit(stores.counted(treebank), treebank)))
    assert len(tagger.tags) > 1000
    assert accuracy(tagger, treebank[:20]) > 0.99


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("tagger_trust", np.zeros(3)),
        ("tagger_trust", np.full((5, 2), np.nan)),
        ("tagger_sieve", np.zeros(0, np.uint8)),
        ("tagger_sieve", np.zeros(4)),
    ],
)
def test_misshapen_weights_are_reported_as_damage(stores, name, array):
    path = stores.fit(stores.counted(["a/D"]), ["a/D"])
    with writing(path) as store:
        store.writer.put_array(name, array)
    with pytest.raises(StoreError, match="damaged"):
        load_tagger(stores.read(path))


INTERPRETED = """
import importlib.machinery as machinery, sys
from pathlib import Path
sys.path.insert(0, sys.argv[1])
loader = machinery.SourceFileLoader, [".py"]
folder = str(Path(sys.argv[1], "parser", "tagging"))
sys.path_importer_cache[folder] = machinery.FileFinder(folder, loader)
from countdb.counts.reader import Reader
from parser.tagging import lattice, load_tagger
assert lattice.__file__.endswith(".py")
with Reader(Path(sys.argv[2])) as reader:
    tagger = load_tagger(reader)
    print(*tagger.best(sys.argv[3:]))
    print(*tagger.distributions(sys.argv[3:]).ravel())
"""


def test_the_interpreted_source_agrees(stores, fitted_store):
    root = importlib.util.find_spec("parser").submodule_search_locations[0].removesuffix("parser")
    command = [sys.executable, "-W", "error", "-c", INTERPRETED, root, fitted_store, *WORDS]
    tags, shares = subprocess.check_output(command, text=True).splitlines()
    tagger = load_tagger(stores.read(fitted_store))
    assert tags.split() == tagger.best(WORDS)
    assert list(map(float, shares.split())) == pytest.approx(tagger.distributions(WORDS).ravel())


def test_accuracy_on_newspaper_text(stores, shared):
    corpus = shared / "corpora" / "wsj-sample"
    training, held_out = (list(stores.treebank([corpus / part])) for part in ("train", "dev"))
    reader = stores.read(stores.fit(stores.counted(training), training))
    assert accuracy(load_tagger(reader, fitted=False), held_out) >= 0.95
    assert accuracy(load_tagger(reader), held_out) >= 0.96
