"""A statistical parser whose whole model is counts in one SQLite file."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from parser.errors import ConstraintError, InputError
    from parser.evaluation import evaluate
    from parser.fitting import fit
    from parser.parsing import Parser
    from parser.sentences import Parse
    from parser.training import train
    from parser.trees.tree import Tree

__all__ = ["ConstraintError", "InputError", "Parse", "Parser", "Tree", "evaluate", "fit", "train"]

# Each name is imported when it is first used, so that parsing does not pay to load training.
_HOMES = {
    "ConstraintError": "errors",
    "InputError": "errors",
    "Parse": "sentences",
    "Parser": "parsing",
    "Tree": "trees.tree",
    "evaluate": "evaluation",
    "fit": "fitting",
    "train": "training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'parser' has no attribute {name!r}")
    return getattr(importlib.import_module(f"parser.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
