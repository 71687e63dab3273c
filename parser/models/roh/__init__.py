"""Roh, Lee and Kim (2009): lexical dependency weights for a rule-based parser."""

from countdb.errors import UsageError
from countdb.reader import Reader
from parser import tagging
from parser.models.base import Engine, Model, Options
from parser.models.pcfg import treebank
from parser.models.roh import events
from parser.models.roh.variants import VARIANTS
from parser.trees.heads import HeadRules


def _load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    from parser.models.roh.base import BaseEngine
    from parser.models.roh.engine import WeightedEngine

    if variant == "base":
        if options.dependency_types:
            raise UsageError("roh:base has no dependency weights to limit; use roh")
        return BaseEngine(reader, rules, options.grammar)
    if variant not in VARIANTS:
        names = ", ".join(["base", *filter(None, VARIANTS)])
        raise UsageError(f"roh has no variant {variant!r}; choose from {names}")
    return WeightedEngine(reader, rules, VARIANTS[variant], options)


MODEL = Model((tagging.COUNTER, treebank.COUNTER, events.COUNTER), _load, (tagging.FITTER,))
