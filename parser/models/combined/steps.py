"""Trees as steps, the edges of the forests that all parts of the model score.

A phrase is built from its head child: first the modifiers on the right, nearest first, then those
on the left. A step makes a node, which is a span, a label and one of four kinds:

- BOTTOM: a tagged word, or a phrase with all of its two or more children;
- RIGHT, LEFT: an unfinished phrase whose last modifier was on that side;
- WHOLE: a BOTTOM node under its chain of unary rules, which may be empty.

A step is a row of nine fields, or those fields packed in one number, its code. Sorting codes puts
a node's steps together and after those of its children.
"""

import zlib
from collections.abc import Sequence

import numpy as np

from countdb.errors import StoreError
from countdb.reader import Reader
from countdb.tables import LABEL as LABEL_KIND
from parser.models.combined.events import CHAIN, DIRECT, HEADS, SIBLINGS, unary_chain
from parser.trees.tree import TOP, Tree

BOTTOM, RIGHT, LEFT, WHOLE = range(4)

WIDTH, START, KIND, LABEL, SPLIT, SIDE, HEAD_KIND, HEAD_LABEL, OTHER = range(9)
"""SIDE is 1 for a modifier on the right. OTHER is its label, or a WHOLE node's chain."""
BITS = np.array([8, 8, 2, 10, 8, 1, 2, 10, 12], np.longlong)
SHIFTS = BITS[::-1].cumsum()[::-1] - BITS

MAX_WORDS = 120
"""A code has room for 255; it is the chart's memory that sets this."""

UNKNOWN = "(unknown)"


class Numbering:
    """Symbols of a kind, numbered in order of text. The first is none and the last is unknown."""

    def __init__(self, texts: Sequence[str], ids: Sequence[int] = (), bound: int = 1) -> None:
        self.names = ["", *texts, UNKNOWN]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.ids = np.array([0, *ids, -1], np.intc)
        self.by_id = np.full(bound, len(texts) + 1, np.intc)
        self.by_id[self.ids[:-1]] = np.arange(len(ids) + 1)
        self.hashes = hashes_of(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, name: str) -> int:
        return self.numbers.get(name, len(self.names) - 1)

    def numbered(self, names: Sequence[str]) -> np.ndarray:
        return np.array([self[name] for name in names], np.intc)


def hashes_of(texts: Sequence[str]) -> np.ndarray:
    return np.array([zlib.crc32(text.encode(errors="replace")) >> 1 for text in texts], np.intc)


class Symbols:
    """A store's labels and chains, and its two tables without words, in their numbers."""

    def __init__(self, reader: Reader, tags: Sequence[str]) -> None:
        self.heads, self.siblings = reader.whole(HEADS), reader.whole(SIBLINGS)
        if not len(self.siblings):
            raise StoreError(f"{reader.path} has no trees; add some with `countdb train`")
        if min(self.heads[:, -1].min(initial=1), self.siblings[:, -1].min()) <= 0:
            raise reader.damaged("a count of the combined model is not positive")
        head_labels, sibling_labels = [0, 1, 2, 3], [0, 1, 3, 4, 5, 6]
        used = [self.heads[:, head_labels], self.siblings[:, sibling_labels]]
        self.labels = _numbering(reader, LABEL_KIND, [*used, reader.ids(LABEL_KIND, tags)], LABEL)
        self.chains = _numbering(reader, CHAIN, [self.heads[:, 4]], OTHER, always=DIRECT)
        self.heads[:, head_labels] = self.labels.by_id[used[0]]
        self.heads[:, 4] = self.chains.by_id[self.heads[:, 4]]
        self.siblings[:, sibling_labels] = self.labels.by_id[used[1]]
        self.tags = self.labels.numbered(tags)
        self.top = self.labels[TOP]

    def codes_of(self, tree: Tree) -> np.ndarray:
        """The sorted codes of a tree's steps. The tree has its heads marked."""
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


def _numbering(
    reader: Reader, kind: str, used: list[np.ndarray], field: int, always: str = ""
) -> Numbering:
    ids = set(np.flatnonzero(np.bincount(np.concatenate([u.ravel() for u in used]))).tolist())
    found = {text: number for number, text in reader.symbols(kind).items() if number in ids}
    bound = reader.bound(kind)
    if always:
        found = dict(sorted(({always: bound} | found).items()))
    if len(found) > (limit := (1 << BITS[field]) - 2):
        raise StoreError(f"combined takes {limit} {kind}s at most; {reader.path} has {len(found)}")
    return Numbering(list(found), list(found.values()), bound + 1)
