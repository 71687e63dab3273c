"""Hyperedges: the binarised rules over spans that trees and forests are made of.

A phrase is built from its head child: first the modifiers on the right, nearest first, then those
on the left. A hyperedge makes a node, which is a span, a label and one of four kinds:

- BOTTOM: a tagged word, or a phrase with all of its two or more children;
- RIGHT, LEFT: an unfinished phrase whose last modifier was on that side;
- WHOLE: a BOTTOM node under its chain of unary rules, which may be empty.

A hyperedge is a row of nine fields, or those fields packed in one number, its code. Sorting codes
puts a node's hyperedges together and after those of its children.
"""

from collections.abc import Sequence

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL as LABEL_KIND
from countdb.errors import StoreError, command_for
from parser.learning.linear import hashes_of
from parser.models.combined.counts.events import (
    CHAIN,
    DIRECT,
    HEADS,
    SIBLINGS,
    inside_chain,
    unary_chain,
)
from parser.trees.tree import TOP, Tree

BOTTOM, RIGHT, LEFT, WHOLE = range(4)

WIDTH, START, KIND, LABEL, SPLIT, SIDE, HEAD_KIND, HEAD_LABEL, OTHER, FIELDS = range(10)
"""SIDE is 1 for a modifier on the right. OTHER is its label, or a WHOLE node's chain."""
NODE, HEAD, MODIFIER, HYPEREDGE, IS_GOLD = range(5)
"""An edge: the node that it makes, and its children or -1. A lexicalised forest has all five."""
TOKEN, TAG, HEAD_CHILD, LAST = range(4)
"""A node of a lexicalised forest: its head word and tag, and its head child's label or, under a
chain, the bottom's. LAST is the label of an unfinished phrase's last modifier, or a WHOLE node's
chain."""

BITS = np.array([8, 8, 2, 10, 8, 1, 2, 10, 12], np.longlong)
SHIFTS = BITS[::-1].cumsum()[::-1] - BITS

MAX_WORDS = 120
"""A code has room for 255; it is the chart's memory that sets this."""

RELEASE_RULES = "combined.rules"
"""An array that only a fit of store format 1 has."""

UNKNOWN = "(unknown)"
NO_LABEL = 0

HEAD_LABELS, SIBLING_LABELS = (
    [place for place, kind in enumerate(table.columns.values()) if kind == LABEL_KIND]
    for table in (HEADS, SIBLINGS)
)
PHRASE, HEAD_CHAIN = map(list(HEADS.columns).index, ("label", "chain"))
COUNT = -1
"""Which columns of the two tables without words hold which symbols."""


class Numbering:
    """Symbols of a kind, numbered in order of text. The first is none and the last is unknown."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.names = ["", *texts, UNKNOWN]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.hashes = hashes_of(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, name: str) -> int:
        return self.numbers.get(name, len(self.names) - 1)

    def numbered(self, names: Sequence[str]) -> np.ndarray:
        return np.array([self[name] for name in names], np.intc)

    def by_id(self, reader: Reader, kind: str) -> np.ndarray:
        """The number of the symbol with each of a store's ids."""
        numbers = np.zeros(reader.bound(kind), np.intc)
        known = {number: text for number, text in reader.symbols(kind).items() if number > 0}
        numbers[list(known)] = self.numbered(list(known.values()))
        return numbers


class Symbols:
    """The labels and chains of a store's trees, with its tags and any others that are given."""

    def __init__(self, reader: Reader, tags: Sequence[str], chains: Sequence[str] = ()) -> None:
        self.is_format_1 = reader.held_array(RELEASE_RULES) is not None
        """Such a fit has its own signatures and features."""
        heads, siblings = reader.once(_wordless_tables)
        used = _texts(reader, LABEL_KIND, heads[:, HEAD_LABELS], siblings[:, SIBLING_LABELS])
        chains = [*chains, *_texts(reader, CHAIN, heads[:, HEAD_CHAIN])]
        self.chained = sorted({label for text in chains for label in inside_chain(text)})
        """The labels inside chains, which may occur nowhere else."""
        self.labels = _numbering(reader, LABEL_KIND, [TOP, *used, *tags, *self.chained], LABEL)
        # Any phrase may stand between the root and a lone word.
        phrases = {*_texts(reader, LABEL_KIND, heads[:, PHRASE]), *self.chained} - {TOP}
        always = [DIRECT, *chains, *map(chain_through, phrases)]
        self.chains = _numbering(reader, CHAIN, always, OTHER)
        self.top = self.labels[TOP]

    def numbered_tables(self, reader: Reader) -> tuple[np.ndarray, np.ndarray]:
        """The rows of a store's head children and siblings, with numbers in place of ids."""
        heads, siblings = (rows.copy() for rows in reader.once(_wordless_tables))
        labels = self.labels.by_id(reader, LABEL_KIND)
        heads[:, HEAD_LABELS] = labels[heads[:, HEAD_LABELS]]
        heads[:, HEAD_CHAIN] = self.chains.by_id(reader, CHAIN)[heads[:, HEAD_CHAIN]]
        siblings[:, SIBLING_LABELS] = labels[siblings[:, SIBLING_LABELS]]
        return heads, siblings

    def codes_of(self, tree: Tree) -> np.ndarray:
        """The sorted codes of a tree's hyperedges. The tree has its heads marked."""
        fields: list[int] = []
        waiting = [tree]
        while waiting:
            top = waiting.pop()
            bottom, chain = unary_chain(top)
            (start, end), label = bottom.span, self.labels[bottom.label]
            fields += (end - start, start, WHOLE, self.labels[top.label], 0, 0, BOTTOM, label)
            fields.append(self.chains[chain])
            if not bottom.children:
                fields += (1, start, BOTTOM, label, 0, 0, 0, 0, 0)
                continue
            children, place = list(bottom.children), bottom.head_index
            waiting += children
            (start, end), below = children[place].span, (WHOLE, self.labels[children[place].label])
            for child in children[place + 1 :] + children[:place][::-1]:
                on_right = child.span[0] == end
                split = end if on_right else start
                start, end = min(start, child.span[0]), max(end, child.span[1])
                kind = BOTTOM if (start, end) == bottom.span else RIGHT if on_right else LEFT
                fields += (end - start, start, kind, label, split, on_right, *below)
                fields.append(self.labels[child.label])
                below = (kind, label)
        return np.sort(np.array(fields, np.longlong).reshape(-1, len(BITS)) @ (1 << SHIFTS))


def fields_of(codes: np.ndarray) -> np.ndarray:
    return np.asarray(codes[:, None] >> SHIFTS & (1 << BITS) - 1)


def chain_through(label: str) -> str:
    """The text of the chain that has just this label inside it."""
    return f"{DIRECT} {label} {DIRECT}"


def _wordless_tables(reader: Reader) -> tuple[np.ndarray, np.ndarray]:
    heads, siblings = reader.whole(HEADS), reader.whole(SIBLINGS)
    if not (len(heads) and len(siblings)):
        remedy = command_for(reader.path, "train TREEBANK")
        raise StoreError(f"{reader.path} has no trees; add some with {remedy}")
    if min(heads[:, COUNT].min(), siblings[:, COUNT].min()) <= 0:
        raise reader.damaged("a count of the combined model is not positive")
    return heads, siblings


def _texts(reader: Reader, kind: str, *columns: np.ndarray) -> list[str]:
    """The symbols whose ids occur in these columns."""
    ids = np.flatnonzero(np.bincount(np.concatenate([each.ravel() for each in columns])))
    return [text for text in reader.texts(kind, ids) if text]


def _numbering(reader: Reader, kind: str, used: list[str], field: int) -> Numbering:
    texts = set(used)
    if len(texts) > (limit := (1 << BITS[field]) - 2):
        raise StoreError(f"combined takes {limit} {kind}s at most; {reader.path} has {len(texts)}")
    return Numbering(sorted(texts))


def fitted_array(
    reader: Reader, name: str, kind: type, shape: tuple[int | None, ...]
) -> np.ndarray:
    """One of the model's arrays, of this type and shape. None stands for any length.

    A reader that has seen the store change keeps it, and from then on reads only what changes.
    """
    array = (reader.held_array if reader.state > 1 else reader.array)(f"combined.{name}")
    if (
        array is None
        or (array.dtype.kind != "U" if kind is str else array.dtype != kind)
        or array.ndim != len(shape)
        or any(wanted not in (None, length) for wanted, length in zip(shape, array.shape))
        or (array.dtype.kind == "f" and not np.isfinite(array).all())
    ):
        remedy = command_for(reader.path, "fit")
        raise reader.damaged(f"the combined model's array {name!r}; {remedy} makes it again")
    return np.ascontiguousarray(array)
