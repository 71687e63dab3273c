"""Use the installed `countdb` command as a newcomer would, on any operating system.

Usage: python .ci/try_install.py [--interpreted] [MODEL...]
"""

import argparse
import contextlib
import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

COUNTDB = shutil.which("countdb", path=sysconfig.get_path("scripts")) or "countdb"
TREE = "(S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice)) (PP (IN in) (NP (NNP Łódź)))) (. .))\n"
TEXT = "Owls hunt mice in Łódź."


def countdb(*arguments: str) -> str:
    done = subprocess.run([COUNTDB, *arguments], capture_output=True, timeout=600)
    output = (done.stdout + done.stderr).decode()
    assert done.returncode == 0 and "Traceback" not in output, (arguments, output)
    assert "\r" not in output, (arguments, output)
    return output


def try_commands(models: list[str], interpreted: bool) -> None:
    Path("owls.mrg").write_text(TREE * 3, encoding="utf-8")
    countdb("train", "owls.mrg", "--jobs", "2", *(f"--for={model}" for model in models))
    for model in models:
        parsed = countdb("parse", "--model", model, "--text", TEXT, "--to", "conllu")
        assert "5\tŁódź\t" in parsed and "fallback" not in parsed, parsed
        assert ("without compiled code" in parsed) == interpreted, parsed
    assert "<style" in countdb("explain", "--text", TEXT, "--to", "html")
    assert "NP,S,VP" in countdb("sql", "SELECT * FROM relations")
    assert "ok" in countdb("check")
    assert sorted(os.listdir()) == ["owls #1.db", "owls.mrg"], os.listdir()


def try_streaming() -> None:
    """A parse comes before the input ends, and a reader that leaves is no error."""
    pipe = subprocess.PIPE
    command = [COUNTDB, "parse", "--model", "collins", "--from", "lines"]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0) as process:
        process.stdin.write(b"Owls hunt mice.\n")
        assert b"(NNS mice)" in process.stdout.readline()
        process.stdout.close()
        process.stdin.write(b"Owls hunt.\n")
        process.stdin.close()
        assert process.wait(600) == 0, process.stderr.read()


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--interpreted", action="store_true")
    options.add_argument("models", nargs="*", help="besides collins")
    given = options.parse_args()
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ.update(COUNTDB_HOME=folder, COUNTDB_DB="owls #1.db")
        try_commands(["collins", *given.models], given.interpreted)
        try_streaming()
    print("the install works")
