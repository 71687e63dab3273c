"""From a treebank's tokens to the pieces that an encoder saw in running text."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from tokenizers import Tokenizer

from parser.models.encoder.pretrained.checkpoint import Checkpoint
from parser.models.encoder.pretrained.sources import TOKENIZER

AS_TYPED = {"``": '"', "''": '"', "`": "'"}
CLINGS_LEFT = re.compile(r"[.,;:!?%)\]}”’…-]|\.\.\.|''|['’][^\W\d]{0,2}|n['’]t", re.IGNORECASE)
CLINGS_RIGHT = re.compile(r"[(\[{“‘$£€#¿¡-]|``?|[^\W\d]{1,2}['’]")
SPACE = "▁"
"""SentencePiece puts it before every text, even one that follows no space."""
MOST_PIECES = 12
"""Of one word. A longer one, such as an address or a gene's sequence, loses its middle."""
MOST_CHARACTERS = 96


class Subwords:
    """Attributes: `start` and `end` are the pieces that stand around a sentence."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        try:
            tokenizer, self._encode = _loaded(str(checkpoint.folder / TOKENIZER))
            self.start, self.end = self._encode("", add_special_tokens=True).ids
        except Exception as error:  # the library raises nothing narrower
            raise checkpoint.unusable(f"{TOKENIZER} cannot be read ({error})") from error
        self._space = tokenizer.token_to_id(SPACE)
        self._pieces = functools.lru_cache(1 << 14)(self._split)

    def of(self, words: Sequence[str]) -> list[list[int]]:
        """The pieces of each word: at least one."""
        return [self._pieces(text) or self._pieces(" _") or [self.end] for text in spaced(words)]

    def _split(self, text: str) -> list[int]:
        if len(text) > MOST_CHARACTERS:
            text = text[: MOST_CHARACTERS // 2] + text[-MOST_CHARACTERS // 2 :]
        pieces = self._encode(text.encode(errors="replace").decode(), add_special_tokens=False).ids
        if len(pieces) > 1 and pieces[0] == self._space and not text.startswith(" "):
            del pieces[0]
        if len(pieces) > MOST_PIECES:
            del pieces[MOST_PIECES // 2 : -MOST_PIECES // 2]
        return pieces


def _loaded(file: str) -> tuple[Any, Callable[..., Any]]:
    """A tokenizer, and its `encode`, which never pads or cuts, and takes "<s>" for plain text."""
    tokenizer: Any = Tokenizer.from_file(file)
    if hasattr(tokenizer, "compile"):
        tokenizer, plain = tokenizer.compile(), {"padding": None, "truncation": None}
        return tokenizer, functools.partial(tokenizer.encode, encode_special_tokens=True, **plain)
    # Before version 1, which a user of transformers may be held to.
    tokenizer.no_padding()
    tokenizer.no_truncation()
    tokenizer.encode_special_tokens = True
    return tokenizer, tokenizer.encode


def spaced(words: Sequence[str]) -> Iterator[str]:
    """Each word as it was probably typed, with the space before it if it had one."""
    is_glued = is_quoting = False
    for word in words:
        is_quoting ^= word == '"'
        closes = CLINGS_LEFT.fullmatch(word) or (word == '"' and not is_quoting)
        yield ("" if is_glued or closes else " ") + AS_TYPED.get(word, word)
        is_glued = bool(CLINGS_RIGHT.fullmatch(word)) or (word == '"' and is_quoting)
