import json
import subprocess
import sys

import pytest

from parser import Parser


@pytest.fixture(scope="module")
def wsj(shared):
    return shared / "corpora" / "wsj-sample"


@pytest.fixture
def f1_of(shared, wsj, tmp_path):
    """The reference scorer's F1 on dev."""

    def f1_of(store, model=None, keep_tags=False):
        dev, parsed = wsj / "dev", tmp_path / "parsed.txt"
        with Parser(store, model) as parser:
            parses = parser.parse_all(parser.read(dev, "ptb", keep_tags=keep_tags))
            parsed.write_text("".join(f"{parse.tree}\n" for parse in parses), encoding="utf-8")
        command = [sys.executable, shared / "tools" / "score.py", dev, parsed]
        return json.loads(subprocess.check_output(command))["f1"]

    return f1_of
