"""A statistical parser whose whole model is counts in one SQLite file."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from parser.corpora import describe_corpora, get_corpus
    from parser.errors import ConstraintError, InputError
    from parser.evaluation import evaluate
    from parser.evidence import examples
    from parser.fitting import fit
    from parser.formats.outputs import write_explanations, write_parses
    from parser.maintenance import check, forget, merge
    from parser.models.roh.notation import write_grammar
    from parser.parsing import Parser
    from parser.self_training import self_train
    from parser.sentences import Parse
    from parser.training import train
    from parser.trees.tree import Tree

__all__ = [
    "ConstraintError",
    "InputError",
    "Parse",
    "Parser",
    "Tree",
    "check",
    "describe_corpora",
    "evaluate",
    "examples",
    "fit",
    "forget",
    "get_corpus",
    "merge",
    "self_train",
    "train",
    "write_explanations",
    "write_grammar",
    "write_parses",
]

# Each name is imported when it is first used, so that parsing does not pay to load training.
# No module may be called as one of them is: importing it would hide the name.
_HOMES = {
    "ConstraintError": "errors",
    "InputError": "errors",
    "Parse": "sentences",
    "Parser": "parsing",
    "Tree": "trees.tree",
    "check": "maintenance",
    "describe_corpora": "corpora",
    "evaluate": "evaluation",
    "examples": "evidence",
    "fit": "fitting",
    "forget": "maintenance",
    "get_corpus": "corpora",
    "merge": "maintenance",
    "self_train": "self_training",
    "train": "training",
    "write_explanations": "formats.outputs",
    "write_grammar": "models.roh.notation",
    "write_parses": "formats.outputs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'parser' has no attribute {name!r}")
    return getattr(importlib.import_module(f"parser.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
