"""With no C compiler the same source runs interpreted, where NumPy's integers can overflow."""

import json

import pytest

from parser import Parser, fit, train
from parser.models import NAMES, model_named
from tests.interpreted import run_interpreted
from tests.store.support import BAKERS, OWLS, views, written

TEXT = "The zorp ate mice at dawn."
MODELS = [name for name in NAMES if not model_named(name).adopt]

CODE = """
import json
from parser import Parser, train
trees, store, fitted, text, *models = sys.argv[1:]
train(store, trees, models=models)
results = [Parser(fitted, model).parse(text) for model in models]
print(json.dumps([[repr(r.tree), repr(r.dependencies), r.score] for r in results]))
"""


def test_every_model_counts_and_parses_alike_when_interpreted(tmp_path):
    trees = written(tmp_path / "trees.mrg", OWLS + BAKERS)
    compiled, interpreted = tmp_path / "compiled.db", tmp_path / "interpreted.db"
    train(compiled, trees, models=MODELS)
    counts = views(compiled)
    fit(compiled)
    done = run_interpreted(CODE, trees, interpreted, compiled, TEXT, *MODELS)
    assert views(interpreted) == counts
    results = [Parser(compiled, model).parse(TEXT) for model in MODELS]
    assert json.loads(done.stdout) == [
        [repr(r.tree), repr(r.dependencies), pytest.approx(r.score, rel=1e-4)] for r in results
    ]
    assert "Warning" not in done.stderr
