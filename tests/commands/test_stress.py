"""The command as a real process: on a terminal, killed, and kept waiting."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pytest

import cli
from parser import train
from tests.store.support import BAKERS, OWLS, STARTER, files_beside, needs_fork, written

COUNTDB = [sys.executable, cli.__file__]
ESCAPES = "(S (N\x1b]P (NNS O\x1b]0;x\x07wls)) (VP (VBP hu\x9bnt)))\n"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path))


@needs_fork
@pytest.mark.parametrize(
    "line", ["search S trees --to ptb", "eval trees trees --by-label", "eval trees no\x1b]file"]
)
def test_no_text_steers_a_terminal(tmp_path, line):
    written(tmp_path / "trees", ESCAPES)
    ours, theirs = os.openpty()
    with subprocess.Popen([*COUNTDB, *line.split()], stdout=theirs, stderr=theirs):
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as screen, suppress(OSError):
            while piece := screen.read(4096):
                shown += piece
    assert "␛]" in shown.decode() and not set("\x1b\x07\x9b") & set(shown.decode())


def kill_on_seeing(pattern, folder, *arguments):
    with subprocess.Popen([*COUNTDB, *arguments]) as process:
        while not any(folder.glob(pattern)):
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    assert any(folder.glob(pattern))


def test_the_next_command_clears_a_killed_first_training_of_the_default_store(tmp_path):
    kill_on_seeing("data/*draft", tmp_path, "train", STARTER)
    assert cli.run(["sections"]) == 1
    assert not os.listdir("data")


def test_the_next_command_clears_a_killed_fit(tmp_path):
    train("a.db", STARTER / "sport.mrg")
    kill_on_seeing("*work/*", tmp_path, "fit", "--db", "a.db")
    assert cli.run(["sections", "--db", "a.db"]) == 0
    assert os.listdir() == ["a.db"]


def test_training_says_that_it_waits_for_a_reader_and_then_goes_on(tmp_path):
    train("a.db", written(tmp_path / "owls", OWLS))
    command = [*COUNTDB, "train", "--db", "a.db", written(tmp_path / "bakers", BAKERS)]
    with closing(sqlite3.connect("a.db")) as reader:
        half_read = reader.execute("SELECT * FROM word_tags")
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            notice = process.stderr.readline()
            half_read.close()
            assert process.wait(60) == 0
    assert "waiting for another program to finish reading" in notice
    assert files_beside(tmp_path / "a.db") == ["a.db"]


@pytest.mark.parametrize("flag", ["--best", "--jobs"])
def test_an_absurd_number_is_refused_at_once(flag, capsys):
    assert cli.run(["parse", "--text", "Owls hunt.", flag, "1000000"]) == 2
    assert "not in the range" in capsys.readouterr().err
