"""A tokenizer whose vocabulary stays on disk.

A text can be cut only into pieces that occur in it. So the `tokenizers` library is given just those
pieces, with their scores or merges, and cuts the text as it would with all of them.
"""

import contextlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from tokenizers import AddedToken, Tokenizer

from countdb.fitted.encoder_tables import EncoderTables, Piece

SETTINGS = "tokenizer"
"""The blob with all of `tokenizer.json` but its vocabulary and merges."""
BPE, UNIGRAM, WORDPIECE = KINDS = ("BPE", "Unigram", "WordPiece")

BYTES = {f"<0x{byte:02X}>": bytes([byte]) for byte in range(256)}
BYTE_LEVEL = [chr(code) for code in range(0x21, 0x144)]
"""It includes the characters that stand for bytes in GPT-2's and RoBERTa's pieces."""
ALPHABET = {piece: number for number, piece in enumerate([*BYTES, *BYTE_LEVEL])}
SPELLER = {"type": BPE, "vocab": ALPHABET, "merges": [], "byte_fallback": True}
"""A model that loses nothing, and so shows a text as the normaliser and pre-tokenizer left it."""


class Vocabulary:
    """Attributes: `start` and `end` are the ids of the pieces that stand around a sentence."""

    def __init__(self, tables: EncoderTables) -> None:
        self._tables = tables
        with self._checked():
            self._settings = json.loads(tables.blob(SETTINGS))
            self.start, self.end = map(int, self._settings.pop("ends"))
            self._added = self._settings.pop("added_tokens")
            self._speller, self._spell = self._tokenizer(SPELLER)
        self._always = list(tables.pieces_without_key())

    def pieces(self, texts: Sequence[str]) -> list[list[tuple[int, str]]]:
        """Each text's pieces, as their ids and texts."""
        with self._checked():
            found = [*self._always, *self._tables.pieces_in([*map(self._normalised, texts)])]
            found.sort(key=lambda piece: piece[1])
            entries = json.loads(f"[{','.join(entry for _, _, entry in found)}]")
            ids = {text: int(number) for (_, number, _), (text, *_) in zip(found, entries)}
            ids |= {token["content"]: int(token["id"]) for token in self._added}
            tokenizer, encode = self._tokenizer(self._model(entries))
            cuts = (map(tokenizer.id_to_token, encode(text)) for text in texts)
            return [[(ids[piece], piece) for piece in cut] for cut in cuts]

    def _normalised(self, text: str) -> str:
        spelt = map(self._speller.id_to_token, self._spell(text))
        return b"".join(BYTES.get(piece) or piece.encode() for piece in spelt).decode()

    def _model(self, entries: list[list[Any]]) -> dict[str, Any]:
        model = dict(self._settings["model"])
        numbers = {text: number for number, (text, *_) in enumerate(entries)}
        if model["type"] == UNIGRAM:
            return model | {"vocab": entries, "unk_id": numbers.get(model.pop("unk_token"))}
        if model["type"] == BPE:
            merges = sorted(merge for _, *merges in entries for merge in merges)
            model["merges"] = [pair for _, *pair in merges if all(p in numbers for p in pair)]
        return model | {"vocab": numbers}

    def _tokenizer(self, model: dict[str, Any]) -> tuple[Any, Callable[[str], list[int]]]:
        bare = self._settings | {"model": model, "added_tokens": [], "post_processor": None}
        tokenizer = Tokenizer.from_str(json.dumps(bare))
        options = ("single_word", "lstrip", "rstrip", "normalized")
        tokenizer.add_tokens(
            [AddedToken(t["content"], **{o: t[o] for o in options}) for t in self._added]
        )
        ready = _compiled(tokenizer)
        return ready, lambda text: ready.encode(text, add_special_tokens=False).ids

    @contextlib.contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if not is_tokenizer_error(error):
                raise
            raise self._tables.damaged(f"its tokenizer cannot be run: {error!r}") from error


def is_tokenizer_error(error: BaseException) -> bool:
    """Whether bad settings may have caused it. The library raises bare exceptions, and panics."""
    causes = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
    return isinstance(error, causes) or type(error).__name__ in ("Exception", "PanicException")


def write_vocabulary(tables: EncoderTables, tokenizer: dict[str, Any]) -> int:
    """Keep the content of a `tokenizer.json`, which is used up, and return its greatest id."""
    model = tokenizer["model"]
    model.setdefault(
        "type", BPE if "merges" in model else UNIGRAM if "unk_id" in model else WORDPIECE
    )
    if model["type"] not in KINDS:
        raise ValueError(f"its model is {model['type']!r}, not one of {', '.join(KINDS)}")
    pieces = sorted(_pieces_of(model))
    tables.add_pieces(pieces)
    # A word that spells a special token, such as <s>, is plain text.
    added = [token for token in tokenizer.pop("added_tokens", ()) if not token["special"]]
    tokenizer |= {"padding": None, "truncation": None, "decoder": None}
    empty = Tokenizer.from_str(json.dumps(tokenizer | {"model": SPELLER, "added_tokens": []}))
    start, end = _compiled(empty).encode("").ids
    settings = tokenizer | {"added_tokens": added, "ends": [start, end]}
    tables.add_blob(SETTINGS, json.dumps(settings).encode())
    return max(start, end, *(piece[1] for piece in pieces), *(token["id"] for token in added))


def _pieces_of(model: dict[str, Any]) -> Iterator[Piece]:
    """An entry is a piece's text, and then its score or the merges that make it.

    Its key is what it matches in a text. Pieces that any text may need have none.
    """
    vocabulary, always = model.pop("vocab"), set(BYTES)
    prefix = model.get("continuing_subword_prefix") or ""
    suffix = model.get("end_of_word_suffix") or ""
    if model["type"] == UNIGRAM:
        unknown = model.pop("unk_id", None)
        model["unk_token"] = None if unknown is None else vocabulary[unknown][0]
        # The score of an unknown character is reckoned from the lowest.
        always.add(min(vocabulary, key=lambda entry: entry[1])[0])
        entries: Iterator[tuple[int, list[Any]]] = enumerate(vocabulary)
    else:
        merges = defaultdict(list)
        for rank, merge in enumerate(model.pop("merges", ())):
            left, right = merge.split(" ") if isinstance(merge, str) else merge
            merges[left + right.removeprefix(prefix)].append([rank, left, right])
        always.update(BYTE_LEVEL if model["type"] == BPE else ())
        model["dropout"] = None
        entries = ((number, [text, *merges.get(text, ())]) for text, number in vocabulary.items())
    always.add(model.get("unk_token") or "")
    for number, entry in entries:
        text = entry[0]
        # SQLite's functions on text stop at a NUL.
        key = "" if text in always or "\0" in text else text
        key = key.removeprefix(prefix).removesuffix(suffix)
        yield key, number, json.dumps(entry, ensure_ascii=False, separators=(",", ":"))


def _compiled(tokenizer: Any) -> Any:
    """Before version 1, which a user of transformers may be held to, a tokenizer ran as it was."""
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer
