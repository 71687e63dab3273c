"""Charniak (1997), "Statistical parsing with a context-free grammar and word statistics"."""

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from countdb.errors import UsageError
from parser import tagging
from parser.charts.pcfg import treebank
from parser.learning.contract import Fitter, Fitting, Learner, Model, Updating
from parser.learning.engines import Engine, Options
from parser.models.charniak import events
from parser.models.charniak.mixtures import MIXTURES
from parser.trees.heads import HeadRules

VARIANTS = ("pcfg", *filter(None, MIXTURES))


def _check_variant(variant: str) -> None:
    if variant and variant not in VARIANTS:
        raise UsageError(f"charniak has no variant {variant!r}; choose from {', '.join(VARIANTS)}")


def _load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    from parser.models.charniak.engine import LexicalisedEngine, TreebankEngine

    if variant == "pcfg":
        return TreebankEngine(reader, rules)
    return LexicalisedEngine(reader, rules, variant)


def _fit(fitting: Fitting, writer: Writer) -> None:
    from parser.models.charniak.fitting import fit

    fit(fitting, writer)


def _learner(updating: Updating) -> Learner:
    from parser.models.charniak.fitting import ClusterCounter

    return ClusterCounter(updating)


MODEL = Model(
    counters=(tagging.COUNTER, treebank.COUNTER, events.COUNTER),
    load=_load,
    fitters=(tagging.FITTER, Fitter("charniak", _fit, _learner, seconds_a_word=2e-5)),
    check_variant=_check_variant,
)
