"""Eisner's (1996) dependency models."""

from countdb.errors import UsageError
from countdb.reader import Reader
from parser import tagging
from parser.models.base import Engine, Model, Options
from parser.models.eisner.baseline import BaselineEngine
from parser.models.eisner.events import COUNTER
from parser.models.eisner.fitting import FITTER
from parser.models.eisner.paper import VARIANTS, PaperEngine
from parser.models.eisner.plain import PlainEngine
from parser.trees.heads import HeadRules


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    if options != Options():
        raise UsageError(
            "the model eisner takes no grammar or dependency types; the model roh does"
        )
    if not variant:
        return PlainEngine(reader)
    if variant == "baseline":
        return BaselineEngine(reader)
    if variant not in VARIANTS:
        names = ", ".join(f"eisner:{name}" for name in (*VARIANTS, "baseline"))
        raise UsageError(f"there is no model eisner:{variant}; choose eisner or one of {names}")
    return PaperEngine(reader, VARIANTS[variant])


MODEL = Model((tagging.COUNTER, COUNTER), load, (tagging.FITTER, FITTER))
