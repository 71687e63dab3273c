"""The register of models. Each is imported when it is first used."""

import importlib
from collections.abc import Iterable

from countdb.errors import UsageError
from parser.learning.contract import Counter, Fitter, Model

NAMES = (
    "encoder",
    "encoder:small",
    "universal",
    "combined",
    "charniak",
    "collins",
    "roh",
    "eisner",
)
"""The most accurate first: parsing uses the first that the store can run.

A name with a colon is fitted apart from its folder's `MODEL`. A variant, which is not listed here,
shares all that its model has in the store.
"""


def model_named(name: str) -> Model:
    if name not in NAMES:
        raise UsageError(f"there is no model {name!r}; choose from {', '.join(sorted(NAMES))}")
    folder, _, size = name.partition(":")
    module = importlib.import_module(f"parser.models.{folder}")
    model: Model = getattr(module, size.upper() or "MODEL")
    return model


def name_of(full_name: str) -> str:
    """A model's name without its variant, which is checked."""
    if full_name in NAMES:
        return full_name
    name, _, variant = full_name.partition(":")
    model_named(name).check_variant(variant)
    return name


def taking_options() -> str:
    """The model that runs a user's own grammar."""
    return next(name for name in reversed(NAMES) if model_named(name).takes_options)


def taking_encoder() -> str:
    """The model that reads a pretrained encoder."""
    return next(name for name in NAMES if model_named(name).adopt)


def lifts_arcs(name: str) -> bool:
    """Whether it learns from dependency treebanks, but not from their arcs as they are."""
    return model_named(name).lifts_arcs


def needs_trees(model: str) -> bool:
    return any(counter.needs_trees for counter in model_named(model).counters)


def counters_of(models: Iterable[str]) -> list[Counter]:
    return list({c.name: c for name in models for c in model_named(name).counters}.values())


def pair_counters() -> list[Counter]:
    """What every store counts, whatever its models: the pairs of brackets, and of dependencies."""
    from parser.models import collins
    from parser.models.pairs import dependencies

    return [collins.COUNTER, dependencies.COUNTER]


def fitters_of(models: Iterable[str]) -> list[Fitter]:
    """Each fitter once, and after those that its model lists before it or builds on."""
    from parser.tagging.functions import FITTER as FUNCTION_TAGS

    names = sorted(models, key=lambda name: bool(model_named(name).bases))
    fitters = [fitter for name in names for fitter in model_named(name).fitters]
    fitters = [fitter for fitter in fitters if fitter.base in (None, *names)]
    if any(map(needs_trees, names)):
        fitters.append(FUNCTION_TAGS)
    return list({(fitter.name, fitter.base): fitter for fitter in fitters}.values())
