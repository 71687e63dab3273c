"""Roh, Lee and Kim (2009): lexical dependency weights for a rule-based parser.

`base` is the parser, on the treebank's grammar or on the user's `own_grammar`, which is written in
a `notation`. `events` is what is counted, `weights` has the equations, and `engine` adds them.
"""

from countdb.counts.reader import Reader
from countdb.errors import UsageError
from parser import tagging
from parser.charts.pcfg import treebank
from parser.learning.contract import Model, every_arc
from parser.learning.engines import Engine, Options
from parser.models.roh import events
from parser.models.roh.variants import VARIANTS
from parser.models.roh.words import is_weighed, lemma_of
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules


def _load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    from parser.models.roh.base import BaseEngine
    from parser.models.roh.engine import WeightedEngine

    if variant == "base":
        if options.dependency_types:
            raise UsageError("roh:base has no dependency weights to limit; use roh")
        return BaseEngine(reader, rules, options.grammar)
    return WeightedEngine(reader, rules, VARIANTS[variant], options)


def _check_variant(variant: str) -> None:
    if variant != "base" and variant not in VARIANTS:
        names = ", ".join(["base", *filter(None, VARIANTS)])
        raise UsageError(f"roh has no variant {variant!r}; choose from {names}")


def _counted_arcs(sentence: Annotated, rules: HeadRules) -> list[Dependency]:
    return [a for a in every_arc(sentence, rules) if is_weighed(sentence.tags[a.modifier], rules)]


MODEL = Model(
    (tagging.COUNTER, treebank.COUNTER, events.COUNTER),
    _load,
    (tagging.FITTER,),
    check_variant=_check_variant,
    takes_options=True,
    counted_arcs=_counted_arcs,
    view_spelling=lemma_of,
    counts_lemmas=True,
)
