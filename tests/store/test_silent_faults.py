"""Faults of the disk, the file and the clock, of which the user must be told."""

import os
import random
import shutil
import signal
import sqlite3
import tempfile
import threading
from contextlib import closing
from pathlib import Path

import pytest

import cli
from countdb import CountdbError, CountStore
from countdb.errors import StoreError
from countdb.file import transactions
from countdb.sql.queries import Answer
from parser import Parser, check, fit, teach, train
from tests.store.support import RIVERS, files_beside, in_child, needs_fork, raw, written
from tests.store.test_trust import limit_files_to

ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "


@pytest.fixture(scope="module")
def updated(owl_store, treebanks, tmp_path_factory):
    """Fitted and then updated, so that it has blobs of every kind."""
    store = shutil.copyfile(owl_store, tmp_path_factory.mktemp("updated") / "updated.db")
    fit(store)
    teach(store, RIVERS)
    return store


def flip_a_bit(store, table, column, noise):
    with closing(sqlite3.connect(store)) as connection, connection:
        rows = connection.execute(f"SELECT rowid, {column} FROM {table}").fetchall()
        rowid, blob = noise.choice(rows)
        blob = bytearray(blob)
        blob[noise.randrange(len(blob))] ^= 1 << noise.randrange(8)
        connection.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (bytes(blob), rowid))


@pytest.mark.parametrize("table", ["_arrays", "_patches"])
def test_check_finds_any_flipped_bit_of_an_array(updated, tmp_path, table):
    noise = random.Random(1)
    for _ in range(8):
        store = shutil.copyfile(updated, tmp_path / "flipped.db")
        flip_a_bit(store, table, "npy", noise)
        assert "renews the fitted parts" in "".join(check(store))


def test_a_damaged_array_does_not_parse_and_fit_repairs_it(store):
    fit(store)
    raw(store, "UPDATE _arrays SET npy = CAST(substr(npy, 1, length(npy) - 4) || 'oops' AS BLOB)")
    with pytest.raises(StoreError, match="checksum"):
        Parser(store).parse("Owls hunt mice.")
    fit(store)
    assert check(store) == []


@needs_fork
def test_a_change_that_stays_in_the_log_is_an_error_that_says_how_to_finish(store, tmp_path):
    many = "".join(RIVERS.replace("Rivers", f"River{n}") for n in range(400))
    treebank = written(tmp_path / "rivers", many)
    train(store, written(tmp_path / "floods", many.replace("River", "Flood")))
    emptying = transactions._empty_log

    def on_a_disk_that_fills():
        def empty_log(connection, path):
            limit_files_to(store.stat().st_size, fatal=False)
            emptying(connection, path)

        transactions._empty_log = empty_log
        with pytest.raises(StoreError, match=r"is saved.*store\.db-wal.*countdb sections"):
            train(store, treebank)

    assert in_child(on_a_disk_that_fills) == 0
    assert "store.db-wal" in files_beside(store)
    assert "rivers" in [section.name for section in CountStore(store).sections()]
    assert files_beside(store) == ["store.db"]


def test_a_short_write_is_called_a_full_disk(store):
    with pytest.raises(StoreError, match="is full"), transactions.writing(store):
        raise OSError("1152 requested and 528 written")


@pytest.mark.parametrize("is_saved", [True, False])
def test_ctrl_c_says_whether_the_change_was_saved(store, treebanks, monkeypatch, capsys, is_saved):
    step = "_empty_log" if is_saved else "refresh_views"
    monkeypatch.setattr(transactions, step, lambda *_: signal.raise_signal(signal.SIGINT))
    assert cli.run(["train", "--db", str(store), str(treebanks["bakers"])]) == cli.INTERRUPTED
    assert ("was saved" in capsys.readouterr().err) == is_saved
    assert len(CountStore(store).sections()) == 1 + is_saved


def test_an_open_query_holds_up_no_writer_and_keeps_its_own_state(store, treebanks):
    query = "SELECT word, tag, n FROM word_tags"
    before = list(CountStore(store).sql(query))
    answer = CountStore(store).sql(query)
    first = next(answer)
    writer = threading.Thread(target=train, args=(store, treebanks["bakers"]), daemon=True)
    writer.start()
    writer.join(60)
    assert not writer.is_alive()
    assert [first, *answer] == before != list(CountStore(store).sql(query))
    assert files_beside(store) == ["store.db"]


def test_a_query_is_bounded_in_time_and_in_the_size_of_a_value(store, capsys):
    with pytest.raises(CountdbError, match="over 16 MB"):
        list(CountStore(store).sql("SELECT length(zeroblob(20000000) || 'x')"))
    endless = ENDLESS + "SELECT max(i) FROM n"
    assert cli.run(["sql", "--db", str(store), "--timeout", "0.05", endless]) == 1
    assert "stopped after 0.05 s" in capsys.readouterr().err


def test_the_callers_own_time_is_not_the_querys(store, monkeypatch):
    from countdb.sql import queries

    answer = Answer(store, ENDLESS + "SELECT i FROM n WHERE i % 1000 = 0", (), 60)
    now = queries.time.monotonic()
    monkeypatch.setattr(queries.time, "monotonic", lambda: now + 3600)
    assert [next(answer), next(answer), next(answer)] == [(1000,), (2000,), (3000,)]
    answer.close()


@needs_fork
def test_a_store_left_in_wal_mode_is_read_from_a_read_only_folder(owl_store):
    def visitor():
        if os.getuid() == 0:
            os.setuid(65534)
        assert Parser(store).parse("Owls hunt mice.").tree == expected
        assert len(CountStore(store).sections()) == 1

    expected = Parser(owl_store).parse("Owls hunt mice.").tree
    with tempfile.TemporaryDirectory() as folder:
        store = Path(shutil.copyfile(owl_store, Path(folder) / "store.db"))
        raw(store, "PRAGMA journal_mode = WAL")
        store.chmod(0o444)
        os.chmod(folder, 0o555)
        assert in_child(visitor) == 0
