"""From two files to the report that suits them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.evaluation.attachment import AttachmentReport
from parser.evaluation.bracketing import Bracketing, scan
from parser.evaluation.conll2018 import NO_HEAD, Attachments
from parser.evaluation.evalb import EvalbReport, Line
from parser.evaluation.function_tags import FunctionReport
from parser.evaluation.parameters import read_parameters
from parser.evaluation.parseval import BracketReport
from parser.evaluation.report import Report
from parser.formats.output.in_memory import Sentences, as_source, is_source
from parser.formats.text.files import Source, name_of, read_lines
from parser.formats.treebanks import conll
from parser.formats.treebanks.bracket_files import split_trees
from parser.formats.treebanks.records import Entry, plain_tree, read_entries, treebanks_in
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.dependencies import Dependency
from parser.trees.tokens import columns_of


def evaluate(
    gold: Sentences,
    test: Sentences,
    *,
    params: Source | None = None,
    encoding: str | None = None,
    function_tags: bool = False,
) -> Report:
    """Score the parses in `test` against those in `gold`.

    Each is a file, a folder, a stream or "-"; or sentences in memory: parses, trees, or strings of
    brackets or CoNLL-U.

    Brackets get the PARSEVAL measures, and CoNLL files get attachment scores and the measures of
    CoNLL 2018. With `params`, one of evalb's parameter files, scores and report are evalb's.
    With `function_tags`, those of the correct phrases are scored too.
    """
    if [gold, test, params].count("-") > 1:
        raise UsageError("only one of the files can be standard input")
    if params is not None and function_tags:
        raise UsageError("evalb does not score function tags; leave out --params")
    if params is not None:
        parameters = read_parameters((text for _, text in read_lines(params)), name_of(params))
        gold_lines, test_lines = (list(_lines(as_source(side), encoding)) for side in (gold, test))
        return EvalbReport(gold_lines, test_lines, parameters)
    expected, found = _entries_of_both(gold, test, encoding)
    examples = {entry.notation: entry.source for entry in expected + found if entry.text}
    if len(examples) > 1:
        raise InputError(
            f"{examples[BRACKETS]} holds trees and {examples[CONLL]} holds dependencies, which "
            "cannot be compared; parse with --to ptb or --to conllu to match the gold"
        )
    if CONLL in examples and function_tags:
        raise UsageError(f"{examples[CONLL]} holds dependencies, which have no function tags")
    if CONLL in examples:
        expected, found = ([entry for entry in side if entry.text] for side in (expected, found))
        has_heads = any(row.head is not None for entry in expected for row in entry.rows())
        return AttachmentReport(
            [_attachments(entry, needs_heads=has_heads) for entry in expected],
            [_attachments(entry, needs_heads=False) for entry in found],
        )
    trees = [_bracketing(entry) for entry in expected if entry.text]
    report = FunctionReport if function_tags else BracketReport
    return report(trees, _counterparts(trees, found))


def _entries_of_both(gold: Sentences, test: Sentences, encoding: str | None) -> list[list[Entry]]:
    """A file is read first, so that parses in memory can give the layer that it has."""
    order = 1 if is_source(gold) or not is_source(test) else -1
    sides: list[list[Entry]] = []
    for side in [gold, test][::order]:
        notation = sides[0][0].notation if sides and sides[0] else None
        sides.append(list(read_entries(as_source(side, notation), encoding)))
    return sides[::order]


def _bracketing(entry: Entry) -> Bracketing:
    tree = entry.read(lambda text: scan(plain_tree(text)))
    tree.place = f"{entry.source}, line {entry.line}"
    return tree


def _counterparts(gold: list[Bracketing], entries: list[Entry]) -> list[Bracketing]:
    """The test's sentences. A blank line is an empty result only where the gold calls for one."""
    lines = [_bracketing(entry) for entry in entries]
    trees = [tree for tree, entry in zip(lines, entries) if entry.text]
    if len(trees) == len(gold):
        return trees
    if len(lines) == len(gold) and all(
        not tree.words or len(tree.words) == len(other.words) for tree, other in zip(lines, gold)
    ):
        return lines
    # A gold tree that is only a trace gives a parser nothing to answer.
    if len(trees) == sum(bool(tree.words) for tree in gold):
        rest = iter(trees)
        return [next(rest) if tree.words else Bracketing() for tree in gold]
    return trees


def _attachments(entry: Entry, needs_heads: bool) -> Attachments:
    lines, rows = entry.read(lambda text: conll.read_sentence(text, gold=needs_heads))
    if needs_heads and (headless := [row.word for row in rows if row.head is None]):
        cause = f"the gold word {headless[0]!r} has no head, and others in the file have"
        raise InputError(cause, entry.source, entry.line)
    return Attachments(
        [row.word for row in rows],
        [row.tag for row in rows],
        [Dependency(index, _head(row), row.relation) for index, row in enumerate(rows)],
        [row.universal_tag for row in rows],
        columns_of(lines),
        f"{entry.source}, line {entry.line}",
    )


def _head(row: conll.Row) -> int | None:
    if row.head is None:
        return NO_HEAD
    return row.head - 1 if row.head else None


def _lines(source: Source, encoding: str | None) -> Iterator[Line]:
    """A sentence a line, as evalb reads them, unless the trees are spread over several."""
    for file in treebanks_in(source, encoding):
        name = name_of(file)
        lines = [text for _, text in read_lines(file, encoding)]
        if any(map(conll.ROW_START.match, lines[:200])):
            raise UsageError(f"{name} holds dependencies, and --params is only for brackets")
        numbered = list(enumerate(lines, 1))
        if _is_spread(lines):
            numbered = [tree for tree in split_trees(iter(numbered), look_ahead=True) if tree[1]]
        for line, text in numbered:
            try:
                yield replace(scan(text), place=f"{name}, line {line}")
            except InputError as error:
                yield InputError(error.cause, name, line)


def _is_spread(lines: list[str]) -> bool:
    """Whether some unclosed line is followed by an indented one, or closes no bracket at all."""
    return any(
        line.count("(") > line.count(")") and (following[:1].isspace() or ")" not in line)
        for line, following in pairwise(lines)
    )
