"""From raw text to all of CoNLL-U, in any language: the counts, with fitted stages on top."""

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser import tagging
from parser.learning.contract import Fitter, Fitting, Learner, Model, Updating
from parser.learning.engines import Engine, Options
from parser.models.universal.counts.events import COUNTER, with_one_root
from parser.models.universal.morphology.edit_scripts import key_of
from parser.trees.heads import HeadRules


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    from parser.models.universal.engine import UniversalEngine

    return UniversalEngine(reader)


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.models.universal.training.fitting import fit

    fit(fitting, writer)


def _learner(updating: Updating) -> Learner:
    from parser.models.universal.training.learner import UniversalLearner

    return UniversalLearner(updating)


FITTER = Fitter("universal", _fit, _learner, seconds_a_word=8e-4)
MODEL = Model(
    (tagging.COUNTER, COUNTER),
    load,
    (FITTER,),
    needs_fit=True,
    counted_arcs=lambda sentence, rules: with_one_root(sentence.dependencies),
    view_spelling=lambda word, tag: key_of(word),
)
