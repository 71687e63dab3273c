"""Collins (1996), "A New Statistical Parser Based on Bigram Lexical Dependencies"."""

from countdb.errors import UsageError
from countdb.reader import Reader
from countdb.writer import Writer
from parser import tagging
from parser.models.base import Counter, Engine, Fitter, Fitting, Model, Options
from parser.models.collins.engine import CollinsEngine
from parser.models.collins.events import count
from parser.models.collins.settings import settings_of
from parser.models.collins.tables import TABLES
from parser.trees.heads import HeadRules

COUNTER = Counter("collins", TABLES, count)
COUNTERS = (tagging.COUNTER, COUNTER)


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    if options != Options():
        raise UsageError("a grammar and dependency types are for the model roh")
    return CollinsEngine(reader, rules, settings_of(variant))


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.models.collins.weights import fit_doubts

    fit_doubts(fitting, writer, COUNTERS)


MODEL = Model(COUNTERS, load, (tagging.FITTER, Fitter("collins weights", _fit)))
