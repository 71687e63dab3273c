"""Words and the written tokens that hold them, as in French `du` for `de le`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
"""The columns of CoNLL-U."""

TEXT_COMMENT = re.compile(r"#\s*text\s*=\s*")
NO_SPACE = "SpaceAfter=No"


class Token(NamedTuple):
    """What is written for the words from `start` up to `end`, which are counted from 0."""

    start: int
    end: int
    form: str


class Columns(NamedTuple):
    """What a treebank says of each word beside its tag and head. `_` stands for nothing."""

    forms: list[str]
    lemmas: list[str]
    specific_tags: list[str]
    features: list[str]
    spaces: list[bool]
    multiwords: list[Token]
    text: str | None


def columns_of(lines: Sequence[str]) -> Columns:
    """Read the lines of a sound CoNLL-U sentence."""
    rows, ranges, text = [], [], None
    for line in lines:
        if not line or line[0] == "#":
            text = line[found.end() :] if (found := TEXT_COMMENT.match(line)) else text
        elif (row := line.split("\t"))[ID].isdigit():
            rows.append(row)
        elif "-" in row[ID]:
            ranges.append(row)
    spaces = [NO_SPACE not in row[MISC] for row in rows]
    multiwords: list[Token] = []
    for row in ranges:
        first, last = (int(number[:10]) for number in row[ID].split("-"))
        if (multiwords[-1].end if multiwords else 0) < first < last <= len(rows):
            multiwords.append(Token(first - 1, last, row[FORM]))
            follows = spaces[last - 1] and NO_SPACE not in row[MISC]
            spaces[first - 1 : last] = [False] * (last - first) + [follows]
    forms, lemmas, tags, features = ([row[c] for row in rows] for c in (FORM, LEMMA, XPOS, FEATS))
    return Columns(forms, lemmas, tags, features, spaces, multiwords, text)


def tokens_of(words: Sequence[str], multiwords: Sequence[Token]) -> Iterator[Token]:
    """Every token in order, whether it holds one word or several."""
    place = 0
    for multiword in multiwords:
        yield from (Token(n, n + 1, words[n]) for n in range(place, multiword.start))
        yield multiword
        place = multiword.end
    yield from (Token(n, n + 1, words[n]) for n in range(place, len(words)))


def spelt(words: Sequence[str], multiwords: Sequence[Token], spaces: Sequence[bool]) -> str:
    """The text that tokens make."""
    tokens = tokens_of(words, multiwords)
    return "".join(form + " " * spaces[end - 1] for _, end, form in tokens).rstrip(" ")


def offsets_in(
    text: str, words: Sequence[str], multiwords: Sequence[Token]
) -> list[tuple[int, int]] | None:
    """Where each word lies. None unless the text is just the tokens and white space."""
    offsets: list[tuple[int, int]] = []
    place = 0
    for start, end, form in tokens_of(words, multiwords):
        found = text.find(form, place)
        if found < 0 or text[place:found].strip():
            return None
        offsets += word_offsets(form, words[start:end], found)
        place = found + len(form)
    return None if text[place:].strip() else offsets


def word_offsets(form: str, words: Sequence[str], place: int) -> list[tuple[int, int]]:
    """Words that spell their token get their own characters. Otherwise each gets all of them."""
    if "".join(words) != form:
        return [(place, place + len(form))] * len(words)
    offsets = []
    for word in words:
        offsets.append((place, place + len(word)))
        place += len(word)
    return offsets
