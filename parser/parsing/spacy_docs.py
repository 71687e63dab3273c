"""Parses as a spaCy `Doc`, which keeps every character of the text."""

from collections.abc import Iterator
from dataclasses import dataclass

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
    ends = [piece.start for piece in pieces[1:]] + [len(text)]
    doc = Doc(
        vocab,
        words=[text[piece.start : piece.end] for piece in pieces],
        spaces=[piece.end < end for piece, end in zip(pieces, ends)],
    )
    place = {word: number for number, piece in enumerate(pieces) for word in piece.words}
    heads, relations = [], []
    for token, piece in zip(doc, pieces):
        if not piece.words:
            # As in spaCy's own parses, it hangs from the token before it.
            heads.append(token.i - 1 if token.i else min(1, len(doc) - 1))
            relations.append("dep")
            token.pos_, token.tag_ = ("SPACE", "_SP") if token.is_space else ("X", "")
            continue
        word = piece.main_word
        heads.append(place[word.head] if word.head else token.i)
        relations.append((word.relation or "dep") if word.head else "ROOT")
        token.lemma_ = " ".join(filter(None, (each.lemma for each in piece.words)))
        token.pos_ = word.upos if word.upos and word.upos in UNIVERSAL_TAGS else ""
        token.tag_ = word.xpos or word.upos or ""
        token.set_morph({k: v for each in piece.words[::-1] for k, v in each.features.items()})
    # Setting heads one at a time would take time in the square of the length.
    tree = Doc(vocab, words=[token.text for token in doc], heads=heads, deps=relations)
    return doc.from_array(["HEAD", "DEP"], tree.to_array(["HEAD", "DEP"]))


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
