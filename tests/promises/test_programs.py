"""The first promise: a program written against a release keeps working."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.promises import record

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/offered.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def offered(release):
    return json.loads((release / "offered.json").read_text("utf-8"))


def breaks(old, new):
    """How calls that the old parameters took could fail, or mean something else."""
    # No caller sees what *args and **kwargs are called.
    was, now = (
        {kind if "VAR" in kind else name: (kind, default) for name, kind, default in each}
        for each in (old, new)
    )
    positions = [[name for name, kind, _ in each if kind in POSITIONAL] for each in (old, new)]
    found = [f"{name} changed" for name in was if now.get(name) != was[name]]
    found += ["the order changed"] * (positions[1][: len(positions[0])] != positions[0])
    return found + [
        f"{name} is required"
        for name, (kind, default) in now.items()
        if name not in was and default is None and not kind.startswith("VAR")
    ]


def test_a_break_is_noticed():
    old = record.parameters_of(lambda a, b=1, *, c=2: None)
    assert breaks(old, record.parameters_of(lambda a, b=1, d=0, *, e=3, c=2: None)) == []
    for new in (lambda a, d=0, b=1, *, c=2: None, lambda a, b=1, *, c=2, d: None, lambda a: None):
        assert breaks(old, record.parameters_of(new))


@each_release
def test_functions_classes_and_flags_are_kept(release):
    old, new = offered(release), record.surface()
    for name, parameters in old["functions"].items():
        assert breaks(parameters, new["functions"][name]) == [], name
    for name, members in old["classes"].items():
        for member, parameters in members.items():
            now = new["classes"][name][member]
            assert not parameters or breaks(parameters, now) == [], f"{name}.{member}"
    for flag, choices in old["flags"].items():
        assert set(choices) <= set(new["flags"][flag]), flag


@each_release
def test_a_program_runs_and_gets_what_it_got(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    new = record.returned()
    for name, members in offered(release)["returned"].items():
        assert members.keys() <= new[name].keys(), name


@each_release
def test_the_recording_is_of_that_commit(release, tmp_path):
    archive = subprocess.run(
        ["git", "archive", release.name], cwd=HERE.parents[1], capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    program = "import json, record; print(json.dumps(record.surface()))"
    environment = os.environ | {"PYTHONPATH": str(HERE)}
    found = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment)
    recorded = offered(release)
    for part in ("functions", "flags"):
        assert json.loads(found)[part] == recorded[part]
