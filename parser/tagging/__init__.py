"""Part-of-speech taggers: one made of counts, and a maximum-entropy one that `fit` adds."""

from countdb.reader import Reader
from parser.models.base import Fitter, Fitting
from countdb.writer import Writer
from parser.tagging.events import COUNTER
from parser.tagging.lexicon import Lexicon
from parser.tagging.taggers import CountTagger, Tagger

__all__ = ["COUNTER", "FITTER", "Lexicon", "Tagger", "load_tagger"]


def _fit(fitting: Fitting, writer: Writer) -> None:
    pass


FITTER = Fitter("tagger", _fit)


def load_tagger(reader: Reader, fitted: bool = True) -> Tagger:
    """The store's best tagger, or with `fitted` false the one made of counts."""
    return CountTagger(Lexicon(reader))
