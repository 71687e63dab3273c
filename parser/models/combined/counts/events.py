"""What the combined model counts: each phrase's children, outward from its head.

Every event is counted with its head word and without, so that the second table can be read whole.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from countdb.counts.tables import LABEL, CountTable, Kind
from countdb.counts.tally import Tally
from parser.learning.contract import Counter
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules
from parser.trees.tree import TOP, Tree

FORM = "form"
"""A word in lower case, or the signature of a rare one."""
CHAIN = "chain"
"""The phrases inside a chain of unary rules: `> S >` for `SBAR` over `S` over `VP`."""
DIRECT = ">"

_HEAD: dict[str, Kind] = {"label": LABEL, "parent": LABEL, "head_child": LABEL, "chain": CHAIN}
_SIBLING: dict[str, Kind] = {
    "parent": LABEL,
    "side": 2,
    "previous": LABEL,
    "head_child": LABEL,
    "modifier": LABEL,
    "modifier_tag": LABEL,
}

HEADS = CountTable("combined_heads", {"head_tag": LABEL}, _HEAD)
"""A phrase's head child or, where there is a chain, the node at the bottom of the chain."""
WORD_HEADS = CountTable("combined_word_heads", {"head": FORM}, {"head_tag": LABEL} | _HEAD)

SIBLINGS = CountTable("combined_siblings", {"head_tag": LABEL}, _SIBLING)
"""The next child outward on a side (0 is left), or none. `TOP` is the modifier of nothing."""
WORD_SIBLINGS = CountTable("combined_word_siblings", {"head": FORM}, {"head_tag": LABEL} | _SIBLING)

PAIRS = CountTable(
    "combined_pairs",
    {"word": FORM},
    {
        "modifier_tag": LABEL,
        "modifier": LABEL,
        "parent": LABEL,
        "side": 2,
        "head_tag": LABEL,
        "head": FORM,
    },
)
"""Each token, under the word that it modifies."""


SIZES = 5
BOUNDARIES = CountTable(
    "combined_boundaries", {"tag_before": LABEL, "tag_after": LABEL}, {"is_end": 2, "size": SIZES}
)
"""Words, phrases and unfinished phrases that start or end between two tags. Sizes double: 0 is one
word, 1 is two or three, and so on."""


def unary_chain(top: Tree) -> tuple[Tree, str]:
    """The leaf or branching phrase under a node's unary rules, and the chain's text, if any."""
    bottom, labels = top, []
    while len(bottom.children) == 1:
        labels.append(bottom.label)
        bottom = bottom.children[0]
    return bottom, " ".join([DIRECT, *(f"{n} {DIRECT}" for n in labels[1:])]) if labels else ""


def inside_chain(text: str) -> list[str]:
    """The labels in a chain's text, from the top down."""
    return text.split(" ")[1::2]


class _Events:
    """Flat lists of rows. The first column is the head word, and a sibling's last is its own."""

    def __init__(self, sentences: Sequence[Annotated], tally: Tally) -> None:
        self._forms, self._labels, self._chains = map(tally.ids, (FORM, LABEL, CHAIN))
        self.heads: list[int] = []
        self.siblings: list[int] = []
        self.spans: list[int] = []
        self.tags = [0]
        for sentence in sentences:
            self._add(sentence)

    def _add(self, sentence: Annotated) -> None:
        assert sentence.tree
        forms, labels = self._forms, self._labels
        heads, siblings, spans = self.heads, self.siblings, self.spans
        tokens = [(forms[w.lower()], labels[t]) for w, t in zip(sentence.words, sentence.tags)]
        offset = len(self.tags) - 1
        self.tags += [*(tag for _, tag in tokens), 0]
        word, tag = tokens[sentence.tree.head.span[0]]
        siblings += (0, 0, 0, 0, 0, 0, labels[TOP], tag, word)
        waiting = [(sentence.tree, 0, word, tag)]
        while waiting:
            node, parent, word, tag = waiting.pop()
            label, children, place = labels[node.label], node.children, node.head_index
            if len(children) == 1:
                bottom, chain = unary_chain(node)
                heads += (word, tag, label, parent, labels[bottom.label], self._chains[chain])
                waiting.append((bottom, label, word, tag))
            elif children:
                head_child = labels[children[place].label]
                heads += (word, tag, label, parent, head_child, 0)
                waiting.append((children[place], label, word, tag))
                first, last = children[place].span[0] + offset, node.span[1] + offset
                for side, outward in enumerate((children[:place][::-1], children[place + 1 :])):
                    previous = 0
                    for child in outward:
                        own_word, own_tag = tokens[child.head.span[0]]
                        siblings += (word, tag, label, side, previous, head_child)
                        previous = labels[child.label]
                        siblings += (previous, own_tag, own_word)
                        waiting.append((child, label, own_word, own_tag))
                        edge = child.span[side] + offset
                        spans += (first, edge) if side else (edge, last)
                    siblings += (word, tag, label, side, previous, head_child, 0, 0, 0)


def count(
    sentences: Sequence[Annotated], rules: HeadRules, tally: Tally, with_words: bool = True
) -> None:
    events = _Events(sentences, tally)
    heads = _named(events.heads, list(WORD_HEADS.columns))
    siblings = _named(events.siblings, [*WORD_SIBLINGS.columns, "word"])
    tables = [(HEADS, heads), (SIBLINGS, siblings)]
    if with_words:
        has_word = siblings["word"] > 0
        pairs = {name: column[has_word] for name, column in siblings.items()}
        tables += [(WORD_HEADS, heads), (WORD_SIBLINGS, siblings), (PAIRS, pairs)]
    for table, columns in tables:
        tally.add_columns(table, [columns[name] for name in table.columns])
    _count_boundaries(np.array(events.tags), np.array(events.spans, int).reshape(-1, 2), tally)


def _named(rows: list[int], names: list[str]) -> dict[str, np.ndarray]:
    return dict(zip(names, np.array(rows, np.intc).reshape(-1, len(names)).T))


def _count_boundaries(tags: np.ndarray, spans: np.ndarray, tally: Tally) -> None:
    """`tags` has a 0 around each sentence, and gap `i` follows `tags[i]`."""
    words = np.flatnonzero(tags)
    spans = np.concatenate([spans, np.column_stack([words - 1, words])])
    sizes = np.minimum(np.frexp(np.diff(spans).ravel())[1] - 1, SIZES - 1)
    for is_end, gaps in enumerate(spans.T):
        columns = [tags[gaps], tags[gaps + 1], np.full(len(gaps), is_end), sizes]
        tally.add_columns(BOUNDARIES, columns)


COUNTER = Counter(
    "combined", (HEADS, WORD_HEADS, SIBLINGS, WORD_SIBLINGS, PAIRS, BOUNDARIES), count
)
WORDLESS_COUNTER = Counter(
    "combined first pass", (HEADS, SIBLINGS, BOUNDARIES), partial(count, with_words=False)
)
"""For a scratch store that only makes forests."""
