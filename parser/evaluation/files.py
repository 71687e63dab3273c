"""From two files to the report that suits them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from countdb.errors import UsageError
from parser.core.errors import InputError
from parser.evaluation.attachment import AttachmentReport
from parser.evaluation.bracketing import Bracketing, scan
from parser.evaluation.conll2018 import Attachments
from parser.evaluation.evalb import EvalbReport, Line
from parser.evaluation.function_tags import FunctionReport
from parser.evaluation.parameters import read_parameters
from parser.evaluation.parseval import BracketReport
from parser.evaluation.report import Report
from parser.formats.text.files import Source, name_of, read_lines
from parser.formats.treebanks import conll
from parser.formats.treebanks.bracket_files import split_trees
from parser.formats.treebanks.records import Entry, plain_tree, read_entries, treebanks_in
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.dependencies import Dependency
from parser.trees.tokens import columns_of

NO_HEAD = -1


def evaluate(
    gold: Source,
    test: Source,
    *,
    params: Source | None = None,
    encoding: str | None = None,
    function_tags: bool = False,
) -> Report:
    """Score the parses in `test` against those in `gold`. Each is a file, folder, stream or "-".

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
        return EvalbReport([*_lines(gold, encoding)], [*_lines(test, encoding)], parameters)
    expected, found = list(read_entries(gold, encoding)), list(read_entries(test, encoding))
    examples = {entry.notation: entry.source for entry in expected + found if entry.text}
    if len(examples) > 1:
        raise InputError(
            f"{examples[BRACKETS]} holds trees and {examples[CONLL]} holds dependencies, which "
            "cannot be compared; parse with --to ptb or --to conllu to match the gold"
        )
    if CONLL in examples and function_tags:
        raise UsageError(f"{examples[CONLL]} holds dependencies, which have no function tags")
    if CONLL in examples:
        return AttachmentReport(
            [_attachments(entry, is_gold=True) for entry in expected if entry.text],
            [_attachments(entry, is_gold=False) for entry in found if entry.text],
        )
    trees = [_bracketing(entry) for entry in expected if entry.text]
    report = FunctionReport if function_tags else BracketReport
    return report(trees, _counterparts(trees, found))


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


def _attachments(entry: Entry, is_gold: bool) -> Attachments:
    lines, rows = entry.read(lambda text: conll.read_sentence(text, gold=is_gold))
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
