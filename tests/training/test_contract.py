"""What the store promises, for every model."""

import itertools
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from countdb import CountStore
from parser import check, forget, merge
from parser.models import NAMES, model_named
from parser.parsing.parser import Parser
from parser.training.fitting import fit
from parser.training.sections import train
from tests.store.support import STARTER, raw, symbols, views, written

SENTENCES = [
    "The committee approved a new budget on Friday .",
    "Did the zorps blick the old man with a frob ?",
    "She saw cats and dogs and birds in the park near the river",
]
TOPICS = ("business", "questions", "everyday", "commands")
TREES_A_PART = 6


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    """Three files to keep, and one to forget."""
    folder = tmp_path_factory.mktemp("parts")
    trees = {
        t: (STARTER / f"{t}.mrg").read_text("utf-8").splitlines()[:TREES_A_PART] for t in TOPICS
    }
    return [written(folder / topic, "\n".join(lines)) for topic, lines in trees.items()]


class Reference:
    """A model's store of the first three parts, trained in one go, and what it gives."""

    def __init__(self, model, store, parts):
        self.model, self.store = model, store
        train(store, parts[:3], section="all", models=[model], counts_only=True)
        self.views, self.symbols = views(store), symbols(store)
        self.ready = self.made_ready(store)
        self.parses = self.parses_of(self.ready)

    def made_ready(self, store):
        if model_named(self.model).needs_fit:
            store = shutil.copyfile(store, store.with_suffix(".fitted"))
            fit(store)
        return store

    def parses_of(self, store, **options):
        with Parser(store, self.model, **options) as parser:
            results = [parser.parse(sentence.split()) for sentence in SENTENCES]
        assert [" ".join(result.words) for result in results] == SENTENCES
        assert [len(r.dependencies) for r in results] == [len(r.words) for r in results]
        return [(str(r.tree), r.tags, r.dependencies, pytest.approx(r.score)) for r in results]

    def assert_same(self, store):
        fitted = raw(store, "SELECT name FROM _count_tables WHERE definition ->> 'fitted'")
        held = views(store)
        assert {name: held[name] for name in self.views} == self.views
        assert held.keys() - self.views.keys() <= {name for (name,) in fitted}
        assert self.parses_of(self.made_ready(store)) == self.parses


@pytest.fixture(scope="module", params=[name for name in NAMES if not model_named(name).adopt])
def reference(request, parts, tmp_path_factory):
    return Reference(request.param, tmp_path_factory.mktemp(request.param) / "all.db", parts)


def build(folder, parts, steps, model):
    """Each step trains some parts as a section, either directly or elsewhere to be merged."""
    store = folder / "store.db"
    for number, (chosen, is_merged) in enumerate(steps):
        target = folder / f"{number}.db" if is_merged else store
        train(
            target,
            [parts[i] for i in chosen],
            section=str(number),
            models=[model],
            counts_only=True,
        )
        if is_merged:
            merge(store, target)
    return store


def test_another_order_with_a_merge_gives_the_same(reference, parts, tmp_path):
    steps = [([2], False), ([1, 2, 0], True)]
    reference.assert_same(build(tmp_path, parts, steps, reference.model))


def test_training_and_forgetting_is_never_having_trained(reference, parts, tmp_path):
    store = tmp_path / "store.db"
    train(store, parts[::-1], models=[reference.model], counts_only=True)
    forget(store, TOPICS[3])
    reference.assert_same(store)
    assert set(symbols(store)) <= set(reference.symbols)


def test_the_counts_are_those_of_the_trees(reference):
    assert check(reference.ready) == []


def test_an_export_parses(reference, tmp_path):
    CountStore(reference.ready).export(tmp_path / "bare.db", trees=False)
    assert reference.parses_of(tmp_path / "bare.db") == reference.parses
    CountStore(reference.ready).export(tmp_path / "small.db", trees=False, min_count=2)
    assert len(reference.parses_of(tmp_path / "small.db")) == len(SENTENCES)


def test_any_memory_gives_the_same_parses(reference):
    assert reference.parses_of(reference.ready, memory="64KB") == reference.parses


def test_parsers_on_several_threads_share_no_state(reference):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2) as threads:
            found = list(threads.map(reference.parses_of, [reference.ready] * 2))
    finally:
        sys.setswitchinterval(interval)
    assert found == [reference.parses] * 2


@pytest.fixture(scope="module")
def plain(parts, tmp_path_factory):
    return Reference("collins", tmp_path_factory.mktemp("plain") / "all.db", parts)


@settings(max_examples=6, suppress_health_check=[HealthCheck.too_slow])
@given(
    order=st.permutations(range(3)),
    cuts=st.sets(st.integers(1, 2)),
    merged=st.tuples(*[st.booleans()] * 4),
    extra_at=st.integers(0, 3),
)
def test_any_history_gives_the_same(plain, parts, tmp_path_factory, order, cuts, merged, extra_at):
    bounds = [0, *sorted(cuts), 3]
    groups = [order[start:end] for start, end in itertools.pairwise(bounds)]
    groups.insert(extra_at, [3])
    store = build(tmp_path_factory.mktemp("history"), parts, zip(groups, merged), "collins")
    forget(store, str(groups.index([3])))
    plain.assert_same(store)
