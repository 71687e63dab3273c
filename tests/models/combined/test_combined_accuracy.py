"""Floors for the combined model on a part of `wsj-sample`, before and after `fit`."""

import shutil

import pytest

from parser import fit, train
from parser.learning.calibration import ARC, PHRASE, calibration_error, reliability
from tests.benchmarks import support
from tests.benchmarks.confidence import judgements_of
from tests.benchmarks.processes import trees_in, write_lines

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stores(wsj, tmp_path_factory):
    """Fitted on 300 trees, and then given 600 more in each of three ways."""
    folder, trees = tmp_path_factory.mktemp("accuracy"), list(trees_in(wsj / "train"))
    first, more = write_lines(folder / "a", trees[:300]), write_lines(folder / "b", trees[300:900])
    train(folder / "first.db", first, models="combined")
    train(shutil.copy(folder / "first.db", folder / "updated.db"), more)
    train(shutil.copy(folder / "first.db", folder / "counted.db"), more, counts_only=True)
    fit(shutil.copy(folder / "counted.db", folder / "fitted.db"))
    return folder


@pytest.mark.parametrize(
    ("name", "floor"), [("first", 81.4), ("counted", 83.4), ("updated", 85.2), ("fitted", 85.3)]
)
def test_accuracy(f1_of, stores, name, floor):
    assert f1_of(stores / f"{name}.db") >= floor


@pytest.mark.parametrize("kind", [PHRASE, ARC])
def test_confidences_are_near_the_accuracy(wsj, stores, kind):
    judgements = judgements_of(stores / "fitted.db", "combined", support.gold_of(wsj, 2))
    assert calibration_error(reliability(judgements, kind)) < 0.035
