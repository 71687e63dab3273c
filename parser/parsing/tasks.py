"""The pieces of work that `Parser.parse_all` does itself, or hands to other processes."""

import functools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from parser.core.errors import ConstraintError, InputError
from parser.parsing import pipeline
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence

if TYPE_CHECKING:
    from parser.parsing.parser import Parser


def parse_each(
    parser: "Parser",
    asked: pipeline.ParseOptions,
    then: Callable[[Parse], Any] | None,
    numbered: Iterable[tuple[int, Sentence]],
) -> Iterator[Any]:
    for number, sentence in numbered:
        try:
            result = parser._parse(sentence, asked)
        except ConstraintError as error:
            raise ConstraintError(f"sentence {number}: {error}") from None
        yield then(result) if then else result


def parse_together(
    parser: "Parser",
    words: int,
    function_tags: bool,
    then: Callable[[Parse], Any] | None,
    numbered: Iterable[tuple[int, Sentence]],
) -> Iterator[Any]:
    for batch in batches(numbered, words):
        with parser._snapshot() as model:
            results = pipeline.parse_together(model, [each for _, each in batch], parser._beam)
            results = list(map(parser._labelled, results)) if function_tags else results
        yield from map(then, results) if then else results


def run(task: functools.partial, batch: list[tuple[int, Sentence]]) -> tuple:
    """A batch's results up to any error, so that they come out just as they do with one job."""
    parser, results, error = task.args[0], [], None
    before = Counter(parser.statistics())
    try:
        for result in task(batch):
            results.append(result)
    except ConstraintError as raised:
        error = raised
    return results, error, os.getpid(), Counter(parser.statistics()) - before


def batches(
    numbered: Iterable[tuple[int, Sentence]], size: int
) -> Iterator[list[tuple[int, Sentence]]]:
    batch, words = [], 0
    try:
        for entry in numbered:
            batch.append(entry)
            words += len(entry[1].words) + 1
            if words >= size:
                yield batch
                batch, words = [], 0
    except InputError:
        yield batch
        raise
    if batch:
        yield batch
