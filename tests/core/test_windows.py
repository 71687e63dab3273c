"""Windows's ways, simulated: its paths, streams, shells, locks and refusal to remove open files."""

import errno
import io
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest
from filelock import lock_descriptor

import cli
from countdb.errors import command_for
from countdb.file import locks, system
from parser.commands import options
from parser.core import console
from parser.formats.text.files import is_at_hand
from parser.training.sections import train
from tests.interpreted import ROOT
from tests.store.support import BAKERS, OWLS, RIVERS, files_beside, written

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="simulates Windows on Linux")


@pytest.fixture
def windows(monkeypatch, tmp_path):
    """Gives the files that something tried to remove or rename while they were open."""
    monkeypatch.chdir(tmp_path)
    if sys.platform != "linux":
        pytest.skip("simulates Windows on Linux")
    refused = []

    def unless_open(action):
        def act(*paths, **keywords):
            folder = keywords.get("dir_fd")
            base = "." if folder is None else f"/proc/self/fd/{folder}"
            open_files = {path.resolve() for path in Path("/proc/self/fd").iterdir()}
            for path in open_files.intersection(Path(base, path).resolve() for path in paths):
                refused.append(path.name)
                raise PermissionError(errno.EACCES, "The file is in use", path)
            return action(*paths, **keywords)

        return act

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(system, "WINDOWS", True)
        for name in ("unlink", "remove", "rename", "replace"):
            patch.setattr(os, name, unless_open(getattr(os, name)))
        yield refused


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\My trees\a.db"), "file:///C:/My%20trees/a.db"),
        (PureWindowsPath(r"\\server\share\a.db"), "file:////server/share/a.db"),
        (PureWindowsPath(r"\\?\C:\a.db"), "file:////%3F/C:/a.db"),
        (PurePosixPath("/100%/é?#.db"), "file:///100%25/%C3%A9%3F%23.db"),
    ],
)
def test_no_uri_has_a_host(path, uri):
    assert system.sqlite_uri(path) == uri


@needs_linux
def test_a_store_on_a_server_is_made_and_read(tmp_path, monkeypatch):
    """Linux reads `//tmp/a` as `/tmp/a`, so SQLite is really given a URI with such a server."""
    seen = []

    def on_server(path):
        seen.append(system.sqlite_uri(PureWindowsPath(f"/{path}")))
        return seen[-1]

    for module in ("connection", "transactions"):
        monkeypatch.setattr(f"countdb.file.{module}.sqlite_uri", on_server)
    train(tmp_path / "owls.db", written(tmp_path / "owls", OWLS))
    assert cli.run(["check", "--db", str(tmp_path / "owls.db")]) == 0
    assert seen and all(uri.startswith("file:////") for uri in seen)


def test_a_stores_whole_life_removes_no_open_file(windows, monkeypatch):
    monkeypatch.setenv("COUNTDB_DB", "a.db")
    for name, trees in {"owls": OWLS, "bakers": BAKERS, "rivers": RIVERS}.items():
        written(Path(name), trees)
    for line in (
        "train owls --for collins --for eisner --for charniak --for combined",
        "fit",
        "train bakers",
        "teach rivers",
        "forget bakers",
        "export b.db",
        "merge --db c.db b.db",
        "check",
    ):
        assert cli.run(line.split()) == 0, line
    assert not windows
    assert sorted(os.listdir()) == ["a.db", "b.db", "bakers", "c.db", "owls", "rivers"]


def test_a_lock_is_exclusive_and_its_last_holder_removes_it(windows, tmp_path):
    store = tmp_path / "a.db"
    with locks.write_lock(store):
        locks.remove_leftovers(store)
        start = Path("a.db-countdb-lock").read_text().index(f"process {os.getpid()}")
        assert start >= 1, "the holder's name must lie past the byte that filelock locks on Windows"
        waiter = os.open("a.db-countdb-lock", os.O_RDWR)
        assert not lock_descriptor(waiter, blocking=False)
    assert lock_descriptor(waiter, blocking=False)
    os.close(waiter)
    locks.remove_leftovers(store)
    assert not files_beside(store)


def test_a_file_that_a_scanner_holds_is_waited_for(windows, monkeypatch):
    with closing(sqlite3.connect("draft")) as scanner:
        scanner.execute("CREATE TABLE held (x)")
        monkeypatch.setattr(system, "time", SimpleNamespace(sleep=lambda _: scanner.close()))
        system.patiently(lambda: os.replace("draft", "store"))
    assert (windows, os.listdir()) == (["draft"], ["store"])


def test_hints_suit_the_shell(windows):
    assert command_for(r"C:\trees\a.db", "fit") == r"`countdb fit --db C:\trees\a.db`"
    assert command_for(r"C:\Jo's\a b.db", "fit") == r"""`countdb fit --db "C:\Jo's\a b.db"`"""
    assert console.end_of_input_keys() == "Ctrl-Z and Enter"


def test_wildcards_are_expanded_in_paths_alone(windows, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    written(Path("[1]/owls.mrg"), OWLS)
    written(Path("[1]/bakers.mrg"), BAKERS)
    assert cli.run(["train", "--db", "~/a.db", "[1]/*.mrg"]) == 0
    assert "as bakers.mrg, owls.mrg" in capsys.readouterr().err
    assert cli.run(["parse", "--db", "a.db", "--from", "tokens", "--text", "*.db"]) == 0
    assert "*.db)" in capsys.readouterr().out
    assert cli.run(["parse", "--db", "a.db", "[1]/*.mrg"]) == 2
    assert "matches 2 files" in capsys.readouterr().err


def test_every_parameter_that_names_a_file_is_expanded():
    for command in cli.countdb.commands.values():
        for parameter in command.params:
            if any(word in (parameter.metavar or "") for word in ("PATH", "FILE")):
                assert parameter.name in options.PATH_PARAMETERS


def test_output_is_utf8_with_line_feeds():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n")
    console.write_plain_utf8(stream)
    print("žena", file=stream, flush=True)
    assert stream.buffer.getvalue() == "žena\n".encode()


class WindowsPipe(io.FileIO):
    def seekable(self):
        return True

    def tell(self):
        return 0

    def write(self, _):
        raise OSError(errno.EINVAL, "Invalid argument")


def test_a_pipe_that_claims_to_seek_is_still_streamed(tmp_path):
    reading, writing = os.pipe()
    with WindowsPipe(reading) as pipe, open(writing, "wb"), open(__file__, "rb") as file:
        assert not is_at_hand(pipe)
        assert is_at_hand(file) and is_at_hand(io.StringIO("text"))


def test_a_closed_pipe_ends_a_command_quietly(windows, capsys, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with WindowsPipe(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(pipe, write_through=True))
        assert cli.run(["corpus", "list"]) == 0
        assert not console.is_closed_pipe(OSError(errno.EINVAL, "", "a?.db"), sys.stdout)
    assert not capsys.readouterr().err


SPAWNED = """
import multiprocessing, sys
from parser import Parser, fit, train
multiprocessing.set_start_method("spawn")
train("a.db", "trees", models=sys.argv[1:], jobs=2)
fit("a.db", jobs=2)
print(*Parser("a.db").parse_all(["Owls hunt mice.", "Bakers knead dough."], jobs=2), sep="\\n")
"""


@pytest.mark.slow
def test_workers_need_no_fork(tmp_path):
    written(tmp_path / "trees", (OWLS + BAKERS) * 10)
    command = [sys.executable, "-c", SPAWNED, "collins", "combined"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "(NNS mice)" in done.stdout and "(NN dough)" in done.stdout
