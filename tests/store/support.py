"""Small treebanks, and ways to look at a store from outside."""

import multiprocessing
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import parser

STARTER = Path(parser.__file__).parent / "data" / "starter"

OWLS = """\
(TOP (S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice)) (PP (IN at) (NP (NN night)))) (. .)))
(TOP (S (NP (DT The) (NN owl)) (VP (VBD ate) (NP (DT a) (NN vole))) (. .)))
(TOP (S (NP (NNS Foxes)) (VP (VBP hunt) (NP (NNS mice))) (. .)))
"""
BAKERS = """\
(TOP (S (NP (NNS Bakers)) (VP (VBP knead) (NP (NN dough)) (PP (IN at) (NP (NN dawn)))) (. .)))
(TOP (S (NP (DT The) (NN baker)) (VP (VBD ate) (NP (DT a) (NN bun))) (. .)))
"""
RIVERS = "(TOP (S (NP (NNS Rivers)) (VP (VBP flood) (PP (IN in) (NP (NN spring)))) (. .)))\n"
CROSSING = "".join(
    f"{number}\t{word}\t_\tX\t{tag}\t_\t{head}\t{relation}\t_\t_\n"
    for number, (word, tag, head, relation) in enumerate(
        [
            ("A", "DT", 2, "det"),
            ("storm", "NN", 3, "nsubj"),
            ("came", "VBD", 0, "root"),
            ("that", "WDT", 5, "nsubj"),
            ("howled", "VBD", 2, "acl"),
        ],
        1,
    )
)

needs_fork = pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="needs POSIX processes"
)


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def raw(store, script):
    """Run statements behind countdb's back, and return the last one's rows."""
    with closing(sqlite3.connect(store, isolation_level=None)) as connection:
        return [connection.execute(each).fetchall() for each in script.split(";;")][-1]


def views(store):
    """The rows of every view of the counts, in a form that does not depend on ids."""
    names = raw(store, "SELECT name FROM sqlite_schema WHERE type = 'view'")
    names = [row for row in names if row[0] not in ("documents", "metadata")]
    assert names
    return {name: sorted(map(repr, raw(store, f'SELECT * FROM "{name}"'))) for (name,) in names}


def dump(store):
    with closing(sqlite3.connect(store)) as connection:
        return list(connection.iterdump())


def symbols(store):
    return raw(store, "SELECT kind, text FROM _symbols ORDER BY kind, text")


def files_beside(store):
    return sorted(path.name for path in store.parent.glob(f"{store.name}*"))


def start(function, *arguments):
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    process.start()
    return process


def finish(process):
    process.join(60)
    if process.is_alive():
        process.kill()
        pytest.fail("the process hung")
    return process.exitcode


def in_child(function, *arguments):
    """Run a function in a real process, and return its exit code."""
    return finish(start(function, *arguments))
