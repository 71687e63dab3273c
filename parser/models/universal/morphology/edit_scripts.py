# cython: annotation_typing=False
"""Edits that turn a word into its lemma, or a multiword token into its words."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from parser.formats.text.cleaning import DIRECTION_MARKS
from parser.formats.text.spelling import PLAIN

FOLDED = PLAIN | str.maketrans(dict.fromkeys("’‘ʼ", "'") | dict.fromkeys("“”„", '"'))
UNUSUAL = re.compile(f"[{''.join(map(chr, FOLDED))}]")
BETWEEN_WORDS = "\t"


def without_direction(text: str) -> str:
    """Marks of direction are no part of a word, though they stay in its form."""
    return text if text.isascii() else DIRECTION_MARKS.sub("", text) or text


def key_of(word: str) -> str:
    """What a word is looked up by: no capitals, ligatures, invisible marks or curly quotes."""
    if word.isascii():
        return word.lower()
    # The dotted capital is the one letter that would become two.
    small = word.replace("İ", "i").lower()
    return (UNUSUAL.search(small) and small.translate(FOLDED)) or small


class Edit(NamedTuple):
    """Replaces what stands before and after a stem."""

    prefix: str
    new_prefix: str
    suffix: str
    new_suffix: str

    def stem_of(self, key: str) -> str:
        """Empty if the edit does not fit."""
        if key.startswith(self.prefix) and key.endswith(self.suffix):
            return key[len(self.prefix) : max(len(key) - len(self.suffix), 0)]
        return ""

    def around(self, stem: str) -> str:
        return self.new_prefix + stem + self.new_suffix

    def anchors(self, key: str) -> tuple[str, ...]:
        """Those of a word's that this edit is counted under."""
        ending, start, last = anchors(key)
        if self.prefix and not self.suffix:
            return (start,)
        return (ending,) if len(self.suffix) > 1 or ending == last else (ending, last)


def anchors(key: str) -> tuple[str, str, str]:
    """A word is offered the edits of those that end or begin as it does.

    The last is for when two characters say too much, as in a script of syllables.
    """
    return f"-{key[-2:]}", f"{key[:1]}-", f"-{key[-1:]}"


@lru_cache(maxsize=4096)
def edit_between(key: str, result: str, shortest_stem: int = 1) -> Edit | None:
    """The edit that keeps the longest stem, if there is a stem. Both texts are keys."""
    if result and key.startswith(result):
        start, new_start, size = 0, 0, len(result)
    else:
        start, new_start, size = SequenceMatcher(None, key[:99], result[:99]).find_longest_match()
    if size < shortest_stem:
        return None
    return Edit(key[:start], result[:new_start], key[start + size :], result[new_start + size :])


def shared_start(one: str, other: str) -> int:
    size, most = 0, min(len(one), len(other))
    while size < most and one[size] == other[size]:
        size += 1
    return size


def lemma_edits(key: str, lemma: str) -> list[Edit]:
    """That edit, and the one that keeps the start, for a lemma that marks its parts as `a+bc`."""
    edit = edit_between(key, lemma)
    if edit and (edit.prefix or edit.new_prefix) and (shared := shared_start(key, lemma)) > 1:
        return [edit, Edit("", "", key[shared:], lemma[shared:])]
    return [edit] if edit else []


def cased_like(token: str, words: Sequence[str]) -> list[str]:
    """The words of a multiword token, given as keys, in the token's own letters and case."""
    key = key_of(token)
    if len(key) == len(token) and "".join(words) == key:
        ends = [sum(map(len, words[: place + 1])) for place in range(len(words))]
        return [token[end - len(word) : end] for word, end in zip(words, ends)]
    if len(token) > 1 and token.isupper():
        return [word.upper() for word in words]
    return [words[0].capitalize() if token[:1].isupper() else words[0], *words[1:]]
