"""Writing parses and explanations. Each form's module is imported only when it is asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TextIO

from countdb.errors import UsageError
from parser.formats.treebanks.brackets import write_tree
from parser.trees.explanation import Explanation
from parser.trees.parses import Parse

PARSE_FORMS = ("ptb", "pretty", "conllu", "json", "csv", "svg", "html")
EXPLANATION_FORMS = ("text", "json", "html")

Text = list[str]
"""The output for one sentence, cut wherever its number belongs."""


def write_parses(
    parses: Iterable[Parse], form: str, stream: TextIO, *, scores: bool = False
) -> None:
    """Write each parse as it comes; only `svg` must wait for the last.

    `scores` gives `ptb` and `conllu` the layout of a ranked list even for a sentence that has
    no alternatives, so that all the output of `--best K` is alike.
    """
    _check_form(form, PARSE_FORMS)
    if text_of := writer_of_one(form, stream, scores):
        write_texts(map(text_of, parses), form, stream)
        return
    shown = (parse for parse in parses if not _is_comments(parse))
    if form == "csv":
        from parser.formats.output.rows import write_rows
        from parser.formats.output.tokens import TOKEN_COLUMNS, token_rows

        def rows() -> Iterator[Sequence[object]]:
            for number, parse in enumerate(shown, 1):
                yield from token_rows(parse, number)
                stream.flush()

        write_rows(TOKEN_COLUMNS, rows(), form, stream)
    elif form == "svg":
        from parser.formats.drawing.svg import parses_svg

        _send([parses_svg(shown) + "\n"], stream)
    else:
        from parser.formats.output.page import parses_page

        _send(parses_page(shown), stream)


def writer_of_one(form: str, stream: TextIO, scores: bool) -> Callable[[Parse], Text] | None:
    """For a form that writes each parse apart, a function that pickles, so a worker can run it."""
    if form == "ptb":
        return partial(_whole, partial(_brackets, scores=scores))
    if form == "pretty":
        from parser.formats.drawing.terminal import draw_parse

        return partial(_whole, partial(draw_parse, columns=columns_of(stream)))
    if form == "conllu":
        from parser.formats.output.conllu import around_ids

        return partial(around_ids, scores=scores)
    if form == "json":
        from parser.formats.output.json_lines import parse_json

        return partial(_whole, parse_json)
    return None


def write_texts(texts: Iterable[Text], form: str, stream: TextIO) -> None:
    """Write what `writer_of_one` made, numbering the sentences from 1."""
    whole = (str(number).join(text) for number, text in enumerate(texts, 1))
    if form in ("ptb", "conllu") and stream.isatty():
        from parser.formats.drawing.columns import printable_lines

        whole = (printable_lines(text) for text in whole)
    _send(whole, stream)


def _whole(text_of: Callable[[Parse], str], parse: Parse) -> Text:
    return [] if _is_comments(parse) else [text_of(parse)]


def _is_comments(parse: Parse) -> bool:
    """The comments that end a CoNLL-U stream are no sentence, and only that form writes them."""
    return bool(parse.sentence.conll) and not parse.words


def write_explanations(
    explanations: Iterable[Explanation], form: str, stream: TextIO, *, model: str = ""
) -> None:
    """Write each explanation as it comes. The `html` page names the `model` in its title."""
    _check_form(form, EXPLANATION_FORMS)
    explanations = (each for each in explanations if not _is_comments(each.parse))
    pieces: Iterator[str]
    if form == "text":
        from parser.formats.output.explanations import explanation_text

        columns = columns_of(stream)
        pieces = (explanation_text(explanation, columns) for explanation in explanations)
    elif form == "json":
        from parser.formats.output.json_lines import explanation_json

        pieces = map(explanation_json, explanations)
    else:
        from parser.formats.output.page import explanations_page

        pieces = explanations_page(explanations, model)
    _send(pieces, stream)


def _check_form(form: str, forms: tuple[str, ...]) -> None:
    if form not in forms:
        raise UsageError(f"there is no output form {form!r}; choose from {', '.join(forms)}")


def _send(pieces: Iterable[str], stream: TextIO) -> None:
    for piece in pieces:
        stream.write(piece)
        stream.flush()


def columns_of(stream: TextIO) -> int:
    import shutil

    return shutil.get_terminal_size().columns if stream.isatty() else 160


def _brackets(parse: Parse, scores: bool) -> str:
    if parse.tree is None:
        if parse.words:
            raise UsageError(
                "these parses have dependencies and no tree; "
                "write them as conllu, or make the Parser with to='ptb'"
            )
        return "\n"
    if not (scores or parse.alternatives):
        return write_tree(parse.tree) + "\n"
    parses = [parse, *parse.alternatives]
    return "".join(f"{p.score:.6f}\t{write_tree(p.tree)}\n" for p in parses if p.tree) + "\n"
