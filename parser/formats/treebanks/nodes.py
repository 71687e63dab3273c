"""A sentence as it was annotated, with its function tags, traces and features, for searching.

Its nodes are numbered, and each attribute or link is a list with an item for every node.
"""

import json
import re
from functools import cached_property, lru_cache

from parser.core.errors import InputError
from parser.formats.text.spelling import unescape
from parser.formats.treebanks import flat, penn
from parser.formats.treebanks.dialects import ROOTS
from parser.trees.annotated import BRACKETS
from parser.trees.heads import HeadRules
from parser.trees.tokens import NO_SPACE, Token, columns_of, spelt

NONE = -1
ABSENT = "_"
TYPED = "# typed = "
"""Starts the first line of a record that was parsed from raw text: the text and its offsets."""
CATEGORY = re.compile(r"(?:([-=|#^~_\[])[^-=|#^~_\[]*\1?)?[^-=|#^~_\[]*")
CONLL_COLUMNS = 10

Offsets = list[tuple[int, int]]


def is_absent(column: str, value: str) -> bool:
    """`_` stands for no value, except as a word, which may be `_` and then have that lemma."""
    return not value if column in ("word", "lemma") else value == ABSENT


def basic_category(label: str) -> str:
    """What Tregex's `@` tests: `NP` for `NP-SBJ-1`, and all of `-NONE-`."""
    found = CATEGORY.match(label)
    return found[0] if found else label


class Nodes:
    """A tree as the links between its numbered nodes."""

    def __init__(self, parent: list[int]) -> None:
        self.parent = parent
        links = flat.links(parent)
        self.first_child, self.last_child, self.next_sister, self.previous_sister = links

    @cached_property
    def is_root(self) -> list[bool]:
        return [parent == NONE for parent in self.parent]


class Phrases(Nodes):
    """The nodes of a bracketed tree, parents first. Each word is a node under its tag."""

    def __init__(self, label: list[str], parent: list[int], rules: HeadRules) -> None:
        self.label, self.rules = label, rules
        super().__init__(parent)

    @cached_property
    def is_root(self) -> list[bool]:
        """Whether a node is the wrapper, such as `TOP`, which a tree that is edited may lack."""
        return [self.label[0] in ROOTS] + [False] * (len(self.label) - 1)

    def is_tag(self, node: int) -> bool:
        return self.first_child[node] != NONE and self.first_child[node + 1] == NONE

    @cached_property
    def _spans(self) -> tuple[list[int], list[int], list[int]]:
        return flat.spans(self.label, self.parent, self.last_child)

    @property
    def words(self) -> list[int]:
        """The leaves that are not traces. `start` and `stop` count these alone."""
        return self._spans[0]

    @property
    def start(self) -> list[int]:
        return self._spans[1]

    @property
    def stop(self) -> list[int]:
        return self._spans[2]

    @cached_property
    def head_child(self) -> list[int]:
        return flat.head_children(self, penn.category, self.rules.head_of)

    @cached_property
    def head_leaf(self) -> list[int]:
        heads = self.head_child.copy()
        for node in reversed(range(len(heads))):
            heads[node] = node if heads[node] == NONE else heads[heads[node]]
        return heads

    @property
    def only_child(self) -> list[int]:
        return [a if a == b else NONE for a, b in zip(self.first_child, self.last_child)]

    @property
    def next_leaf(self) -> list[int]:
        return self._leaf_links(range(len(self.label)))

    @property
    def previous_leaf(self) -> list[int]:
        return self._leaf_links(range(len(self.label))[::-1])

    def _leaf_links(self, order: range) -> list[int]:
        links = [NONE] * len(order)
        leaves = [node for node in order if self.first_child[node] == NONE]
        for leaf, neighbour in zip(leaves, leaves[1:]):  # noqa: RUF007
            links[leaf] = neighbour
        return links


class Words(Nodes):
    """The words of a dependency tree, in order. A word's parent is its head."""

    word: list[str]
    lemma: list[str]
    """Empty where it is unknown. The other columns have `ABSENT` there."""
    tag: list[str]
    upos: list[str]
    features: list[str]
    misc: list[str]
    relation: list[str]
    relation_names: list[str]
    """The relation and, after a tab, its plain name if that differs."""

    @property
    def idx(self) -> list[str]:
        return list(map(str, range(1, len(self.parent) + 1)))

    @property
    def after(self) -> list[str]:
        return ["" if NO_SPACE in notes else " " for notes in self.misc]


class ConllWords(Words):
    """The words of a CoNLL sentence. One whose head is `_` has no parent, and is no root."""

    def __init__(self, text: str) -> None:
        lines = text.split("\n")
        rows = [line for line in lines if line.partition("\t")[0].isdigit()]
        cells = "\t".join(rows).split("\t")
        columns = [cells[column::CONLL_COLUMNS] for column in range(CONLL_COLUMNS)]
        _, self.word, self.lemma, self.upos, self.tag, self.features, self.head, *rest = columns
        self.relation, _, self.misc = rest
        self.relation_names = self.relation
        if ABSENT in self.lemma:
            pairs = zip(self.lemma, self.word)
            self.lemma = ["" if lemma == ABSENT != word else lemma for lemma, word in pairs]
        parent = [NONE if head == ABSENT else int(head) - 1 for head in self.head]
        if len(cells) != CONLL_COLUMNS * len(rows) or min(parent) < NONE:
            raise ValueError("a row that is not CoNLL's")
        super().__init__(parent)

    @cached_property
    def is_root(self) -> list[bool]:
        return [head == "0" for head in self.head]


class HeadedWords(Words):
    """The arcs that head rules find in a bracketed tree, as `dependencies` gives them."""

    def __init__(self, phrases: Phrases) -> None:
        self._phrases = phrases
        labels, above, head_child = phrases.label, phrases.parent, phrases.head_child
        start, head_leaf = phrases.start, phrases.head_leaf
        self.word = [unescape(labels[leaf]) for leaf in phrases.words]
        self.tag = [labels[leaf - 1] for leaf in phrases.words]
        self.upos = self.features = self.misc = [ABSENT] * len(self.word)
        self._projections = []
        for node in phrases.words:
            while node and head_child[above[node]] == node:
                node = above[node]
            self._projections.append(node)
        super().__init__([start[head_leaf[above[n]]] if n else NONE for n in self._projections])

    @cached_property
    def lemma(self) -> list[str]:  # type: ignore[override]
        if not penn.is_english(self._phrases.rules):
            return [""] * len(self.word)
        return list(map(penn.lemma, self.word, self.tag))

    @cached_property
    def relation_names(self) -> list[str]:  # type: ignore[override]
        phrases = self._phrases
        labels, above, head_child = phrases.label, phrases.parent, phrases.head_child
        is_english = penn.is_english(phrases.rules)
        names = []
        for node in self._projections:
            if not node:
                names.append("root")
                continue
            head = head_child[above[node]]
            ends = labels[node], phrases.is_tag(node), labels[head], phrases.is_tag(head)
            names.append(_relation_names(*ends, labels[above[node]], node < head, is_english))
        return names

    @cached_property
    def relation(self) -> list[str]:  # type: ignore[override]
        return [names.partition("\t")[0] for names in self.relation_names]


@lru_cache(maxsize=16384)
def _relation_names(
    modifier: str,
    modifier_is_tag: bool,
    head: str,
    head_is_tag: bool,
    parent: str,
    precedes: bool,
    is_english: bool,
) -> str:
    functions = () if modifier_is_tag else re.split("[-=]", modifier)[1:]
    triple = (
        modifier if modifier_is_tag else penn.category(modifier),
        penn.category(parent),
        head if head_is_tag else penn.category(head),
    )
    plain = [penn.plain_relation(*triple, functions, precedes)] if is_english else []
    return "\t".join([",".join(triple), *plain])


class Annotation:
    """One record of a file or a store, which is read only as far as it is asked about."""

    def __init__(
        self, file: str | None, line: int, notation: str, record: str, rules: HeadRules
    ) -> None:
        self.file, self.line, self.notation, self.rules = file, line, notation, rules
        self._typed = ""
        if record.startswith(TYPED):
            self._typed, _, record = record.partition("\n")
        self.record = record
        self._phrases: Phrases | None = None

    @property
    def phrases(self) -> Phrases | None:
        if self._phrases is None and self.notation == BRACKETS:
            try:
                self._phrases = Phrases(*flat.read_nodes(self.record), self.rules)
            except ValueError as error:
                raise self._damaged(error) from None
        return self._phrases

    @cached_property
    def words(self) -> Words:
        if self.phrases:
            return HeadedWords(self.phrases)
        try:
            return ConllWords(self.record)
        except (ValueError, IndexError, OverflowError) as error:
            raise self._damaged(error) from None

    @cached_property
    def tokens(self) -> list[str]:
        if self.phrases:
            labels = self.phrases.label
            return [unescape(labels[leaf]) for leaf in self.phrases.words]
        return self.words.word

    @cached_property
    def typed(self) -> tuple[str | None, Offsets | None]:
        """The text and its tokens' offsets, if the sentence was parsed from raw text."""
        if not self._typed:
            return None, None
        try:
            text, pairs = json.loads(self._typed.removeprefix(TYPED))
            offsets = [(int(start), int(end)) for start, end in pairs or ()]
        except (ValueError, TypeError, RecursionError, OverflowError) as error:
            raise self._damaged(error) from None
        return str(text), offsets if len(offsets) == len(self.tokens) else None

    @cached_property
    def text(self) -> str:
        """As it was typed, or else as the treebank spells it."""
        if (typed := self.typed[0]) is not None:
            return typed
        if self.notation == BRACKETS:
            return " ".join(self.tokens)
        try:
            columns = columns_of(self.record.split("\n"))
        except (ValueError, IndexError) as error:
            raise self._damaged(error) from None
        return spelt(columns.forms, columns.multiwords, columns.spaces)

    @cached_property
    def multiwords(self) -> list[Token]:
        """The written tokens that hold several words, such as French `du`."""
        return [] if self.notation == BRACKETS else columns_of(self.record.split("\n")).multiwords

    @property
    def comments(self) -> list[str]:
        return [line for line in self.record.split("\n") if line.startswith("#")]

    def nodes(self, is_semgrex: bool) -> Nodes:
        """Those that a pattern of one language or the other is matched against."""
        return self.words if is_semgrex or not self.phrases else self.phrases

    def rows(self) -> list[list[str]]:
        """Of a CoNLL sentence, with its multiword tokens and empty nodes."""
        rows = (line.split("\t") for line in self.record.split("\n") if not line.startswith("#"))
        return [row for row in rows if len(row) == CONLL_COLUMNS]

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"the stored sentence is damaged ({error})", self.file, self.line)


def with_typed(record: str, text: str | None, offsets: Offsets | None) -> str:
    """A record that also keeps the raw text that it was parsed from."""
    if text is None:
        return record
    return f"{TYPED}{json.dumps([text, offsets], separators=(',', ':'))}\n{record}"
