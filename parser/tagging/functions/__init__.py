"""Function tags, such as the `SBJ` of `NP-SBJ`, for the trees of any model.

Each phrase of a finished tree is labelled by itself, from its words and its neighbours.
"""

from countdb.counts.writer import Writer
from parser.learning.contract import Fitter, Fitting, Learner, Updating


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.tagging.functions.learning import fitted

    fitted(fitting.sentences()).save(writer)


def _learner(updating: Updating) -> Learner:
    from parser.tagging.functions.learning import FunctionLearner

    return FunctionLearner.of(updating)


FITTER = Fitter("function tags", _fit, _learner, seconds_a_word=2e-5)
