"""`search`: running a pattern over a corpus."""

import itertools
import logging
import math
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from countdb.documents.conditions import BUILT_IN, META, conditions_in
from countdb.errors import UsageError
from parser.core.places import StorePath, store_path
from parser.formats.text.spelling import composed
from parser.formats.treebanks.nodes import Annotation
from parser.search.diagnosis import Diagnosis
from parser.search.errors import Clock, SearchTimeout
from parser.search.frequencies import Table, Tally, comparison, frequency_table
from parser.search.languages.conditions import EDGE, RELATION_NAME, VARIABLE, Pattern, Test, within
from parser.search.languages.patterns import read_pattern
from parser.search.matched_nodes import ATTRIBUTES, MatchedSentence, Node
from parser.search.matcher import backtracking
from parser.search.matcher.compiler import Matcher, Way, names_of
from parser.search.matcher.prefilter import record_filter
from parser.search.matches import Match
from parser.search.sources import (
    KEPT_SENTENCES,
    Corpus,
    Document,
    Located,
    ReadOnlyOnce,
    Run,
    Sizes,
    Treebanks,
    require_key,
)
from parser.trees.annotated import BRACKETS, CONLL

STORE_SUFFIXES = (".db", ".sqlite", ".sqlite3")
NOT_IN_BRACKETS = {"upos": "upos", "features": "morphofeatures", "misc": "misc"}

Matched = tuple[MatchedSentence, list[Way]]
Texts = str | Iterable[str]

notices = logging.getLogger("countdb")


def search(
    pattern: str,
    source: Any = None,
    *,
    store: StorePath = None,
    lang: str | None = None,
    sections: Texts = (),
    where: Texts = (),
    limit: int | None = None,
    timeout: float | None = None,
    encoding: str | None = None,
) -> "Search":
    """The matches of a Tregex or Semgrex pattern, as a stream that can also count them.

    Args:
        source: A file, folder or stream of trees, a `Parse` or a `Tree`, or an iterable of these.
            A `CountStore`, or a path that ends in `.db`, is taken for `store`.
        store: The store to search, if there is no source. Without either, the default store.
        lang: Parse the source, if it is raw text, in this language. With no source, search the
            language's treebank.
        sections: Search only these sections of the store.
        where: Conditions that a document must meet, such as `genre=news` or `year>=2020`.
        limit: Stop after this many matches.
        timeout: Raise `TimeoutError` once this many seconds have passed since the call.

    Raises:
        PatternError: At once, if the pattern cannot be read.
    """
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise UsageError(f"the limit is a whole number, not {limit!r}")
    clock = Clock(timeout)
    read, sections, where = read_pattern(pattern, clock), listed(sections), listed(where)
    conditions_in(where)
    source, store = source_or_store(source, store, sections)
    if lang is not None:
        from parser.search.raw_text import in_language

        source, store = in_language(lang, source, store, read.is_semgrex, encoding)
    if source is not None:
        return Search(read, Treebanks(source, encoding), where, clock, limit)
    from parser.search.stores import StoredDocuments

    return Search(read, StoredDocuments(store_path(store), sections), where, clock, limit)


def listed(texts: Texts | None) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts or ())


def source_or_store(source: Any, store: StorePath, sections: list[str]) -> tuple[Any, StorePath]:
    """A source that is a store is moved to its place."""
    if store is None and _is_store(source):
        return None, source
    if source is not None and (store is not None or sections):
        raise UsageError("give files or the sections of a store, not both")
    return source, store


def _is_store(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    is_named_so = os.fspath(source).endswith(STORE_SUFFIXES) and not os.path.isdir(source)
    return is_named_so or type(source).__name__ == "CountStore"


class Count(NamedTuple):
    """How many nodes match, and in how many sentences."""

    nodes: int
    trees: int


class Key(NamedTuple):
    """What matches are grouped by: a name of the pattern, or else a key of the document."""

    name: str
    place: int | None = None
    """Among the pattern's names."""
    attribute: str = "text"

    def value(self, sentence: MatchedSentence, values: list) -> str | None:
        value = sentence.document.value(self.name) if self.place is None else values[self.place]
        text = getattr(Node(sentence, value), self.attribute) if isinstance(value, int) else value
        return text and composed(text)


@dataclass(eq=False, repr=False)
class Search:
    """An iterator of `Match`es, in order of section, file, line and node.

    It gives its store as that was at the first match, and holds up no writer. `count` and
    `frequencies` each search afresh.
    """

    _pattern: Pattern
    _corpus: Corpus
    _where: list[str]
    _clock: Clock
    _limit: int | None = None
    _every: Sequence[str] = ()
    """A node matches once for each choice of these names' nodes that `_keeps` accepts."""
    _keeps: Callable[[MatchedSentence, Way], bool] | None = None
    _stream: Generator[Match, None, None] | None = field(default=None, init=False)

    @property
    def names(self) -> list[str]:
        """Of the pattern's named nodes, variables and relations."""
        texts = (name[1:] for name in self._pattern.texts)
        return list(dict.fromkeys([*self._pattern.nodes, *texts]))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Match:
        # A copy searches, so that dropping this object frees its stream at once.
        self._stream = self._stream or replace(self)._matches()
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

    def frequencies(self, *keys: str, against: Texts = ()) -> Table:
        """Rows of a value for each key and then a count. The list's `columns` name them.

        A key is a name in the pattern, which gives the node's words, or is `name.attribute`. A
        match counts once for each choice of those nodes: `NP < JJ=a` counts every adjective.
        A key of documents, such as `meta.genre` or `section`, adds words and a rate per million.

        Args:
            against: Conditions that choose other documents to compare with. Without `where`, they
                are compared with all the rest.
        """
        if not (keys or (against := listed(against))):
            raise UsageError("name something to group the matches by")
        read = [self._key(key) for key in keys]
        of_documents = [key.place is None for key in read]
        if against and isinstance(self._corpus, Treebanks):
            self._corpus.most_kept = math.inf
        tally = self._tally(read, with_words=bool(against) or any(of_documents))
        if not against:
            return frequency_table(keys, of_documents, tally)
        with _without_notices():
            other = replace(self, _where=listed(against))._tally(read, with_words=True)
        if not self._where:
            tally.matches -= other.matches
            tally.words -= other.words
        return comparison(keys, of_documents, tally, other)

    def having(self, values: Mapping[str, str | None]) -> "Search":
        """The matches that one row of `frequencies` counts, given each key's value in it."""
        wanted = [(self._key(key), value and composed(value)) for key, value in values.items()]

        def keeps(sentence: MatchedSentence, way: Way) -> bool:
            return all(key.value(sentence, way[1]) == value for key, value in wanted)

        every = [key.name for key, _ in wanted if key.place is not None]
        return replace(self, _every=every, _keeps=keeps)

    def why_empty(self) -> str:
        """For a search with no match, which part of the pattern is never found, with a hint."""

        def matches_anywhere(part: Pattern) -> bool:
            return bool(Search(part, self._corpus, self._where, self._clock, 1).count().nodes)

        anything = read_pattern("{}" if self._pattern.is_semgrex else "__", self._clock)
        with _without_notices(), closing(self._corpus.runs(anything, self._where)) as runs:
            try:
                sentences = candidates(anything, runs, self._clock)
                sample = [each.annotation for each in itertools.islice(sentences, KEPT_SENTENCES)]
                if not sample:
                    return "no document meets the conditions" if self._where else "there is no tree"
                try:
                    return Diagnosis(sample, matches_anywhere, self._clock).of(self._pattern)
                except ReadOnlyOnce:
                    found = Diagnosis(sample, lambda part: False, self._clock).of(self._pattern)
                    return f"in the first {len(sample):,} sentences, {found}"
            except (SearchTimeout, ReadOnlyOnce):
                return ""

    def _key(self, key: str) -> Key:
        name, _, attribute = (key := composed(key)).removeprefix("=").partition(".")
        names = names_of(self._pattern)
        if name in self._pattern.nodes:
            if (attribute or "text") not in ATTRIBUTES:
                raise UsageError(f"a node has {', '.join(ATTRIBUTES)}, but no {attribute!r}")
            return Key(name, names.index(name), attribute or "text")
        for mark in (VARIABLE, RELATION_NAME, EDGE):
            if mark + key in names:
                return Key(mark + key, names.index(mark + key))
        if key in BUILT_IN or key.startswith(META):
            return Key(key)
        example = "{}" if self._pattern.is_semgrex else "NP"
        known = f"; it has {', '.join(self.names)}" if self.names else ""
        raise UsageError(
            f"the pattern names nothing {name!r}{known}; a node is named as in {example}={name}, "
            f"and the documents' metadata is asked for as {META}{name}"
        )

    def _tally(self, keys: list[Key], with_words: bool) -> Tally:
        tally, known = Tally(), set[str]()
        of_documents = [key.name for key in keys if key.place is None]

        def sizes(document: Document, words: int) -> None:
            values = map(document.value, of_documents)
            tally.words[tuple(value and composed(value) for value in values)] += words
            known.update(document.metadata)

        every = [*self._every, *(key.name for key in keys if key.place is not None)]
        for sentence, found in replace(self, _every=every)._sentences(
            sizes if with_words else None
        ):
            tally.matches.update(
                tuple(k.value(sentence, values) for k in keys) for _, values in found
            )
        for key in of_documents if tally.words else ():
            require_key(key, known)
        return tally

    def _matches(self) -> Generator[Match, None, None]:
        names = names_of(self._pattern)
        with closing(self._sentences()) as sentences:
            for sentence, found in sentences:
                for node, values in found:
                    yield Match(sentence, node, dict(zip(names, values)))

    def _sentences(self, sizes: Sizes | None = None) -> Generator[Matched, None, None]:
        """Each sentence that has matches, with them."""
        if backtracking.__file__.endswith(".py"):
            from parser.core.compiled import warn_if_interpreted

            warn_if_interpreted()
        pattern, limit = self._pattern, self._limit
        matcher = Matcher(pattern, self._clock, [*self._every, *(pattern.unique or ())])
        is_new = _first_of_its_kind(pattern)
        with closing(self._corpus.runs(pattern, self._where, sizes)) as runs:
            for located in candidates(pattern, runs, self._clock) if limit != 0 else ():
                if not (found := matcher.find(located.annotation.nodes(pattern.is_semgrex))):
                    continue
                sentence = MatchedSentence(located, pattern.is_semgrex)
                if pattern.unique is not None:
                    found = [way for way in found if is_new(sentence, way)]
                if self._keeps:
                    found = [way for way in found if self._keeps(sentence, way)]
                if found := found[:limit]:
                    yield sentence, found
                if limit is not None and not (limit := limit - len(found)):
                    return


def candidates(pattern: Pattern, runs: Iterable[Run], clock: Clock) -> Iterator[Located]:
    """The sentences whose text has what the pattern needs."""
    filters = {kind: record_filter(pattern.condition, kind) for kind in (BRACKETS, CONLL)}
    columns = {part.column for part in within(pattern.condition) if isinstance(part, Test)}
    lacking = [name for column, name in NOT_IN_BRACKETS.items() if column in columns]
    for document, rules, first, records in runs:
        file, notation = document.file, document.notation
        if lacking and notation == BRACKETS:
            warning = "bracketed trees have no %s, but only word, lemma and tag"
            notices.warning(warning, " or ".join(lacking))
            lacking = []
        may_match = filters[notation]
        for number, (line, record) in enumerate(records, first):
            clock.left()
            if may_match(record):
                yield Located(document, number, Annotation(file, line, notation, record, rules))


def _first_of_its_kind(pattern: Pattern) -> Callable[[MatchedSentence, Way], bool]:
    """Semgrex's `uniq` keeps one match in the corpus for each choice of the names' words."""
    keys = [Key(name, names_of(pattern).index(name)) for name in pattern.unique or ()]
    seen: set[tuple] = set()

    def is_new(sentence: MatchedSentence, way: Way) -> bool:
        before = len(seen)
        seen.add(tuple(key.value(sentence, way[1]) for key in keys))
        return len(seen) > before

    return is_new


@contextmanager
def _without_notices() -> Iterator[None]:
    """For a second pass over a corpus, which would repeat those of the first."""
    thread = threading.get_ident()

    def is_of_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    notices.addFilter(is_of_another_thread)
    try:
        yield
    finally:
        notices.removeFilter(is_of_another_thread)
