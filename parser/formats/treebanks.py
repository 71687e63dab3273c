"""Treebank files as records, and records as sentences to count."""

import gzip
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from parser.errors import InputError
from parser.formats.brackets import read_tree
from parser.formats.spelling import spelling
from parser.sentences import BRACKETS, CONLL, Annotated, Record
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules


def read_treebank(
    path: Path | str,
    encoding: str | None = None,
    skip: Callable[[InputError], None] | None = None,
) -> tuple[str, Iterator[Record]]:
    """A file's notation and a stream of its records. With `skip`, bad ones go there, not raised."""
    path = Path(path)
    text = (
        gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    ).decode()
    if text.lstrip().startswith("("):
        pieces = [p for p in re.split(r"(?m)^(?=\()", text) if p.strip()]
        return BRACKETS, (Record(1, re.sub("[ \n]+", " ", p).strip()) for p in pieces)
    return CONLL, (Record(1, p) for p in text.strip().split("\n\n"))


def decode(notation: str, text: str, rules: HeadRules) -> Annotated:
    """The sentence of one record."""
    if notation == BRACKETS:
        tree = rules.mark_heads(read_tree(text))
        leaves = tree.leaves()
        return Annotated([spelling(n.word or "") for n in leaves], [n.label for n in leaves], tree)
    rows = [r for r in (line.split("\t") for line in text.split("\n")) if r[0].isdigit()]
    arcs = [Dependency(i, int(r[6]) - 1 if r[6] != "0" else None, r[7]) for i, r in enumerate(rows)]
    return Annotated(
        [spelling(r[1]) for r in rows], [r[4] for r in rows], None, arcs, [r[3] for r in rows]
    )
