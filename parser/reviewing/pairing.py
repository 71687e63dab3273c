"""Pairing the sentences of two annotations of a text. Both wait on disk, so any size will do."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

from countdb.file.scratch import ScratchTable
from parser.core.errors import InputError
from parser.evaluation.changes import Analysis
from parser.formats.documents.comments import sentence_id_in
from parser.formats.treebanks.records import Entry
from parser.trees.tokens import Token, tokens_of

LEAST_LIKENESS = 0.6
"""Of the texts of two sentences that are taken for one whose spelling was edited."""
MOST_JOINED = 200
"""Sentences in a stretch that the two sides cut differently."""

Pair = tuple[list[Entry], list[Entry]]


class Held(NamedTuple):
    """A sentence that waits. `letters` is its text without spaces, the same however it is cut."""

    source: str
    line: int
    notation: str
    text: str
    sent_id: str | None
    letters: str

    def entry(self) -> Entry:
        return Entry(self.source, self.line, self.notation, self.text)

    def key(self, by_id: bool) -> str:
        key = f"{self.sent_id}\n{self.letters}" if by_id else self.letters
        return hashlib.blake2b(key.encode(errors="replace"), digest_size=12).hexdigest()


class Side:
    """One annotation's sentences by number, and the partner of each that has one."""

    def __init__(self) -> None:
        self._table = ScratchTable()
        self.size = 0

    def add(self, entry: Entry) -> None:
        """A tree with no words, such as a failed parse, is no sentence."""
        if not (letters := _letters(entry)):
            return
        if sent_id := sentence_id_in(entry.text.split("\n")):
            self._table[f"id {sent_id}"] = self.size
        held = Held(entry.source, entry.line, entry.notation, entry.text, sent_id, letters)
        self._table[str(self.size)] = held
        self.size += 1

    def __getitem__(self, number: int) -> Held:
        return Held(*self._table.get(str(number)))

    def with_id(self, sent_id: str | None) -> int | None:
        return self._table.get(f"id {sent_id}") if sent_id else None

    def partner(self, number: int) -> int | None:
        return self._table.get(f"partner {number}")

    def is_free(self, number: int) -> bool:
        return number < self.size and self.partner(number) is None

    def pair(self, number: int, partner: int) -> None:
        self._table[f"partner {number}"] = partner


def paired(old_entries: Iterable[Entry], new_entries: Iterable[Entry]) -> Iterator[Pair]:
    """The sentences that stand for each other, in the old order, and last those that are new.

    If one side has brackets and dependencies, it is compared in those that the other has.
    """
    old, new = _sides(old_entries), _sides(new_entries)
    notations = old.keys() & new.keys() if old and new else old.keys() | new.keys()
    if old and not notations:
        raise InputError("one side has brackets and the other dependencies, which do not compare")
    for notation in sorted(notations):
        yield from _pairs(old[notation], new[notation])


def _sides(entries: Iterable[Entry]) -> dict[str, Side]:
    sides: dict[str, Side] = defaultdict(Side)
    for entry in entries:
        if entry.text:
            sides[entry.notation].add(entry)
    return sides


def _pairs(old: Side, new: Side) -> Iterator[Pair]:
    for by_id in (True, False):
        _pair_equal_texts(old, new, by_id)
    number = following = 0
    while number < old.size:
        partner = old.partner(number)
        was, now = (
            _counterparts(old, new, number, following)
            if partner is None
            else (range(number, number + 1), range(partner, partner + 1))
        )
        for each in now:
            new.pair(each, number)
        yield [old[each].entry() for each in was], [new[each].entry() for each in now]
        number, following = was.stop, now.stop
    yield from (([], [new[each].entry()]) for each in range(new.size) if new.is_free(each))


def _pair_equal_texts(old: Side, new: Side, by_id: bool) -> None:
    """Repeats of a sentence pair in their order."""
    chains = ScratchTable()  # For a key its first sentence, and for a sentence the next like it.
    for number in filter(new.is_free, reversed(range(new.size))):
        if (held := new[number]).sent_id or not by_id:
            chains[str(number)] = chains.get(key := held.key(by_id))
            chains[key] = number
    for number in filter(old.is_free, range(old.size)):
        if (partner := chains.get(key := old[number].key(by_id))) is not None:
            chains[key] = chains.get(str(partner))
            old.pair(number, partner)
            new.pair(partner, number)


def _counterparts(old: Side, new: Side, number: int, following: int) -> tuple[range, range]:
    """For a sentence whose text the new side lacks: the stretch that is cut otherwise, or else
    the edited sentence, which has its id or comes next. With neither, it was removed."""
    held, alone = old[number], range(number, number + 1)
    nearby = (new.with_id(held.sent_id), following, following + 1)
    starts = [start for start in nearby if start is not None and new.is_free(start)]
    for start in starts:
        if stretch := _stretch(old, new, number, start):
            return stretch
    for start in starts:
        texts = held.letters[:2000], new[start].letters[:2000]
        if SequenceMatcher(None, *texts, False).ratio() >= LEAST_LIKENESS:
            return alone, range(start, start + 1)
    return alone, range(following, following)


def _stretch(old: Side, new: Side, old_start: int, new_start: int) -> tuple[range, range] | None:
    """The fewest sentences from there on that spell the same text on both sides."""
    was, now = old[old_start].letters, new[new_start].letters
    old_end, new_end = old_start + 1, new_start + 1
    for _ in range(MOST_JOINED):
        if was == now:
            return range(old_start, old_end), range(new_start, new_end)
        if now.startswith(was) and old.is_free(old_end):
            was, old_end = was + old[old_end].letters, old_end + 1
        elif was.startswith(now) and new.is_free(new_end):
            now, new_end = now + new[new_end].letters, new_end + 1
        else:
            break
    return None


def _letters(entry: Entry) -> str:
    analysis = Analysis([entry])
    multiwords = [
        Token(*each.span, each.label) for each in analysis.constituents if each.field == "multiword"
    ]
    return "".join("".join(token.form for token in tokens_of(analysis.forms, multiwords)).split())
