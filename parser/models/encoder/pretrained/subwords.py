"""From a treebank's tokens to the pieces that an encoder saw in running text."""

import itertools
import re
from collections.abc import Iterator, Sequence

from countdb.counts.memo import Memo
from countdb.fitted.encoder_tables import EncoderTables
from parser.models.encoder.pretrained.vocabulary import Vocabulary

AS_TYPED = {"``": '"', "''": '"', "`": "'"}
CLINGS_LEFT = re.compile(r"[.,;:!?%)\]}”’…-]|\.\.\.|''|['’][^\W\d]{0,2}|n['’]t", re.IGNORECASE)
CLINGS_RIGHT = re.compile(r"[(\[{“‘$£€#¿¡-]|``?|[^\W\d]{1,2}['’]")
SPACE = "▁"
"""SentencePiece puts it before every text, even one that follows no space."""
MOST_PIECES = 12
"""Of one word. A longer one, such as an address or a gene's sequence, loses its middle."""
MOST_CHARACTERS = 96
BLANK = " _"
"""It stands for a word that the normaliser leaves nothing of."""
WORDS_AT_ONCE = 500
CACHE_BYTES = 3 << 20


class Subwords:
    """Attributes: `start` and `end` are the pieces that stand around a sentence."""

    def __init__(self, tables: EncoderTables) -> None:
        self._vocabulary, self._cache = Vocabulary(tables), Memo(CACHE_BYTES)
        self.start, self.end = self._vocabulary.start, self._vocabulary.end

    def of(self, sentences: Sequence[Sequence[str]]) -> list[list[tuple[int, ...]]]:
        """The pieces of each word: at least one."""
        texts = [_shortened(text) for words in sentences for text in spaced(words)]
        blank, *found = self._cache.get("pieces", [BLANK, *texts], self._split)
        pieces = (each or blank or (self.end,) for each in found)
        return [list(itertools.islice(pieces, len(words))) for words in sentences]

    def _split(self, texts: list[str]) -> Iterator[tuple[int, ...]]:
        for first in range(0, len(texts), WORDS_AT_ONCE):
            some = texts[first : first + WORDS_AT_ONCE]
            for text, pieces in zip(some, self._vocabulary.pieces(some)):
                if len(pieces) > 1 and pieces[0][1] == SPACE and not text.startswith(" "):
                    del pieces[0]
                if len(pieces) > MOST_PIECES:
                    del pieces[MOST_PIECES // 2 : -MOST_PIECES // 2]
                yield tuple(number for number, _ in pieces)


def _shortened(text: str) -> str:
    if len(text) > MOST_CHARACTERS:
        text = text[: MOST_CHARACTERS // 2] + text[-MOST_CHARACTERS // 2 :]
    return text.encode(errors="replace").decode()


def spaced(words: Sequence[str]) -> Iterator[str]:
    """Each word as it was probably typed, with the space before it if it had one."""
    is_glued = is_quoting = False
    for word in words:
        is_quoting ^= word == '"'
        closes = CLINGS_LEFT.fullmatch(word) or (word == '"' and not is_quoting)
        yield ("" if is_glued or closes else " ") + AS_TYPED.get(word, word)
        is_glued = bool(CLINGS_RIGHT.fullmatch(word)) or (word == '"' and is_quoting)
