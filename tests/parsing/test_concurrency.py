"""A `Parser` and training under pickle, fork, spawn, threads, other executors and Dask."""

import itertools
import multiprocessing
import os
import pickle
import re
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

import pytest

import cli
import countdb
import parser as package
from countdb import CountdbError, CountStore
from parser import ConstraintError, InputError, Parser, Tree, check, train
from parser.corpora.catalogue import language_named
from tests.store.support import STARTER, in_child, needs_fork, written

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "python.md").read_text("utf-8")
TREEBANKS = [STARTER / "business.mrg", STARTER / "everyday.mrg"]
UNSEEN = (STARTER / "sport.mrg").read_text("utf-8").splitlines()
SENTENCES = [[leaf.word for leaf in Tree.from_string(line).leaves()] for line in UNSEEN]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("concurrency") / "store.db"
    train(path, TREEBANKS)
    return path


@pytest.fixture(scope="module")
def expected(store):
    with Parser(store) as parser:
        return [parser.parse(words) for words in SENTENCES]


@pytest.fixture
def parser(store):
    with Parser(store) as parser:
        yield parser


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr("parser.parsing.parser.WORDS_A_TASK", 40)
    monkeypatch.setattr("parser.training.counting.SENTENCES_A_BATCH", 40)


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module", params=["threads", "spawn", "dask"])
def executor(request):
    if request.param == "dask":
        made = request.getfixturevalue("dask_client").get_executor(pure=False)
    elif request.param == "spawn":
        made = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    else:
        made = ThreadPoolExecutor(3)
    with made:
        yield made


def test_any_executor_parses_as_one_job_does(parser, executor, expected):
    assert list(parser.parse_all(SENTENCES, executor=executor)) == expected


def test_any_executor_counts_as_one_job_does(store, executor, tmp_path):
    summary = train(tmp_path / "spread.db", TREEBANKS, executor=executor)
    assert summary.words == sum(section.words for section in CountStore(store).sections())
    assert check(tmp_path / "spread.db") == []  # which counts again, in one job


def test_an_error_in_a_worker_names_its_sentence_and_keeps_the_earlier_ones(parser, executor):
    parses = parser.parse_all([*SENTENCES[:6], ["Stop"]], executor=executor, spans=[(0, 2)])
    assert len(list(itertools.islice(parses, 6))) == 6
    with pytest.raises(ConstraintError, match="sentence 7"):
        next(parses)


def test_a_worker_notices_training(store, executor, tmp_path):
    grown = shutil.copyfile(store, tmp_path / "grown.db")
    with Parser(grown) as parser:
        before = list(parser.parse_all(SENTENCES[:8], executor=executor))
        train(grown, STARTER / "sport.mrg")
        after = list(parser.parse_all(SENTENCES[:8], executor=executor))
        assert before != after == list(parser.parse_all(SENTENCES[:8]))


def test_the_documented_examples_run(dask_client, dependency_store, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("COUNTDB_MIRROR", str(tmp_path))
    french = language_named("fr").store
    french.parent.mkdir(parents=True)
    shutil.copyfile(dependency_store, french)
    for section, treebank in zip(("02", "03"), TREEBANKS):
        written(tmp_path / "wsj" / section, treebank.read_text("utf-8"))
    written(tmp_path / "articles.txt", "The shop opened. Prices fell again.")
    names = {}
    for code in re.findall(r"(?ms)^```python\n(.*?)^```", PAGE):
        if all(find_spec(extra) for extra in ("pandas", "spacy") if extra in code):
            exec(code.replace("tcp://scheduler:8786", dask_client.scheduler.address), names)
        else:
            names["Parser"] = Parser
    assert "{rose}" in capsys.readouterr().out
    assert [len(tags) for tags in names["tags"]] == [4, 4]
    assert [section.name for section in names["store"].sections()] == ["02", "03"]


@pytest.mark.parametrize("module", [package, countdb])
def test_each_public_name_is_documented_and_no_module_hides_it(module):
    for name in module.__all__:
        assert re.search(rf"`(countdb\.)?{name}\b", PAGE)
        assert callable(getattr(module, name))
        assert getattr(module, name).__name__ == {"search": "parser.search"}.get(name, name)
        assert not list(Path(module.__file__).parent.glob(f"{name}.py"))


def test_a_pickle_holds_the_settings_and_no_counts(store, expected, monkeypatch, tmp_path):
    monkeypatch.chdir(store.parent)
    with Parser(store.name, "collins:1", beam=2, memory="1MB") as parser:
        parses, pickled = list(parser.parse_all(SENTENCES)), pickle.dumps(parser)
    monkeypatch.chdir(tmp_path)
    with pickle.loads(pickled) as revived:
        assert list(revived.parse_all(SENTENCES)) == parses != expected
    assert len(pickled) < 1000


def test_threads_share_a_parser(parser, expected):
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(parser.parse, SENTENCES)) == expected


@needs_fork
def test_a_child_parses_though_the_fork_came_in_mid_sentence(parser, expected):
    def parse_again():
        assert list(parser.parse_all(SENTENCES)) == expected

    with ExitStack() as snapshot, ThreadPoolExecutor(1) as other_thread:
        other_thread.submit(snapshot.enter_context, parser._snapshot()).result()
        try:
            assert in_child(parse_again) == 0
        finally:
            other_thread.submit(snapshot.close).result()
    parse_again()


def test_jobs_take_endless_input(parser, expected):
    trees = parser.parse_all(itertools.cycle(SENTENCES), jobs=2, then=attrgetter("tree"))
    assert list(itertools.islice(trees, len(expected))) == [p.tree for p in expected]
    del trees
    assert parser.statistics()["queries"] > len(expected)


def test_jobs_deliver_what_came_before_bad_input(parser, expected):
    parses = parser.parse_all([*SENTENCES, ["two\nlines"]], jobs=2)
    assert list(itertools.islice(parses, len(expected))) == expected
    with pytest.raises(InputError):
        next(parses)


@pytest.mark.parametrize("flags", [[], ["--to", "json", "--best", "2", "--confidence"]])
def test_the_command_writes_the_same_with_any_jobs_and_memory(store, tmp_path, capsys, flags):
    source = written(tmp_path / "tokens", "\n".join(map(" ".join, [*SENTENCES[:12], [], ["End"]])))
    outputs = set()
    for more in ([], ["--jobs", "3"], ["--memory", "64KB"]):
        arguments = ["parse", "--db", str(store), "--from", "tokens", str(source), *flags, *more]
        assert cli.run(arguments) == 0
        outputs.add(capsys.readouterr().out)
    [output] = outputs
    assert output.count("\n") == 14


def test_memory_bounds_the_caches(store, parser, expected):
    with Parser(store, memory="64KB") as small:
        assert list(small.parse_all(SENTENCES)) == list(parser.parse_all(SENTENCES))
        bounded, free = small.statistics(), parser.statistics()
    assert bounded["cached_bytes"] <= 64 << 10 < free["cached_bytes"]
    assert bounded["misses"] > free["misses"]


def die(*_):
    os._exit(1)


def test_a_dead_worker_ends_parsing_with_an_error(parser, expected):
    with pytest.raises(CountdbError, match="worker process died"):
        list(parser.parse_all(SENTENCES, jobs=2, then=die))
    assert parser.parse(SENTENCES[0]) == expected[0]


def test_a_dead_worker_leaves_the_store_as_it_was(store, tmp_path, monkeypatch):
    copy = shutil.copyfile(store, tmp_path / "copy.db")
    monkeypatch.setattr("parser.training.counting.count_batch", die)
    with pytest.raises(CountdbError, match="worker process died"):
        train(copy, STARTER / "sport.mrg", jobs=2)
    monkeypatch.undo()
    assert CountStore(copy).sections() == CountStore(store).sections()
    assert check(copy) == []
