"""Commands that parse, explain and score."""

import io
import re
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from parser.commands import inputs, options
from parser.commands.options import notices
from parser.core import console, limits

if TYPE_CHECKING:
    from parser.parsing.parser import Parser
    from parser.trees.parses import Parse
    from parser.trees.sentences import Sentence

PARSE_FORMS = click.Choice(["ptb", "pretty", "conllu", "json", "csv", "svg", "html"])
EXPLANATION_FORMS = click.Choice(["text", "json", "html"])


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


input_options = _together(
    click.argument("path", required=False, metavar="[PATH | -]"),
    click.option("--text", metavar="TEXT", help="The input itself, in place of a file."),
    inputs.document_options,
    click.option("--keep-tags", is_flag=True, help="Keep the tags of a ptb or conllu file."),
)
model_options = _together(
    options.db,
    options.lang,
    click.option("--model", metavar="MODEL", help="Without it, the most accurate in the store."),
    click.option("--memory", metavar="SIZE", help="The bound on the caches, such as 32MB."),
    click.option("--grammar", metavar="FILE", help="Your own grammar, for roh."),
    click.option(
        "--dependency-type",
        "dependency_types",
        multiple=True,
        metavar="TYPE",
        help="Weigh only this type of dependency, for roh.",
    ),
)
beam_option = click.option(
    "--beam", type=float, metavar="B", help="Keep what is within B times the best; inf keeps all."
)


def _read_spans(context: object, option: object, given: tuple[str, ...]) -> list[tuple[Any, ...]]:
    spans = []
    for text in given:
        if not (match := re.fullmatch(r"([0-9]+):([0-9]+)(?::(.+))?", text)):
            raise click.BadParameter(f"{text!r} is not START:END or START:END:LABEL")
        spans.append((int(match[1]), int(match[2]), *filter(None, [match[3]])))
    return spans


def _read_arcs(context: object, option: object, given: tuple[str, ...]) -> list[tuple[Any, ...]]:
    arcs = []
    for text in given:
        if not (match := re.fullmatch(r"([0-9]{1,9}):(?:([0-9]{1,9})|(root|_|))(?::(.+))?", text)):
            cause = f"{text!r} is not TOKEN:HEAD or TOKEN:HEAD:RELATION"
            raise click.BadParameter(f"{cause}, where HEAD is a number, root or _")
        arcs.append((int(match[1]), int(match[2]) if match[2] else match[3] or "_", match[4]))
    return arcs


@click.command()
@input_options
@click.option(
    "--to", type=PARSE_FORMS, help="Without it, pretty on a terminal, and ptb or conllu in a pipe."
)
@model_options
@beam_option
@click.option(
    "--best", type=click.IntRange(1, limits.BEST), default=1, metavar="K", help="Give K trees."
)
@click.option("--confidence", is_flag=True, help="Give each constituent and arc its probability.")
@click.option("--function-tags", is_flag=True, help="Label phrases as in NP-SBJ and PP-TMP.")
@click.option("--sentence-probability", is_flag=True, help="Also sum over all parses.")
@click.option(
    "--span",
    "spans",
    multiple=True,
    callback=_read_spans,
    metavar="START:END[:LABEL]",
    help="Tokens that must be a constituent, as a slice: 0:2 is the first two.",
)
@click.option("--root", metavar="LABEL", help="The label that each sentence must have.")
@click.option(
    "--arc",
    "arcs",
    multiple=True,
    callback=_read_arcs,
    metavar="TOKEN:HEAD[:RELATION]",
    help="An arc to keep. Tokens count from 0; HEAD may be root, or _ for any.",
)
@click.option(
    "--keep-arcs", is_flag=True, help="Keep the heads, relations and tags of a conllu file."
)
@options.jobs
@click.option("--stats", is_flag=True, help="Report the speed and the caches' work.")
def parse(to: str | None, stats: bool, **given: Any) -> None:
    """Parse text from a file, a folder, a table, standard input or --text.

    \b
    Examples:
      countdb parse --text "The committee approved a new budget on Friday."
      countdb parse --lang de article.txt
      countdb parse --db news.db --from tokens sentences.txt > parsed.txt
      countdb parse --lang fr --text-column review --to csv reviews.csv > words.csv
      countdb parse --lang en --keep-arcs half-annotated.conllu
    """
    from parser.formats.output.writing import write_parses, write_texts, writer_of_one

    if given["keep_arcs"]:
        if given["form"] not in (None, "conllu"):
            raise click.UsageError("--keep-arcs goes with --from conllu")
        given |= {"form": "conllu", "keep_tags": True}
    source, to = _take_source(given), _output_form(to, given)
    with _take_parser(given, to) as parser:
        to = to or parser._best_form()
        count = fallbacks = 0

        def counted(results: Iterator[tuple[Any, bool]]) -> Iterator[Any]:
            nonlocal count, fallbacks
            for result, is_fallback in results:
                count += 1
                fallbacks += is_fallback
                yield result

        start = time.perf_counter()
        text_of = writer_of_one(to, sys.stdout, scores=given["best"] > 1)
        results = counted(parser.parse_all(source(parser), then=partial(_sent, text_of), **given))
        if text_of:
            write_texts(results, to, sys.stdout)
        else:
            write_parses(results, to, sys.stdout)
        if fallbacks:
            notices.warning("%d of %d sentences got a fallback parse", fallbacks, count)
        if stats:
            seconds = time.perf_counter() - start
            figures = {"model": parser.model, "sentences": count, "seconds": f"{seconds:.2f}"}
            work = figures | parser.statistics()
            notices.info("%s", ", ".join(f"{name} {value}" for name, value in work.items()))


def _sent(text_of: Callable[["Parse"], list[str]] | None, result: "Parse") -> tuple[Any, bool]:
    """What a worker sends back: text where the form allows, which costs far less than a tree."""
    return text_of(result) if text_of else result, result.fallback


@click.command()
@input_options
@click.option("--to", type=EXPLANATION_FORMS, default="text", help="The output's form.")
@model_options
@beam_option
def explain(to: str, **given: Any) -> None:
    """Show the counts and probabilities behind each part of a parse.

    \b
    Examples:
      countdb explain --text "She ate the soup with a spoon."
      countdb explain --text "She ate the soup with a spoon." --to html > why.html
    """
    from parser.formats.output.writing import write_explanations

    source = _take_source(given)
    with _take_parser(given) as parser:
        write_explanations(map(parser.explain, source(parser)), to, sys.stdout, model=parser.model)


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--least-likely",
    type=click.IntRange(min=1),
    metavar="N",
    help="Only the N trees with the lowest score a word, worst first.",
)
@options.encoding
@options.rows_form
@model_options
def score(
    paths: tuple[str, ...], least_likely: int | None, encoding: str | None, form: str, **given: Any
) -> None:
    """Score the trees of a treebank, to find mistakes in it.

    \b
    Example:
      countdb score --db news.db --least-likely 20 new-annotations.mrg
    """
    from parser.formats.output.rows import write_rows

    with _take_parser(given) as parser:
        if least_likely:
            scored = iter(parser.least_likely(paths, least_likely, encoding))
        else:
            scored = parser.scores(paths, encoding)
        parses = ((file, line, explanation.parse) for file, line, explanation in scored)
        rows = (
            (file, line, p.score, p.score / len(p.words), str(p.tree or " ".join(p.words)))
            for file, line, p in parses
        )
        write_rows(("file", "line", "score", "per_word", "tree"), rows, form, sys.stdout)


def _take_source(given: dict[str, Any]) -> Callable[["Parser"], Iterator["Sentence"]]:
    """Take the input options out of `given`. The store decides how raw text is split."""
    path, text = given.pop("path"), given.pop("text")
    names = ("form", "encoding", "keep_tags", "text_column", "id_column", "metadata")
    reading = {name: given.pop(name) for name in names}
    if path is not None and text is not None:
        raise click.UsageError("give a PATH or --text, not both")
    if path is None and text is None and sys.stdin and sys.stdin.isatty():
        notices.info("reading standard input; end it with %s", console.end_of_input_keys())
    if path is not None:
        from parser.formats.text.files import sources_in

        sources_in(path)  # A missing file is an error before a language is trained, not after.
    source = "-" if path is None else path
    if text is not None:
        source = io.StringIO(options.as_typed(text), newline="")
    return lambda parser: parser.read(source, **reading)


def _take_parser(given: dict[str, Any], to: str | None = None) -> "Parser":
    """Take the model options out of `given`."""
    from parser.parsing.parser import Parser

    names = ("model", "beam", "memory", "grammar", "dependency_types")
    chosen = {name: value for name in names if (value := given.pop(name, None)) is not None}
    store = options.chosen_store(given.pop("db"), given.pop("lang"), chosen.get("model"))
    return Parser(store, to=to, **chosen)


def _output_form(to: str | None, asked: dict[str, Any]) -> str | None:
    """None leaves it to the model."""
    beyond_brackets = asked["confidence"] or asked["sentence_probability"]
    if to == "ptb" and beyond_brackets:
        raise click.UsageError("--to ptb has no place for probabilities; use --to json")
    if to or sys.stdout.isatty():
        return to or "pretty"
    if beyond_brackets:
        return "json"
    is_about_phrases = asked["spans"] or asked["root"] is not None or asked["function_tags"]
    return "ptb" if is_about_phrases else "conllu" if asked["arcs"] or asked["keep_arcs"] else None


COMMANDS = (parse, explain, score)
