"""A parsed text, with its conversions to a data frame and to spaCy."""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from countdb.errors import CountdbError
from parser.trees.parses import Parse, Word

DRAWN_SENTENCES = 20


@dataclass(repr=False)
class Document:
    """A text and the parse of each of its sentences. Offsets count the characters of `text`."""

    FORMS = ("text", "markdown", "srt")

    text: str
    sentences: list[Parse]

    @property
    def tokens(self) -> list[Word]:
        """The words of all its sentences."""
        return [word for sentence in self.sentences for word in sentence.tokens]

    def __iter__(self) -> Iterator[Word]:
        return iter(self.tokens)

    def __repr__(self) -> str:
        return f"<Document of {len(self.sentences)} sentences: {self.text[:60]!r}>"

    def to_pandas(self) -> Any:
        """A data frame with a row for each word, as `parse --to csv` writes them."""
        from parser.formats.output.tokens import TOKEN_COLUMNS, token_rows

        rows = [row for sentence in self.sentences for row in token_rows(sentence)]
        return _optional("pandas").DataFrame(rows, columns=list(TOKEN_COLUMNS))

    def to_spacy(self, vocab: Any = None) -> Any:
        """A spaCy `Doc` of the same text. Give it a pipeline's `vocab`, to use its matchers."""
        spacy = _optional("spacy")
        from parser.parsing.spacy_docs import spacy_doc

        return spacy_doc(
            self.text, self.sentences, spacy.blank("xx").vocab if vocab is None else vocab
        )

    def _repr_html_(self) -> str:
        from parser.formats.drawing.svg import parse_svg

        drawn = map(parse_svg, self.sentences[:DRAWN_SENTENCES])
        page = "".join(f'<div style="overflow-x: auto">{svg}</div>' for svg in drawn)
        more = len(self.sentences) - DRAWN_SENTENCES
        return page + (f"<p>… and {more:,} more in <code>sentences</code></p>" if more > 0 else "")


def _optional(package: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise CountdbError(f"this needs {package}; `pip install {package}` adds it") from error
