"""Eisner's (1996) dependency models.

`counting` has the events and their estimates, and `decoding` the chart and its pruning. `plain` is
the default model, a product of `factors` whose powers `fitting` tunes. `paper` and `baseline` are
the paper's own models.
"""

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser import tagging
from parser.learning.contract import Fitter, Model, deferred
from parser.learning.engines import Engine, Options
from parser.models.eisner.baseline import BaselineEngine
from parser.models.eisner.counting.events import COUNTER, counted_arcs
from parser.models.eisner.paper import VARIANTS, PaperEngine
from parser.models.eisner.plain import PlainEngine
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules

FITTER = Fitter(
    "eisner", deferred(f"{__name__}.fitting:fit"), deferred(f"{__name__}.fitting:WeightLearner")
)


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    if not variant:
        return PlainEngine(reader)
    if variant == "baseline":
        return BaselineEngine(reader)
    return PaperEngine(reader, VARIANTS[variant])


def _check_variant(variant: str) -> None:
    if variant not in ("", "baseline", *VARIANTS):
        names = ", ".join(f"eisner:{name}" for name in (*VARIANTS, "baseline"))
        raise UsageError(f"there is no model eisner:{variant}; choose eisner or one of {names}")


def _counted_arcs(sentence: Annotated, rules: HeadRules) -> list[Dependency]:
    return sentence.dependencies if sentence.tree else counted_arcs(sentence)


MODEL = Model(
    (tagging.COUNTER, COUNTER),
    load,
    (tagging.FITTER, FITTER),
    check_variant=_check_variant,
    counted_arcs=_counted_arcs,
    lifts_arcs=True,
    view_spelling=lambda word, tag: word.lower(),
)
