import csv
import io
import json
import os
import signal
import threading

import pytest

from countdb import CountdbError, CountStore
from parser.formats.output.rows import write_rows
from parser.training.sections import train
from tests.store.support import in_child, needs_fork, raw


def test_a_query_gives_columns_and_rows(owl_store):
    query = "SELECT modifier, n FROM relations WHERE head = ? AND relation = ? AND level = ?"
    answer = CountStore(owl_store).sql(query, ["hunt", "NP,VP,VBP", "word-word"])
    assert (answer.columns, list(answer), list(answer)) == (["modifier", "n"], [("mice", 2)], [])


@pytest.mark.parametrize(
    "query",
    [
        "SELECT value FROM json_each('[1]')",
        "SELECT name FROM pragma_table_info('relations')",
        "PRAGMA table_info(relations)",
        "EXPLAIN QUERY PLAN SELECT * FROM relations",
        "WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT x FROM c",
    ],
)
def test_reading_is_allowed_and_streams(owl_store, query):
    with CountStore(owl_store).sql(query) as answer:
        assert next(answer)


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM _symbols",
        "DELETE FROM _symbols RETURNING id",
        "UPDATE sqlite_master SET sql = ''",
        "DROP VIEW relations",
        "CREATE TEMP TABLE t(x)",
        "VACUUM",
        "VACUUM INTO 'other.db'",
        "ATTACH 'other.db' AS other",
        "PRAGMA journal_mode = WAL",
        "PRAGMA query_only = OFF",
        "PRAGMA user_version = 9",
        "ANALYZE",
        "SELECT 1; DELETE FROM _symbols",
        "SELECT load_extension('other')",
        "SELEKT 1",
        "SELECT '\ud800'",
        "SELECT 1\0",
        "",
    ],
    ids=ascii,
)
def test_a_query_can_change_no_file(store, monkeypatch, query):
    monkeypatch.chdir(store.parent)
    before = store.read_bytes()
    with pytest.raises(CountdbError):
        list(CountStore(store).sql(query))
    assert store.read_bytes() == before
    assert os.listdir() == ["store.db"]


@needs_fork
def test_an_endless_query_yields_to_ctrl_c(owl_store):
    def ask():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            endless = "WITH c(x) AS (SELECT 1 UNION ALL SELECT x FROM c) SELECT sum(x) FROM c"
            CountStore(owl_store).sql(endless)

    assert in_child(ask) == 0


def test_none_reads_as_null_and_a_users_view_survives_training(store, treebanks):
    raw(store, "CREATE VIEW mine AS SELECT third, n FROM tag_trigrams WHERE second IS NULL")
    train(store, treebanks["bakers"])
    assert sorted(raw(store, "SELECT * FROM mine")) == [("DT", 2), ("NNS", 3)]


def shown(columns, rows, form):
    stream = io.StringIO()
    write_rows(columns, rows, form, stream)
    return stream.getvalue()


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers():
    row = ("=SUM(A1)", "-LRB-", " +1", "@x", 'a,"b"\r;=c', -3, None)
    text = shown(["=h", *"bcdefg"], [row], "csv")
    header, cells = csv.reader(io.StringIO(text, newline=""))
    assert header[0] == "'=h"
    assert cells == ["'=SUM(A1)", "'-LRB-", "' +1", "'@x", 'a,"b"\r;=c', "-3", ""]


def test_json_loses_no_column_and_is_always_valid():
    text = shown(["n", "n", "n:1"], [("é", float("inf"), b"\x01")], "json")
    assert json.loads(text) == {"n": "é", "n:1": "inf", "n:1:1": "01"}


def test_a_table_is_aligned_and_cannot_drive_the_terminal():
    text = shown(["word", "n"], [("猫", 5), ("\x1b[2J", 120), (None, 0.5)], "table")
    assert text.splitlines() == [
        "word       n",
        "-------  ---",
        "猫         5",
        "\\x1b[2J  120",
        "         0.5",
    ]
