"""Charniak (1997), "Statistical parsing with a context-free grammar and word statistics".

`events` is what is counted, `mixtures` has the equations, and `estimates` works them out for
`engine`, which runs on `parser.charts.pcfg`. `fitting` adds `clusters` and interpolation weights.
"""

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser import tagging
from parser.charts.pcfg import treebank
from parser.learning.contract import Fitter, Model, deferred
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


FITTER = Fitter(
    "charniak",
    deferred(f"{__name__}.fitting:fit"),
    deferred(f"{__name__}.fitting:ClusterCounter"),
    seconds_a_word=2e-5,
)
MODEL = Model(
    counters=(tagging.COUNTER, treebank.COUNTER, events.COUNTER),
    load=_load,
    fitters=(tagging.FITTER, FITTER),
    check_variant=_check_variant,
)
