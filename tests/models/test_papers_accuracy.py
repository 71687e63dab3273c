"""Floors for Collins's, Charniak's and Roh's models on `wsj-sample`, before and after `fit`."""

import json
import shutil
import subprocess
import sys

import pytest

from parser import Parser, fit, train
from parser.learning.calibration import ARC, PHRASE, calibration_error, reliability
from tests.benchmarks import support
from tests.benchmarks.confidence import judgements_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def corpus(shared):
    return shared / "corpora" / "wsj-sample"


@pytest.fixture(scope="module")
def unfitted(corpus, tmp_path_factory):
    store = tmp_path_factory.mktemp("papers") / "unfitted.db"
    train(store, corpus / "train", models=["collins", "charniak", "roh"])
    return store


@pytest.fixture(scope="module")
def fitted(unfitted):
    store = shutil.copy(unfitted, unfitted.with_name("fitted.db"))
    fit(store)
    return store


@pytest.fixture
def f1_of(shared, corpus, tmp_path):
    def f1_of(store, model, keep_tags=False):
        dev, parsed = corpus / "dev", tmp_path / "parsed.txt"
        with Parser(store, model) as parser:
            parses = parser.parse_all(parser.read(dev, "ptb", keep_tags=keep_tags))
            parsed.write_text("".join(f"{parse.tree}\n" for parse in parses), encoding="utf-8")
        command = [sys.executable, shared / "tools" / "score.py", dev, parsed]
        return json.loads(subprocess.check_output(command))["f1"]

    return f1_of


@pytest.mark.parametrize(
    ("model", "before", "after"),
    [("collins", 82.9, 83.0), ("collins:4", 80, 80.7), ("charniak", 82, 82.9), ("roh", 73, 73.3)],
)
def test_accuracy_before_and_after_fit(f1_of, unfitted, fitted, model, before, after):
    found = f1_of(unfitted, model), f1_of(fitted, model)
    assert found[0] >= before
    assert found[1] >= after


def test_collins_makes_use_of_gold_tags(f1_of, unfitted):
    assert f1_of(unfitted, "collins", keep_tags=True) >= 84.2


def test_the_punctuation_rule_helps_and_model_4_is_best(f1_of, fitted):
    one, two, three, four = (f1_of(fitted, f"collins:{number}") for number in "1234")
    assert one < min(two, three)
    assert four > max(two, three)


@pytest.mark.parametrize(("kind", "most"), [(PHRASE, 0.05), (ARC, 0.03)])
def test_fit_calibrates_collins(corpus, fitted, kind, most):
    """Uncalibrated, both errors are over 0.06."""
    bands = reliability(judgements_of(fitted, "collins", support.gold_of(corpus)), kind)
    assert calibration_error(bands) < most
    assert all(band.accuracy > band.confidence - 0.03 for band in bands)
