"""The tutorial's commands, run in order, print what it shows. `...` there stands for any lines."""

import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path

import cli
from parser.parsing.starter import TREEBANK

TUTORIAL = Path(__file__).parents[2] / "docs" / "guides" / "tutorial.md"
FILE_TO_SAVE = re.compile(r"as `(\S+)`:\n\n```text\n(.*?)```", re.DOTALL)
COMMAND = re.compile(r"^\$ countdb (.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)


def prepare(folder, text):
    shutil.copytree(TREEBANK, folder / "parser" / "data" / "starter")
    for name, content in FILE_TO_SAVE.findall(text):
        (folder / name).write_text(content, encoding="utf-8")


def printed_by(command):
    screen = io.StringIO()
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
        status = cli.run(shlex.split(command))
    assert status == 0, screen.getvalue()
    return screen.getvalue().rstrip("\n") + "\n"


def test_each_command_prints_what_the_tutorial_shows(tmp_path, monkeypatch):
    text = TUTORIAL.read_text(encoding="utf-8")
    prepare(tmp_path, text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COUNTDB_HOME", str(tmp_path / "home"))
    commands = COMMAND.findall(text)
    assert len(commands) == text.count("\n$ ") > 10
    for command, shown in commands:
        pattern = "(?:.*\n)*".join(map(re.escape, shown.split("...\n")))
        printed = printed_by(command)
        assert re.fullmatch(pattern, printed), f"countdb {command}\n{printed}"
