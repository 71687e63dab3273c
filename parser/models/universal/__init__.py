"""From raw text to all of CoNLL-U, in any language: the counts, with fitted stages on top.

Read `pipeline` first, which takes sentences through the linear `stages`. Those are in `text/`,
`morphology/` and `syntax/`, and each has its features as templates, over what `counts/` looks up.
`network` adds its `extra_scores` to theirs. `engine` answers requests, with `confidence` and the
`terms` of explanations. `training/` fits the stages, updates them, and learns corrections.
"""

from typing import TYPE_CHECKING

from countdb.counts.reader import Reader
from parser import tagging
from parser.learning.contract import Fitter, Fitting, Learner, Model, Updating
from parser.learning.engines import Engine, Options
from parser.models.universal.counts.events import COUNTER, arcs_of
from parser.models.universal.morphology.edit_scripts import key_of
from parser.trees.heads import HeadRules

if TYPE_CHECKING:
    from countdb.counts.writer import Writer


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    from parser.models.universal.engine import UniversalEngine

    return UniversalEngine(reader, rules)


def _fit(fitting: Fitting, writer: "Writer") -> None:
    from parser.models.universal.training.fitting import fit

    fit(fitting, writer)


def _learner(updating: Updating) -> Learner:
    from parser.models.universal.training.learner import UniversalLearner

    return UniversalLearner(updating)


FITTER = Fitter("universal", _fit, _learner, seconds_a_word=1.5e-3, takes_partial=True)
MODEL = Model(
    (tagging.COUNTER, COUNTER),
    load,
    (FITTER,),
    needs_fit=True,
    counted_arcs=lambda sentence, rules: arcs_of(sentence),
    view_spelling=lambda word, tag: key_of(word),
)
