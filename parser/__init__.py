"""A parser for natural language that lives in one SQLite file and keeps learning."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from parser.learning import inline as _inline

if TYPE_CHECKING:
    from parser.core.errors import ConstraintError, InputError
    from parser.corpora.catalogue import describe_corpora
    from parser.corpora.fetching import get_corpus
    from parser.documents.indexing import index
    from parser.documents.listing import list_documents
    from parser.documents.writing import write_documents
    from parser.error_detection.cross_validation import suspects
    from parser.evaluation import evaluate
    from parser.formats.output.writing import write_explanations, write_parses
    from parser.models.encoder.export import export_with_encoder
    from parser.models.pairs.questions import counts
    from parser.models.roh.notation import write_grammar
    from parser.parsing.document import Document
    from parser.parsing.parser import Parser
    from parser.parsing.self_training import self_train
    from parser.parsing.teaching import teach
    from parser.reviewing.diffing import diff
    from parser.reviewing.validating import validate
    from parser.rewriting.rewrite import rewrite
    from parser.search.collocations import collocates
    from parser.search.errors import PatternError
    from parser.search.queries import search
    from parser.training.checking import check
    from parser.training.examples import examples
    from parser.training.fitting import fit
    from parser.training.forgetting import forget
    from parser.training.merging import merge
    from parser.training.sections import train
    from parser.trees.parses import Parse, Word
    from parser.trees.tree import Tree

__all__ = [
    "ConstraintError",
    "Document",
    "InputError",
    "Parse",
    "Parser",
    "PatternError",
    "Tree",
    "Word",
    "check",
    "collocates",
    "counts",
    "describe_corpora",
    "diff",
    "evaluate",
    "examples",
    "export_with_encoder",
    "fit",
    "forget",
    "get_corpus",
    "index",
    "list_documents",
    "merge",
    "rewrite",
    "search",
    "self_train",
    "suspects",
    "teach",
    "train",
    "validate",
    "write_documents",
    "write_explanations",
    "write_grammar",
    "write_parses",
]

# Each name is imported when it is first used, so that parsing does not pay to load training.
# No module may be called as one of them is: importing it would hide the name.
_HOMES = {
    "ConstraintError": "core.errors",
    "Document": "parsing.document",
    "InputError": "core.errors",
    "Parse": "trees.parses",
    "Parser": "parsing.parser",
    "PatternError": "search.errors",
    "Tree": "trees.tree",
    "Word": "trees.parses",
    "check": "training.checking",
    "collocates": "search.collocations",
    "counts": "models.pairs.questions",
    "describe_corpora": "corpora.catalogue",
    "diff": "reviewing.diffing",
    "evaluate": "evaluation",
    "examples": "training.examples",
    "export_with_encoder": "models.encoder.export",
    "fit": "training.fitting",
    "forget": "training.forgetting",
    "get_corpus": "corpora.fetching",
    "index": "documents.indexing",
    "list_documents": "documents.listing",
    "merge": "training.merging",
    "rewrite": "rewriting.rewrite",
    "search": "search.queries",
    "self_train": "parsing.self_training",
    "suspects": "error_detection.cross_validation",
    "teach": "parsing.teaching",
    "train": "training.sections",
    "validate": "reviewing.validating",
    "write_documents": "documents.writing",
    "write_explanations": "formats.output.writing",
    "write_grammar": "models.roh.notation",
    "write_parses": "formats.output.writing",
}

# Interpreted, a cimport must find a Python module. Cython does the same for `libc.math`.
sys.modules["cython.cimports.parser.learning.inline"] = _inline


def __getattr__(name: str) -> Any:
    if name == "search":
        # The one exception: this package can be called, so it does not matter which comes first.
        return importlib.import_module("parser.search")
    if name not in _HOMES:
        raise AttributeError(f"module 'parser' has no attribute {name!r}")
    return getattr(importlib.import_module(f"parser.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
