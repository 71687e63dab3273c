"""Function tags, such as the `SBJ` of `NP-SBJ`, for the trees of any model.

Each phrase of a finished tree is labelled by itself, from its words and its neighbours. Read
`features`, then `labeller`, then `learning`.
"""

from parser.learning.contract import Fitter, deferred

FITTER = Fitter(
    "function tags",
    deferred(f"{__name__}.learning:fit"),
    deferred(f"{__name__}.learning:learner_of"),
    seconds_a_word=2e-5,
)
