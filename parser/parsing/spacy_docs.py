"""Parses as a spaCy `Doc`, which keeps every character of the text."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spacy.parts_of_speech import IDS as UNIVERSAL_TAGS
from spacy.tokens import Doc
from spacy.vocab import Vocab

from parser.trees.parses import Parse, Word


@dataclass
class Piece:
    """One of spaCy's tokens: a stretch of the text, and the words that are written there.

    It has several for French `du`, and none for markup or unusual spacing.
    """

    start: int
    end: int
    words: list[Word]

    @property
    def main_word(self) -> Word:
        """The one nearest to the root, so that joining words never makes a cycle."""
        return min(self.words, key=_depth) if self.words[1:] else self.words[0]


def spacy_doc(text: str, sentences: list[Parse], vocab: Vocab) -> Doc:
    pieces = list(_pieces(text, sentences))
    places = {word: place for place, piece in enumerate(pieces) for word in piece.words}
    starts = [piece.start for piece in pieces[1:]] + [len(text)]
    columns: dict[str, Any] = defaultdict(list)
    for place, (piece, following) in enumerate(zip(pieces, starts)):
        written = text[piece.start : piece.end]
        token: dict[str, Any] = {"words": written, "spaces": piece.end < following}
        if piece.words:
            head = piece.main_word.head
            token |= _annotation(piece) | {"heads": places[head] if head else place}
        else:
            # As in spaCy's own parses, it hangs from the token before it.
            pos, tag = ("SPACE", "_SP") if written.isspace() else ("X", "")
            token |= {"lemmas": written, "pos": pos, "tags": tag, "morphs": "", "deps": "dep"}
            token["heads"] = place - 1 if place else min(1, len(pieces) - 1)
        for name, value in token.items():
            columns[name].append(value)
    return Doc(vocab, **columns)


def _annotation(piece: Piece) -> dict[str, str]:
    word = piece.main_word
    features = {name: value for each in piece.words[::-1] for name, value in each.features.items()}
    return {
        "lemmas": " ".join(filter(None, (each.lemma for each in piece.words))),
        "pos": word.upos if word.upos and word.upos in UNIVERSAL_TAGS else "",
        "tags": word.xpos or word.upos or "",
        "morphs": "|".join(map("=".join, features.items())),
        "deps": (word.relation or "dep") if word.head else "ROOT",
    }


def _pieces(text: str, sentences: list[Parse]) -> Iterator[Piece]:
    """All of the text, but for a single space after a piece."""
    last = None
    for word in (word for sentence in sentences for word in sentence.tokens):
        start, end = word.offsets or (0, 0)
        if last and start < last.end:
            last.words.append(word)
            continue
        yield from _with_gap(text, last, start)
        last = Piece(start, end, [word])
    yield from _with_gap(text, last, len(text))


def _with_gap(text: str, piece: Piece | None, following: int) -> Iterator[Piece]:
    start = 0
    if piece:
        yield piece
        start = piece.end + text.startswith(" ", piece.end, following)
    if start < following:
        yield Piece(start, following, [])


def _depth(word: Word) -> int:
    depth = 0
    while word.head:
        word, depth = word.head, depth + 1
    return depth
