"""A table of texts as documents: a row each, with its other cells as metadata."""

import itertools
import logging
from collections.abc import Iterator

from parser.core.errors import InputError
from parser.formats.documents.tables import JsonArray, Row, column_named, listed, read_table
from parser.formats.text.cleaning import Line
from parser.formats.text.files import COLOUR_CODE, LINE_END, Source, is_at_hand, name_of
from parser.trees.sentences import DocumentInfo

ID_COLUMNS = ("id", "doc_id", "document_id")
TEXT_COLUMNS = ("text", "texte", "texto", "testo", "tekst")
SAMPLE_ROWS = 50
WORDS_OF_PROSE = 3

notices = logging.getLogger("countdb")


def texts_in_table(
    source: Source, file: str, encoding: str | None, text_column: str | None, id_column: str | None
) -> Iterator[tuple[DocumentInfo, Iterator[Line]]]:
    """Each row's document and the lines of its text. With no id, it is named by file and line."""
    name = name_of(source)
    rows = read_table(source, encoding, [text_column] if text_column else TEXT_COLUMNS)
    sample = list(itertools.islice(rows, SAMPLE_ROWS if is_at_hand(source) else 1))
    if not sample:
        notices.warning("%s has no rows under its header", name)
        return
    columns = dict.fromkeys(column for row in sample for column in row.cells)
    for flag, wanted in (("--text-column", text_column), ("--id-column", id_column)):
        if wanted and not column_named([wanted], columns):
            raise InputError(f"{flag} is {wanted!r}, but the columns are {listed(columns)}", name)
    text_column = column_named([text_column] if text_column else TEXT_COLUMNS, columns)
    text_column = text_column or _only_column_of_prose(sample, list(columns), name)
    id_column = column_named([id_column] if id_column else ID_COLUMNS, columns)
    empty = 0
    for line, cells in itertools.chain(sample, rows):
        if text_column not in cells:
            raise InputError(f"the row has no {text_column!r}, only {listed(cells)}", name, line)
        if isinstance(cells[text_column], JsonArray):
            raise InputError(f"{text_column!r} is a list; join it into one string", name, line)
        text = COLOUR_CODE.sub("", cells.pop(text_column))
        pieces = LINE_END.split(text)
        empty += not text.strip()
        own_id = " ".join(cells.pop(id_column or "", "").split())
        metadata = {column: cell.strip() for column, cell in cells.items() if cell.strip()}
        document = DocumentInfo(own_id or f"{file or 'row'}:{line}", metadata, file, line)
        yield document, zip(itertools.repeat(line), pieces[0::2], [*pieces[1::2], ""])
    if empty:
        notices.warning("rows of %s with no text in %r: %d", name, text_column, empty)


def _only_column_of_prose(sample: list[Row], columns: list[str], name: str) -> str:
    """A name that is itself prose shows that the table has no header, so that is not obvious."""
    prose = [c for c in columns if any(_is_prose(row.cells.get(c, "")) for row in sample)]
    if len(prose) != 1 or not prose[0].replace(" ", "_", 1).isidentifier():
        cause = f"which column holds the text? Name it with --text-column: {listed(columns)}"
        raise InputError(cause, name, sample[0].line)
    notices.warning(
        "the text of %s is taken from its column %r; --text-column names another", name, prose[0]
    )
    return prose[0]


def _is_prose(cell: str) -> bool:
    """Scripts that are written without spaces show it by their own stops."""
    return len(cell.split(None, WORDS_OF_PROSE)) >= WORDS_OF_PROSE or "。" in cell
