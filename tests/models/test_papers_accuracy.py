"""Floors for Collins's, Charniak's and Roh's models on `wsj-sample`, before and after `fit`."""

import shutil

import pytest

from parser import fit, train
from parser.learning.calibration import ARC, PHRASE, calibration_error, reliability
from tests.benchmarks import support
from tests.benchmarks.confidence import judgements_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def unfitted(wsj, tmp_path_factory):
    store = tmp_path_factory.mktemp("papers") / "unfitted.db"
    train(store, wsj / "train", models=["collins", "charniak", "roh"])
    return store


@pytest.fixture(scope="module")
def fitted(unfitted):
    store = shutil.copy(unfitted, unfitted.with_name("fitted.db"))
    fit(store)
    return store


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
def test_fit_calibrates_collins(wsj, fitted, kind, most):
    """Uncalibrated, both errors are over 0.06."""
    bands = reliability(judgements_of(fitted, "collins", support.gold_of(wsj)), kind)
    assert calibration_error(bands) < most
    assert all(band.accuracy > band.confidence - 0.03 for band in bands)
