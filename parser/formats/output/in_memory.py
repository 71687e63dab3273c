"""Sentences that are in memory, as a treebank that any reader of files can take."""

import io
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from countdb.errors import UsageError
from parser.formats.output.conllu import conllu_blocks
from parser.formats.text.files import Source
from parser.formats.treebanks.brackets import write_tree
from parser.formats.treebanks.nltk_trees import from_nltk
from parser.trees.annotated import CONLL
from parser.trees.parses import Parse
from parser.trees.tree import Tree

Sentences = Source | Iterable[Any] | Parse | Tree
"""A file, folder or stream; a `Document`; or parses, trees, or strings of brackets or CoNLL-U."""


class _Treebank(io.StringIO):
    name = "the sentences in memory"


def is_source(given: object) -> bool:
    return isinstance(given, str | os.PathLike) or hasattr(given, "read")


def as_source(given: Any, notation: str | None = None) -> Source:
    """A parse gives its tree if it has one, unless the `notation` asks for its dependencies."""
    if is_source(given):
        return given
    given = getattr(given, "sentences", given)
    is_one = not isinstance(given, Iterable) or hasattr(given, "label")
    numbered = enumerate([given] if is_one else given, 1)
    return _Treebank("".join(_written(each, number, notation) for number, each in numbered))


def _written(sentence: Any, number: int, notation: str | None) -> str:
    if isinstance(sentence, Parse):
        if sentence.words and (notation == CONLL or not sentence.tree):
            return conllu_blocks(replace(sentence, alternatives=[]), False, number)
        sentence = sentence.tree
    if sentence is None:
        return "\n"
    if isinstance(sentence, str):
        return sentence.strip("\r\n") + ("\n" if sentence.lstrip().startswith("(") else "\n\n")
    if not hasattr(sentence, "label"):
        raise UsageError(
            f"sentence {number} is a {type(sentence).__name__}, and not a Parse, a Tree, "
            "or a string of brackets or CoNLL-U"
        )
    return write_tree(sentence if isinstance(sentence, Tree) else from_nltk(sentence)) + "\n"
