"""A parse as a table with a row a word, for CSV and for data frames."""

from collections.abc import Iterator, Sequence

from parser.formats.output.conllu import rank_suffix, word_rows
from parser.trees.parses import Parse
from parser.trees.tokens import FORM, HEAD, ID

CONLLU_COLUMNS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
TOKEN_COLUMNS = ("document", "sent_id", *CONLLU_COLUMNS, "start", "end")

Cell = str | int | None


def token_rows(parse: Parse, number: int = 1) -> Iterator[tuple[Cell, ...]]:
    """CoNLL-U's values and ids, with None for `_`. `number` serves a sentence that has no id."""
    place = parse.sentence.place
    document, sent_id = (place.document.id or None, place.id) if place else (None, str(number))
    offsets: Sequence[tuple[Cell, Cell]] = parse.sentence.offsets or [(None, None)] * len(
        parse.words
    )
    for rank, each in enumerate([parse, *parse.alternatives], 1):
        for row, word, span in zip(word_rows(each), parse.words, offsets):
            cells: list[Cell] = [None if cell == "_" else cell for cell in row]
            cells[ID], cells[FORM] = int(row[ID]), word
            cells[HEAD] = cells[HEAD] and int(row[HEAD])
            yield document, sent_id + rank_suffix(rank), *cells, *span
