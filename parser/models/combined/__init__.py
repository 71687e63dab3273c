"""The combined model: a product of experts, which all score one pruned forest.

Start at `engine`, which parses, and `product`, which multiplies the experts. `forests` builds and
prunes the forest. The experts are `counts`, `grammars` and `crf`. `training` fits and updates them.
"""

from parser import tagging
from parser.learning.contract import Fitter, Model, deferred
from parser.models.combined.counts.events import COUNTER
from parser.models.combined.engine import load

FITTER = Fitter(
    "combined",
    deferred(f"{__name__}.training.fitting:fit"),
    deferred(f"{__name__}.training.learner:CombinedLearner"),
    seconds_a_word=3e-4,
)
MODEL = Model(
    (tagging.COUNTER, COUNTER),
    load,
    (tagging.FITTER, FITTER),
    needs_fit=True,
    view_spelling=lambda word, tag: word.lower(),
)
