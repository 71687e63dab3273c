"""Function tags, such as the `SBJ` of `NP-SBJ`, for the trees of any model.

Each phrase of a finished tree is labelled by itself, from its words and its neighbours. Read
`features`, then `labeller`, then `learning`.
"""

from countdb.counts.writer import Writer
from parser.learning.contract import Fitter, Fitting, Learner, Updating


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.tagging.functions.learning import fitted

    fitted(fitting.sentences()).save(writer)


def _learner(updating: Updating) -> Learner | None:
    """A store that has no labeller gets none, since its trees stand in for one."""
    from parser.tagging.functions.labeller import Labeller
    from parser.tagging.functions.learning import FunctionLearner

    labeller = Labeller.stored_in(updating.reader)
    return FunctionLearner(updating, labeller) if labeller else None


FITTER = Fitter("function tags", _fit, _learner, seconds_a_word=2e-5)
