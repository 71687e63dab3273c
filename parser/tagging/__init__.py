"""Part-of-speech taggers: one made of counts, and a maximum-entropy one that `fit` adds."""

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser.learning.contract import Fitter, Fitting, Learner, Updating
from parser.tagging.events import COUNTER, EVIDENCE_WEIGHTS
from parser.tagging.lexicon import Lexicon
from parser.tagging.taggers import CountTagger, Tagger

__all__ = ["COUNTER", "FITTER", "Lexicon", "Tagger", "load_tagger"]


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.tagging.fitting import fit

    fit(fitting, writer)


def _learner(updating: Updating) -> Learner:
    from parser.tagging.learner import TaggerLearner

    return TaggerLearner(updating)


FITTER = Fitter("tagger", _fit, _learner)


def load_tagger(reader: Reader, fitted: bool = True) -> Tagger:
    """The store's best tagger, or with `fitted` false the one made of counts."""
    if fitted and reader.held_array(EVIDENCE_WEIGHTS) is not None:
        from parser.tagging.maxent import MaxentTagger

        return MaxentTagger(reader.once(Lexicon))
    return CountTagger(reader.once(Lexicon))
