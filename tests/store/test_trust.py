"""A store under kills, full disks, other processes and strange files."""

import contextlib
import logging
import multiprocessing
import os
import shutil
import signal
import sqlite3
import sys
import tempfile
from pathlib import Path

import pytest

import cli
from countdb import CountStore
from countdb.counts.reader import Reader
from countdb.errors import StoreError
from countdb.file import connection
from countdb.file.transactions import writing
from parser import check, forget, merge
from parser.parsing.parser import Parser
from parser.training.fitting import fit
from parser.training.sections import train
from tests.store.support import files_beside, finish, in_child, needs_fork, raw, start, views

pytestmark = needs_fork

SENTENCE = "The baker ate a bun ."


def command(*arguments):
    sys.exit(cli.run([str(argument) for argument in arguments]))


def signal_at_statement(number, at):
    """Make this process signal itself as it begins its `at`-th step inside SQLite."""
    steps = [0]

    def step(frame, event, function):
        if event == "c_call" and function.__name__ in ("execute", "executemany", "commit", "close"):
            steps[0] += 1
            if steps[0] == at:
                os.kill(os.getpid(), number)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setprofile(step)
    return steps


def limit_files_to(size, *, fatal):
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_DFL if fatal else signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.fixture
def outcome(store, owl_store, both_store, treebanks):
    """Train in a child that `prepare` dooms. Give its status, and whether the section landed."""
    before, after = views(owl_store), views(both_store)

    def run(prepare):
        def doomed():
            prepare()
            command("train", "--db", store, treebanks["bakers"])

        shutil.copyfile(owl_store, store)
        status = in_child(doomed)
        landed = len(CountStore(store).sections()) == 2
        assert files_beside(store) == ["store.db"]
        assert raw(store, "PRAGMA journal_mode") == [("delete",)]
        assert raw(store, "PRAGMA integrity_check") == [("ok",)]
        assert views(store) == (after if landed else before)
        return status, landed

    return run


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_a_section_lands_whole_or_not_at_all_under_a_signal(outcome, store, treebanks, number):
    steps = signal_at_statement(number, at=-1)
    try:
        train(store, treebanks["bakers"])
    finally:
        sys.setprofile(None)
    moments = [*range(5, steps[0], steps[0] // 6), *range(steps[0] - 11, steps[0], 3)]
    results = {outcome(lambda at=at: signal_at_statement(number, at)) for at in moments}
    status = -number if number == signal.SIGKILL else cli.INTERRUPTED
    assert results == {(status, False), (status, True)}


@pytest.mark.parametrize("fatal", [True, False], ids=["killed-in-mid-write", "full-disk"])
def test_a_section_lands_whole_or_not_at_all_when_writes_fail(outcome, fatal):
    for size in (2_000, 20_000, 45_000):
        status, landed = outcome(lambda size=size: limit_files_to(size, fatal=fatal))
        assert (status, landed) == (-signal.SIGXFSZ if fatal else 1, False)


def test_a_killed_first_training_leaves_no_store(tmp_path, treebanks):
    new = tmp_path / "new.db"

    def doomed():
        limit_files_to(30_000, fatal=True)
        train(new, treebanks["owls"])

    assert in_child(doomed) == -signal.SIGXFSZ
    assert not new.exists()
    assert train(new, treebanks["owls"]).trees == 3
    assert files_beside(new) == ["new.db"]


def test_parsing_goes_on_during_training_and_sees_whole_states(store, both_store, treebanks):
    context = multiprocessing.get_context("fork")
    written, release = context.Event(), context.Event()

    def slow_training():
        from countdb.file import transactions

        def pause(*arguments):
            written.set()
            release.wait(30)

        # With no cache, every page is written out before the commit.
        transactions.WRITER_CACHE_KB, transactions.refresh_views = 1, pause
        train(store, treebanks["bakers"])

    with Parser(store) as parser, Parser(both_store) as expected:
        before = parser.parse(SENTENCE).score
        trainer = start(slow_training)
        assert written.wait(30)
        with Parser(store) as newcomer:
            assert parser.parse(SENTENCE).score == newcomer.parse(SENTENCE).score == before
        release.set()
        assert finish(trainer) == 0
        assert parser.parse(SENTENCE).score == expected.parse(SENTENCE).score != before
    assert files_beside(store) == ["store.db"]
    assert raw(store, "PRAGMA journal_mode") == [("delete",)]


def test_an_idle_parser_notices_a_training_that_came_and_went(store, both_store, treebanks):
    with Parser(store) as parser, Parser(both_store) as expected:
        parser.parse(SENTENCE)
        assert in_child(train, store, treebanks["bakers"]) == 0
        assert files_beside(store) == ["store.db"]
        assert parser.parse(SENTENCE).score == expected.parse(SENTENCE).score


def test_a_parser_follows_a_store_that_was_deleted_and_trained_again(store, both_store, treebanks):
    with Parser(store) as parser, Parser(both_store) as expected:
        before = parser.parse(SENTENCE).score
        store.unlink()
        assert parser.parse(SENTENCE).score == before
        train(store, [treebanks["owls"], treebanks["bakers"]])
        assert parser.parse(SENTENCE).score == expected.parse(SENTENCE).score != before


def test_closing_a_deleted_store_spares_the_log_of_its_successor(store, treebanks):
    def killed_after_commit():
        raw_connection = sqlite3.connect(store, isolation_level=None)
        raw_connection.execute("PRAGMA journal_mode = WAL")
        raw_connection.execute("INSERT INTO _settings VALUES ('mark', 'kept')")
        os._exit(0)

    with Parser(store):
        store.unlink()
        train(store, treebanks["bakers"])
        assert in_child(killed_after_commit) == 0
        log = store.with_name("store.db-wal").read_bytes()
    assert store.with_name("store.db-wal").read_bytes() == log
    assert raw(store, "SELECT value FROM _settings WHERE name = 'mark'") == [("kept",)]


def test_a_second_writer_waits_and_says_who_has_the_store(store, both_store, treebanks):
    context = multiprocessing.get_context("fork")
    go, told = context.Event(), context.Queue()

    def second():
        logging.getLogger("countdb").addFilter(lambda record: told.put(record.getMessage()))
        go.wait(30)
        train(store, treebanks["bakers"])

    waiter = start(second)
    with writing(store):
        go.set()
        assert f"waiting for process {os.getpid()}" in told.get(timeout=30)
    assert finish(waiter) == 0
    assert views(store) == views(both_store)


def test_first_trainings_at_the_same_time_all_land(tmp_path, both_store, treebanks):
    new = tmp_path / "new.db"
    racers = [start(train, new, treebanks[name]) for name in ("owls", "bakers", "owls")]
    assert [finish(racer) for racer in racers] == [0, 0, 0]
    assert views(new) == views(both_store)
    assert files_beside(new) == ["new.db"]


def test_a_forked_child_neither_uses_nor_closes_the_parents_connection(store):
    def child():
        with pytest.raises(StoreError, match="fork"):
            reader.setting("models")
        reader.close()
        catalogue.connection.close()

    with contextlib.closing(Reader(store)) as reader, writing(store) as catalogue:
        catalogue.writer.put_setting("mark", "kept")
        assert in_child(child) == 0
        assert "store.db-wal" in files_beside(store)
    assert raw(store, "SELECT value FROM _settings WHERE name = 'mark'") == [("kept",)]


def test_a_store_parses_from_a_read_only_folder_with_an_odd_name(treebanks):
    def visitor():
        # The superuser ignores permissions.
        if os.getuid() == 0:
            os.setuid(65534)
        assert not os.access(folder, os.W_OK)
        with Parser(store) as parser:
            assert parser.parse(SENTENCE).tree == expected
        with pytest.raises(StoreError, match="cannot write"):
            forget(store, "owls")

    with tempfile.TemporaryDirectory(prefix="what? #1 100% é") as folder:
        store = Path(folder) / "a?mode=ro#b %41.db"
        train(store, treebanks["owls"])
        with Parser(store) as parser:
            expected = parser.parse(SENTENCE).tree
        store.chmod(0o444)
        os.chmod(folder, 0o555)
        assert in_child(visitor) == 0
        assert os.listdir(folder) == [store.name]


def uses(path, good):
    return [
        lambda: Parser(path),
        lambda: CountStore(path).sections(),
        lambda: CountStore(path).migrate(),
        lambda: check(path),
        lambda: fit(path),
        lambda: forget(path, "owls"),
        lambda: train(path, models=["eisner"]),
        lambda: merge(good, path),
    ]


def test_a_missing_store_is_never_created(tmp_path, store):
    for use in uses(tmp_path / "missing.db", store):
        with pytest.raises(StoreError, match="there is no store"):
            use()
    assert os.listdir(tmp_path) == ["store.db"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("Dear diary,\n" * 50), "not a countdb store"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        ("PRAGMA application_id = 7;; PRAGMA journal_mode = WAL", "not a countdb store"),
        ("PRAGMA user_version = 99", "newer countdb"),
        ("CREATE TRIGGER t AFTER INSERT ON _files BEGIN DELETE FROM _trees; END", "trigger 't'"),
        ("DROP TABLE _settings;; CREATE VIEW _settings AS SELECT 1 name, 2 value", "refused"),
        ("CREATE VIEW JSON_each AS SELECT 1", "refused"),
    ],
    ids=["text", "cut", "foreign", "newer", "trigger", "view", "function"],
)
def test_a_strange_file_gets_a_message_and_is_not_touched(store, treebanks, spoil, message):
    strange = shutil.copyfile(store, store.with_name("strange.db"))
    spoil(strange) if callable(spoil) else raw(strange, spoil)
    before = strange.read_bytes()
    for use in [*uses(strange, store), lambda: train(strange, treebanks["bakers"])]:
        with pytest.raises(StoreError, match=message):
            use()
    assert strange.read_bytes() == before
    assert files_beside(strange) == ["strange.db"]


def test_a_count_table_with_sql_for_a_name_is_refused(store, treebanks):
    raw(store, """INSERT INTO _count_tables SELECT 'x"; --', min(definition) FROM _count_tables""")
    with pytest.raises(StoreError, match="cannot name a count table"):
        train(store, treebanks["bakers"])


def test_an_old_sqlite_is_named(store, monkeypatch):
    monkeypatch.setattr(connection, "NEWEST_SQL", "SELECT no_such_function()")
    connection._require_features.cache_clear()
    with pytest.raises(StoreError, match=r"needs SQLite 3\.35.*no_such_function"):
        CountStore(store)
