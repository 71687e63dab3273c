"""The combined model: latent-state grammars, counts with words and a linear model, multiplied."""

from countdb.counts.writer import Writer
from parser import tagging
from parser.learning.contract import Fitter, Fitting, Learner, Model, Updating
from parser.models.combined.counts.events import COUNTER
from parser.models.combined.engine import load


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.models.combined.training.fitting import fit

    fit(fitting, writer)


def _learner(updating: Updating) -> Learner:
    from parser.models.combined.training.learner import CombinedLearner

    return CombinedLearner(updating)


MODEL = Model(
    (tagging.COUNTER, COUNTER),
    load,
    (tagging.FITTER, Fitter("combined", _fit, _learner, seconds_a_word=3e-4)),
    needs_fit=True,
    view_spelling=lambda word, tag: word.lower(),
)
