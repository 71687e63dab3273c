"""Running a pattern over a corpus."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, Self

from countdb.errors import UsageError
from parser.core.places import StorePath, store_path
from parser.formats.treebanks.nodes import Annotation
from parser.search.errors import Clock
from parser.search.languages.conditions import Pattern, Test, within
from parser.search.languages.patterns import read_pattern
from parser.search.matcher import backtracking, compiler
from parser.search.matcher.prefilter import substrings
from parser.search.matches import ATTRIBUTES, Found, Match, Node
from parser.search.sources import Run, runs_in
from parser.trees.annotated import BRACKETS, CONLL

STORE_SUFFIXES = (".db", ".sqlite", ".sqlite3")
NOT_IN_BRACKETS = {"upos": "upos", "features": "morphofeatures", "misc": "misc"}

Matched = tuple[Found, list[compiler.Way]]
Runs = Callable[[], Generator[Run, None, None]]


def search(
    pattern: str,
    source: Any = None,
    *,
    store: StorePath = None,
    sections: str | Iterable[str] = (),
    limit: int | None = None,
    timeout: float | None = None,
    encoding: str | None = None,
) -> "Search":
    """The matches of a Tregex or Semgrex pattern, as a stream that can also count them.

    Args:
        source: A file, folder or stream of trees, a `Parse` or a `Tree`, or an iterable of these.
            A `CountStore`, or a path that ends in `.db`, is taken for `store`.
        store: The store to search, if there is no source. Without either, the default store.
        sections: Search only these sections of the store.
        limit: Stop after this many matches.
        timeout: Raise `TimeoutError` once this many seconds have passed since the call.

    Raises:
        PatternError: At once, if the pattern cannot be read.
    """
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise UsageError(f"the limit is a whole number, not {limit!r}")
    clock = Clock(timeout)
    read = read_pattern(pattern, clock)
    chosen = [sections] if isinstance(sections, str) else list(sections)
    if store is None and _is_store(source):
        store, source = source, None
    if source is None:
        from parser.search.stores import runs_of_store

        return Search(read, partial(runs_of_store, store_path(store), chosen, read), clock, limit)
    if store is not None or chosen:
        raise UsageError("search files or the sections of a store, not both")
    return Search(read, partial(runs_in, source, encoding, not read.is_semgrex), clock, limit)


def _is_store(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    is_named_so = os.fspath(source).endswith(STORE_SUFFIXES) and not os.path.isdir(source)
    return is_named_so or type(source).__name__ == "CountStore"


class Count(NamedTuple):
    """How many nodes match, and in how many sentences."""

    nodes: int
    trees: int


class Search:
    """An iterator of `Match`es, in order of section, file, line and node.

    It holds a snapshot of its store until the last match is read or it is closed. `count` and
    `frequencies` each search afresh.
    """

    def __init__(self, pattern: Pattern, runs: Runs, clock: Clock, limit: int | None) -> None:
        self._pattern, self._runs, self._clock, self._limit = pattern, runs, clock, limit
        self._stream: Generator[Match, None, None] | None = None
        self.names = list(dict.fromkeys([*pattern.nodes, *(name[1:] for name in pattern.texts)]))
        """Of the pattern's named nodes, variables and relations."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Match:
        self._stream = self._stream or _matches(self._pattern, self._sentences())
        return next(self._stream)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        if self._stream:
            self._stream.close()

    def count(self) -> Count:
        nodes = trees = 0
        for _, found in self._sentences():
            nodes += len(found)
            trees += 1
        return Count(nodes, trees)

    def frequencies(self, *keys: str) -> list[tuple[Any, ...]]:
        """Rows of a value for each key and then a count, the commonest first.

        A key is a name in the pattern, which gives the node's words, or is `name.attribute`. A
        match counts once for each choice of those nodes: `NP < JJ=a` counts every adjective.
        """
        if not keys:
            raise UsageError("name something to group the matches by")
        names, attributes = zip(*map(self._key, keys))
        places = [compiler.names_of(self._pattern).index(name) for name in names]
        counts: Counter[tuple] = Counter()
        for sentence, found in self._sentences(names):
            for _, values in found:
                shown = (_shown(sentence, values[p], a) for p, a in zip(places, attributes))
                counts[tuple(shown)] += 1
        rows = [(*values, n) for values, n in counts.items()]
        return sorted(rows, key=lambda row: (-row[-1], [value or "" for value in row[:-1]]))

    def _key(self, key: str) -> tuple[str, str]:
        name, _, attribute = key.removeprefix("=").partition(".")
        if name in self._pattern.nodes:
            if (attribute or "text") not in ATTRIBUTES:
                raise UsageError(f"a node has {', '.join(ATTRIBUTES)}, but no {attribute!r}")
            return name, attribute or "text"
        if f"%{key}" in self._pattern.texts:
            return f"%{key}", ""
        example = "{}" if self._pattern.is_semgrex else "NP"
        known = f"; it has {', '.join(self.names)}" if self.names else ""
        raise UsageError(
            f"the pattern names nothing {name!r}{known}; a node is named as in {example}={name}"
        )

    def _sentences(self, every: Sequence[str] = ()) -> Generator[Matched, None, None]:
        return _sentences(self._pattern, self._runs, self._clock, self._limit, every)


def _matches(
    pattern: Pattern, sentences: Generator[Matched, None, None]
) -> Generator[Match, None, None]:
    names = compiler.names_of(pattern)
    with closing(sentences):
        for sentence, found in sentences:
            for node, values in found:
                yield Match(sentence, node, dict(zip(names, values)))


def _sentences(
    pattern: Pattern, runs: Runs, clock: Clock, limit: int | None, every: Sequence[str]
) -> Generator[Matched, None, None]:
    """Each sentence that has matches, with them."""
    if backtracking.__file__.endswith(".py"):
        from parser.core.compiled import warn_if_interpreted

        warn_if_interpreted()
    matcher = compiler.Matcher(pattern, clock, [*every, *(pattern.unique or ())])
    is_new = _first_of_its_kind(pattern)
    with closing(runs()) as stream:
        for section, annotation in _candidates(pattern, stream, clock) if limit != 0 else ():
            nodes = annotation.words if pattern.is_semgrex else annotation.phrases
            if not (found := nodes and matcher.find(nodes)):
                continue
            sentence = Found(section, annotation, pattern.is_semgrex)
            if pattern.unique is not None:
                found = [each for each in found if is_new(sentence, each[1])]
            if found := found[:limit]:
                yield sentence, found
            if limit is not None and not (limit := limit - len(found)):
                return


def _candidates(
    pattern: Pattern, runs: Iterable[Run], clock: Clock
) -> Iterator[tuple[str | None, Annotation]]:
    needs = {notation: substrings(pattern.condition, notation) for notation in (BRACKETS, CONLL)}
    columns = {part.column for part in within(pattern.condition) if isinstance(part, Test)}
    lacking = [name for column, name in NOT_IN_BRACKETS.items() if column in columns]
    for section, file, notation, rules, records in runs:
        if lacking and notation == BRACKETS:
            warning = "bracketed trees have no %s, but only word, lemma and tag"
            logging.getLogger("countdb").warning(warning, " or ".join(lacking))
            lacking = []
        needed = needs[notation]
        for line, record in records:
            clock.left()
            for group in needed:
                if not any(map(record.__contains__, group)):
                    break
            else:
                yield section, Annotation(file, line, notation, record, rules)


def _first_of_its_kind(pattern: Pattern) -> Callable[[Found, list], bool]:
    """Semgrex's `uniq` keeps one match in the corpus for each choice of the names' words."""
    places = [compiler.names_of(pattern).index(name) for name in pattern.unique or ()]
    seen: set[tuple] = set()

    def is_new(sentence: Found, values: list) -> bool:
        before = len(seen)
        seen.add(tuple(_shown(sentence, values[place], "text") for place in places))
        return len(seen) > before

    return is_new


def _shown(sentence: Found, value: int | str | None, attribute: str) -> str | None:
    return getattr(Node(sentence, value), attribute) if isinstance(value, int) else value
