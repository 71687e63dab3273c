"""A CoNLL-U sentence that can be edited in place. It need be a tree only after the last edit."""

import itertools
from dataclasses import dataclass, field
from typing import Any

from parser.core.errors import InputError
from parser.formats.treebanks import conll
from parser.formats.treebanks.nodes import ABSENT, ConllWords
from parser.search.languages.conditions import EDGE
from parser.trees.tokens import (
    DEPREL,
    DEPS,
    FORM,
    HEAD,
    ID,
    MISC,
    TEXT_COMMENT,
    columns_of,
    spelt,
)

Row = list[str]
SPACING = ("SpaceAfter=", "SpacesAfter=")


@dataclass(eq=False)
class Word:
    """A word or an empty node.

    Attributes:
        row: Its columns. ID stays as it was read, and HEAD and DEPREL are kept as edges.
        multiword: The row of the token that it shares with other words, if there is one.
    """

    row: Row
    multiword: Row | None = None
    edges: list["Edge"] = field(default_factory=list)
    """To its heads, of which it may have several in the middle of a rule."""

    @property
    def is_empty_node(self) -> bool:
        return "." in self.row[ID]


@dataclass(eq=False)
class Edge:
    """The root's edge has no governor."""

    governor: Word | None
    dependent: Word
    relation: str


def new_row(form: str) -> Row:
    return [form if column == FORM else ABSENT for column in range(conll.COLUMNS)]


def take_spacing(row: Row) -> list[str]:
    """Remove what MISC says of the space after a token, and return it."""
    notes = [note for note in row[MISC].split("|") if note != ABSENT]
    row[MISC] = "|".join(note for note in notes if not note.startswith(SPACING)) or ABSENT
    return [note for note in notes if note.startswith(SPACING)]


def put_spacing(row: Row, spacing: list[str]) -> None:
    take_spacing(row)
    row[MISC] = "|".join(note for note in (row[MISC], *spacing) if note != ABSENT) or ABSENT


class EditedGraph:
    """A sentence, and what the names of the present match stand for."""

    def __init__(self, record: str) -> None:
        lines = record.split("\n")
        self._comments = [line for line in lines if line[:1] in ("#", "")]
        rows = [line.split("\t") for line in lines if line[:1] not in ("#", "")]
        self.all_nodes = [Word(row) for row in rows if "-" not in row[ID]]
        self._as_read = {word.row[ID]: word for word in self.all_nodes}
        words = self.words
        for row in rows:
            if "-" in row[ID]:
                first, last = map(int, row[ID].split("-"))
                for word in words[first - 1 : last]:
                    word.multiword = row
        for word in words:
            if word.row[HEAD] != ABSENT:
                word.edges.append(Edge(self._as_read.get(word.row[HEAD]), word, word.row[DEPREL]))
        self._unattached = {word for word in words if not word.edges}
        self._is_enhanced = any(word.row[DEPS][0].isdigit() for word in words)
        self._most_roots = max(sum(word.row[HEAD] == "0" for word in words), 1)
        self._matched, self._lines = words, self._rows()
        self._text = _spelling(self._lines)
        self.names: dict[str, Word] = {}
        self.edges: dict[str, Edge] = {}
        self.is_touched = False

    @property
    def words(self) -> list[Word]:
        return [word for word in self.all_nodes if not word.is_empty_node]

    def edges_from(self, governor: Word | None) -> list[Edge]:
        return [edge for word in self.all_nodes for edge in word.edges if edge.governor is governor]

    def set(self, row: Row, column: int, value: str) -> None:
        self.is_touched |= row[column] != value
        row[column] = value

    def link(self, edge: Edge) -> None:
        edges = edge.dependent.edges
        if not any((e.governor, e.relation) == (edge.governor, edge.relation) for e in edges):
            edges.append(edge)
            self.is_touched = True

    def unlink(self, edge: Edge) -> None:
        if edge in edge.dependent.edges:
            edge.dependent.edges.remove(edge)
            self.is_touched = True

    def insert(self, position: int, word: Word) -> None:
        self.all_nodes.insert(position, word)
        self.is_touched = True

    def remove(self, word: Word, heir: Word | None = None) -> None:
        """Enhanced arcs from the word go to its `heir`, or else go with it."""
        for edge in self.edges_from(word):
            self.unlink(edge)
        self.all_nodes.remove(word)
        self.names = {name: each for name, each in self.names.items() if each is not word}
        for number in [number for number, each in self._as_read.items() if each is word]:
            del self._as_read[number]
            self._as_read |= {number: heir} if heir else {}
        self.is_touched = True

    def nodes(self) -> ConllWords:
        self._matched = self.words
        return ConllWords("\n".join(self._lines))

    def start_match(self, values: dict[str, Any]) -> None:
        self.names = {name: self._matched[n] for name, n in values.items() if isinstance(n, int)}
        named = {name[1:]: number for name, number in values.items() if name[0] == EDGE and number}
        self.edges = {name: self._matched[int(n) - 1].edges[0] for name, n in named.items()}
        self.is_touched = False

    def counts_as_applied(self) -> bool:
        """Ssurgeon goes on to the next match if the operations changed nothing."""
        if not self.is_touched:
            return False
        before, self._lines = self._lines, self._rows()
        return self._lines != before

    def size(self) -> int:
        return sum(map(len, self._lines))

    def record(self) -> str:
        """Raises `InputError` if the edges make no tree."""
        for word in self.words:
            if not (word.edges or word in self._unattached):
                raise InputError(f"the word {word.row[FORM]!r} is left with no head")
        if len(self.edges_from(None)) > self._most_roots:
            raise InputError("the sentence has several roots")
        conll.read_sentence("\n".join(self._lines), gold=not self._unattached)
        comments = self._comments
        if (text := _spelling(self._lines)) != self._text:
            comments = [f"# text = {text}" if TEXT_COMMENT.match(c) else c for c in comments]
        return "\n".join([*comments, *self._lines])

    def _numbers(self) -> dict[Word | None, str]:
        numbers: dict[Word | None, str] = {None: "0"}
        words = empty_nodes = 0
        for word in self.all_nodes:
            empty_nodes = empty_nodes + 1 if word.is_empty_node else 0
            words += not empty_nodes
            numbers[word] = f"{words}.{empty_nodes}" if empty_nodes else str(words)
        return numbers

    def _rows(self) -> list[str]:
        if not (words := self.words):
            raise InputError("every word is deleted")
        numbers = self._numbers()
        renumbered = {old: numbers[word] for old, word in self._as_read.items()} | {"0": "0"}
        ranges = {}
        for _, group in itertools.groupby(words, lambda word: id(word.multiword)):
            first, *others = group
            if others and first.multiword:
                ranges[first] = [f"{numbers[first]}-{numbers[others[-1]]}", *first.multiword[FORM:]]
        rows = []
        for word in self.all_nodes:
            row = [numbers[word], *word.row[FORM:]]
            if len(word.edges) > 1:
                raise InputError(f"the word {row[FORM]!r} has two heads; remove its old edge too")
            if word.edges:
                row[HEAD], row[DEPREL] = numbers[word.edges[0].governor], word.edges[0].relation
            elif not word.is_empty_node and word not in self._unattached:
                row[HEAD] = row[DEPREL] = ABSENT
            if row[DEPS] != ABSENT:
                row[DEPS] = _enhanced(row[DEPS], renumbered, row[ID])
            elif self._is_enhanced and word.row[ID] == ABSENT and word.edges:
                # A new word must not be missing from the enhanced graph.
                row[DEPS] = f"{row[HEAD]}:{row[DEPREL]}"
            rows += [ranges[word], row] if word in ranges else [row]
        return ["\t".join(row) for row in rows]


def _enhanced(arcs: str, renumbered: dict[str, str], own: str) -> str:
    if not arcs[0].isdigit():
        return arcs
    pairs = (arc.partition(":") for arc in arcs.split("|"))
    kept = (
        renumbered[h] + colon + name for h, colon, name in pairs if renumbered.get(h, own) != own
    )
    return "|".join(dict.fromkeys(kept)) or ABSENT


def unenhanced_arcs(record: str) -> int:
    """How many basic arcs the enhanced graph lacks, subtypes aside, in a sentence that has one."""
    rows = (line.split("\t") for line in record.split("\n") if line.partition("\t")[0].isdigit())
    return sum(
        f"|{row[HEAD]}:{row[DEPREL].partition(':')[0]}" not in f"|{row[DEPS]}"
        for row in rows
        if row[DEPS][0].isdigit()
    )


def _spelling(lines: list[str]) -> str:
    columns = columns_of(lines)
    return spelt(columns.forms, columns.multiwords, columns.spaces)
