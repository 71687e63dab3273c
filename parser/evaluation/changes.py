"""What differs between two annotations of a sentence, word by word and phrase by phrase."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from parser.formats.documents.comments import sentence_id_in
from parser.formats.text.spelling import spelling
from parser.formats.treebanks import conll
from parser.formats.treebanks.brackets import TRACE
from parser.formats.treebanks.dialects import ROOTS
from parser.formats.treebanks.records import Entry
from parser.trees.annotated import BRACKETS
from parser.trees.tokens import DEPREL, DEPS, FEATS, FORM, HEAD, ID, LEMMA, MISC, UPOS, XPOS
from parser.trees.tree import Tree

COLUMNS = {
    "lemma": LEMMA,
    "upos": UPOS,
    "xpos": XPOS,
    "feats": FEATS,
    "deprel": DEPREL,
    "deps": DEPS,
    "misc": MISC,
}
LABELS = ("upos", "xpos", "deprel", "tag", "phrase")
"""The fields whose changes are summed up by value."""
LISTS = ("feats", "deps", "misc")
ROOT = -1
CONTEXT_WORDS = 4

Span = tuple[int, int]


class Change(NamedTuple):
    """One difference. Its place is in the new annotation, unless only the old has the sentence.

    Attributes:
        field: A column of CoNLL-U in lower case, or `tag`, `phrase`, `multiword`, `empty`,
            `tokens`, `sentences` (cut otherwise) or `sentence` (added or removed).
        old: The value, or nothing if only the new annotation has the thing. Likewise `new`.
        span: Its first word and the one after its last, counted from 0. Likewise `old_span`.
    """

    file: str
    line: int
    sent_id: str | None
    field: str
    old: str
    new: str
    text: str
    context: str
    span: Span
    old_span: Span

    @property
    def kind(self) -> str:
        """What it is counted under: `obl → nmod`, `head` or `NP added`."""
        name = self.old or self.new if self.field in LABELS else self.field
        if not (self.old and self.new):
            return f"{name} {'added' if self.new else 'removed'}"
        return f"{self.old} → {self.new}" if self.field in LABELS else name

    @property
    def summary(self) -> str:
        if self.field == "sentence" or (self.field == "phrase" and not (self.old and self.new)):
            return f"{self.kind}: {self.context}"
        old, new = self.old, self.new
        if self.field in LISTS:
            old, new = _only_in(old, new), _only_in(new, old)
        return f"{self.field} {old or '∅'} → {new or '∅'}: {self.context}"


def _only_in(items: str, others: str) -> str:
    """Or all of them, if only their order differs."""
    these, those = items.split("|"), others.split("|")
    return (
        items if set(these) == set(those) else "|".join(i for i in these if i not in ["_", *those])
    )


class Word(NamedTuple):
    form: str
    values: dict[str, str]
    head: int | None
    entry: Entry
    line: int


class Constituent(NamedTuple):
    """A phrase, a multiword token, or an empty element, whose span is empty."""

    field: str
    label: str
    span: Span
    line: int
    node: Tree | None = None


class Analysis:
    """One or more sentences, with their words numbered through all of them."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.words: list[Word] = []
        self.constituents: list[Constituent] = []
        self.trees: list[Tree] = []
        self.starts: list[int] = []
        for entry in entries:
            self.starts.append(len(self.words))
            (self._add_tree if entry.notation == BRACKETS else self._add_rows)(entry)
        self.forms = [word.form for word in self.words]

    def _add_tree(self, entry: Entry) -> None:
        if not (tree := entry.raw_tree()):
            return
        self.trees.append(tree)
        before = [len(self.words)]  # For each leaf, how many words precede it.
        for leaf in tree.leaves():
            before.append(before[-1] + (leaf.label != TRACE))
        for node, line in zip(tree.subtrees(), _lines_of_brackets(entry)):
            span = before[node.span[0]], before[node.span[1]]
            if node.word is None:
                if node is not tree or node.label not in ("", *ROOTS):
                    self.constituents.append(Constituent("phrase", node.label, span, line, node))
            elif node.label == TRACE:
                self.constituents.append(Constituent("empty", node.word, span, line, node))
            else:
                self.words.append(Word(spelling(node.word), {"tag": node.label}, None, entry, line))

    def _add_rows(self, entry: Entry) -> None:
        lines, _ = entry.read(conll.read_sentence)
        first = len(self.words)
        for line, row in enumerate((text.split("\t") for text in lines), entry.line):
            here = len(self.words)
            if row[ID].isdigit():
                values = {name: row[column] for name, column in COLUMNS.items()}
                head = None if row[HEAD] == "_" else int(row[HEAD])
                head = head and first + head
                word = Word(
                    spelling(row[FORM]), values, None if head is None else head - 1, entry, line
                )
                self.words.append(word)
            elif extent := re.fullmatch("([0-9]{1,9})-([0-9]{1,9})", row[ID]):
                span = here, max(here, first + int(extent[2]))
                self.constituents.append(Constituent("multiword", row[FORM], span, line))
            elif row[ID][:1].isdigit():
                self.constituents.append(
                    Constituent("empty", " ".join(row[FORM:]), (here, here), line)
                )

    def change(
        self, field: str, old: str, new: str, span: Span, old_span: Span, line: int | None = None
    ) -> Change:
        """A change that lies in this analysis."""
        start, end = span
        near = self.words[min(start, len(self.words) - 1)] if self.words else None
        entry = near.entry if near else self.entries[0]
        text = " ".join(self.forms[start:end])
        before = ["…"] * (start > CONTEXT_WORDS) + self.forms[:start][-CONTEXT_WORDS:]
        after = self.forms[end:][:CONTEXT_WORDS] + ["…"] * (end + CONTEXT_WORDS < len(self.forms))
        context = " ".join([*before, f"[{text}]", *after])
        sent_id = sentence_id_in(entry.text.split("\n"))
        line = line or (near or entry).line
        return Change(entry.source, line, sent_id, field, old, new, text, context, span, old_span)

    def head_name(self, head: int | None) -> str:
        if head is None or head == ROOT:
            return "_" if head is None else "root"
        first = max(start for start in self.starts if start <= head)
        return f"{''.join(self.forms[head : head + 1])}-{head - first + 1}"


def _lines_of_brackets(entry: Entry) -> Iterator[int]:
    for line, text in enumerate(entry.text.split("\n"), entry.line):
        yield from [line] * text.count("(")


def changes_between(notation: str, old: str, new: str) -> list[Change]:
    """Those between two records of a sentence."""
    return changes_in(*(Analysis([Entry("", 1, notation, text)]) for text in (old, new)))


def changes_in(old: Analysis, new: Analysis) -> list[Change]:
    if not (old.entries and new.entries):
        side = new if new.entries else old
        span = 0, len(side.words)
        return [side.change("sentence", " ".join(old.forms), " ".join(new.forms), span, span)]
    pairs = list(_aligned(old.forms, new.forms))
    changes = [*_of_words(old, new, pairs), *_of_constituents(old, new, pairs)]
    if len(old.entries) + len(new.entries) > 2:
        sizes = str(len(old.entries)), str(len(new.entries))
        whole = (0, len(new.words)), (0, len(old.words))
        changes.insert(0, new.change("sentences", *sizes, *whole))
    return sorted(changes, key=lambda change: change.span[0])


def _aligned(old: list[str], new: list[str]) -> Iterator[tuple[Span, Span]]:
    """The spans that stand for each other: a word each, or a stretch that is cut otherwise."""
    for _, start, end, new_start, new_end in SequenceMatcher(None, old, new, False).get_opcodes():
        was, now = old[start:end], new[new_start:new_end]
        if was == now or (len(was) == len(now) and "".join(was) != "".join(now)):
            for one, other in zip(range(start, end), range(new_start, new_end)):
                yield (one, one + 1), (other, other + 1)
        else:
            yield (start, end), (new_start, new_end)


def _of_words(old: Analysis, new: Analysis, pairs: list[tuple[Span, Span]]) -> Iterator[Change]:
    # A head is unchanged if it lies anywhere in the stretch that stands for the old one.
    heads: dict[int | None, Sequence[int | None]] = {None: [None], ROOT: [ROOT]}
    heads |= {word: range(*span) for old_span, span in pairs for word in range(*old_span)}
    for old_span, span in pairs:
        was, now = old.words[slice(*old_span)], new.words[slice(*span)]
        forms = " ".join(old.forms[slice(*old_span)]), " ".join(new.forms[slice(*span)])
        if not len(was) == len(now) == 1:
            yield new.change("tokens", *forms, span, old_span)
            continue
        values = {"form": forms}
        values |= {name: (value, now[0].values[name]) for name, value in was[0].values.items()}
        for field, (before, after) in values.items():
            if before != after:
                yield new.change(field, before, after, span, old_span)
        if now[0].head not in heads.get(was[0].head, [was[0].head]):
            names = old.head_name(was[0].head), new.head_name(now[0].head)
            yield new.change("head", *names, span, old_span)


def _of_constituents(
    old: Analysis, new: Analysis, pairs: list[tuple[Span, Span]]
) -> Iterator[Change]:
    """Those over the same words are compared. An edge inside a stretch moves to its outside."""
    starts = {word: span[0] for old_span, span in pairs for word in range(*old_span)}
    ends = {word + 1: span[1] for old_span, span in pairs for word in range(*old_span)}
    sides: dict[tuple[str, Span], tuple[list[Constituent], list[Constituent]]]
    sides = defaultdict(lambda: ([], []))
    for each in old.constituents:
        start, end = starts.get(each.span[0], len(new.words)), ends.get(each.span[1], 0)
        sides[each.field, (start, end if each.span[0] < each.span[1] else start)][0].append(each)
    for each in new.constituents:
        sides[each.field, each.span][1].append(each)
    for (field, span), (was, now) in sides.items():
        if Counter(each.label for each in was) != Counter(each.label for each in now):
            was, now = _without(was, now), _without(now, was)
        for before, after in zip_longest(was, now):
            labels = before.label if before else "", after.label if after else ""
            if labels[0] != labels[1]:
                old_span = before.span if before else (0, 0)
                yield new.change(field, *labels, span, old_span, after.line if after else None)


def _without(these: list[Constituent], those: list[Constituent]) -> list[Constituent]:
    rest = list(these)
    for other in those:
        if same := next((each for each in rest if each.label == other.label), None):
            rest.remove(same)
    return rest
