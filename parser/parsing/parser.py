"""The `Parser`: a store and a model, ready for sentences."""

import functools
import heapq
import itertools
import logging
import os
import re
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

from countdb.counts.reader import DEFAULT_MEMORY, Reader
from countdb.errors import StoreError, UsageError
from parser.core.compiled import warn_if_interpreted
from parser.core.errors import InputError
from parser.core.places import StorePath, default_store, has_default_store
from parser.core.processes import ordered_map
from parser.formats.text.files import is_at_hand
from parser.formats.text.tokenising import Style, style_of
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import decode, read_entries
from parser.learning.engines import Ending, Options, Tokeniser
from parser.models.loading import Loaded, load
from parser.parsing import pipeline, tasks
from parser.parsing.constraints import Arc, Span
from parser.parsing.inputs import as_sentence, read_sentences
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.explanation import Explanation
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tree import Tree

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from parser.tagging.functions.labeller import Labeller

Input = str | Sequence[str] | Sequence[tuple[str, str]] | Sentence
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

WORDS_A_TASK = 1500
LEAST_MEMORY = 64 << 10

log = logging.getLogger("countdb")


class Parser:
    """Parses with one model of a store. It pickles, and is safe under threads and after a fork.

    Each sentence sees the store as last committed, so training shows at once.

    Args:
        store: The store's file. Without it, the user's default store, or else the starter.
        model: A name such as `collins` or `eisner:a`. Without it, the most accurate in the store.
        lang: In place of a store, a language's code or name. The first time, its treebank is
            fetched and a store is trained in the user's cache.
        beam: How many times less likely than the best an analysis may be and still be kept.
        memory: The bound on the caches, in bytes or as `32MB`. It never changes a parse.
            Without it, the model's own default, from 10MB to 48MB.
        grammar: For `roh`, a file with the user's own grammar.
        dependency_types: For `roh`, the only types of dependency to weigh, such as `NP! PP`.
    """

    def __init__(
        self,
        store: StorePath = None,
        model: str | None = None,
        *,
        lang: str | None = None,
        beam: float | None = None,
        memory: int | str | None = None,
        grammar: str | os.PathLike[str] | None = None,
        dependency_types: Iterable[str] = (),
    ) -> None:
        if beam is not None and not (isinstance(beam, int | float) and beam >= 1):
            raise UsageError(f"the beam must be a number from 1 up, not {beam!r}")
        types = [dependency_types] if isinstance(dependency_types, str) else dependency_types
        options = Options(None if grammar is None else os.path.abspath(grammar), tuple(types))
        warn_if_interpreted()
        budget = None if memory is None else _bytes_in(memory)
        self._begin(_store_file(store, lang, model), model, beam, budget, options, os.urandom(8))
        with self._snapshot():
            pass

    def _begin(self, *settings: Any) -> Self:
        self._settings = settings
        self._path, self._model_name, self._beam, self._memory, self._options, _ = settings
        self._warned_tags: set[str | None] = {None}
        self._warned_of_functions = False
        self._work_elsewhere: Counter[str] = Counter()
        self._forget_connection()
        return self

    def _forget_connection(self) -> None:
        self._process, self._lock = os.getpid(), threading.RLock()
        self._reader: Reader | None = None
        self._loaded: Loaded | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _revived, self._settings

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the store and the caches. A later call opens them again."""
        with self._own_lock():
            if self._reader:
                self._reader.close()
            self._reader = self._loaded = None

    def _own_lock(self) -> threading.RLock:
        if self._process != os.getpid():
            self._forget_connection()
        return self._lock

    @contextmanager
    def _snapshot(self) -> Iterator[Loaded]:
        with self._own_lock():
            reader = self._reader = self._reader or Reader(
                self._path, self._memory or DEFAULT_MEMORY
            )
            with reader:
                if self._loaded is None or self._loaded.state != reader.state:
                    self._loaded = None
                    self._loaded = load(reader, self._model_name, self._options)
                    reader.limit(self._memory or self._loaded.engine.memory)
                yield self._loaded

    @property
    def model(self) -> str:
        """The name of the model in use."""
        with self._snapshot() as model:
            return model.name

    @property
    def gives_trees(self) -> bool:
        """False for a model that gives dependencies alone."""
        with self._snapshot() as model:
            return "trees" in model.engine.abilities

    def parse(
        self,
        sentence: Input,
        *,
        best: int = 1,
        confidence: bool = False,
        spans: Iterable[Span] = (),
        root: str | None = None,
        arcs: Iterable[Arc] = (),
        sentence_probability: bool = False,
        function_tags: bool = False,
    ) -> Parse:
        """Parse one sentence: raw text, a list of words, or a list of (word, tag) pairs.

        Args:
            best: How many distinct trees to find. The others are the result's `alternatives`.
            confidence: Give each constituent and arc its probability.
            spans: (start, end) or (start, end, label) of tokens that must be a constituent.
            root: The label that the sentence must have.
            arcs: (token, head) or (token, head, relation) that a dependency model must keep.
                Tokens count from 0. The root's head is None, and "_" fixes the relation alone.
            sentence_probability: Also sum over all parses, as a language model.
            function_tags: Label phrases as the store's treebank does: `NP-SBJ`, `PP-TMP`.

        Raises:
            ConstraintError: No tree meets `spans`, `root` and `arcs`.
        """
        asked = pipeline.ParseOptions(
            best, confidence, tuple(spans), root, sentence_probability, tuple(arcs), function_tags
        )
        if function_tags and self.gives_trees:
            self._labeller(warn=True)
        return self._parse(self._sentence(sentence), asked)

    def _parse(self, sentence: Sentence, asked: pipeline.ParseOptions) -> Parse:
        with self._snapshot() as model:
            asked.check(model)
            result = pipeline.parse(model, sentence, self._beam, asked)
            return self._labelled(result) if asked.function_tags else result

    def _labelled(self, result: Parse) -> Parse:
        from parser.parsing.function_tags import label

        return label(result, self._labeller())

    def _labeller(self, warn: bool = False) -> "Labeller":
        from parser.parsing.function_tags import labeller_of

        with self._snapshot():
            assert self._reader
            labeller = self._reader.once(labeller_of)
        if warn and not labeller.labels and not self._warned_of_functions:
            self._warned_of_functions = True
            log.warning("the treebank of %s has no function tags to give", self._path.name)
        return labeller

    def parse_all(
        self,
        sentences: Iterable[Input],
        *,
        jobs: int = 1,
        executor: "Executor | None" = None,
        then: Callable[[Parse], Any] | None = None,
        **options: Any,
    ) -> Iterator[Any]:
        """A stream of parses, in order. It takes the keywords of `parse` too.

        Args:
            jobs: How many processes parse.
            executor: Any `concurrent.futures` executor, to parse with instead.
            then: Applied to each parse where it was made. Its result is yielded in its place.
        """
        if isinstance(sentences, str):
            raise UsageError("parse_all takes many sentences; `read` splits a text into them")
        spans, arcs = (tuple(options.pop(name, ())) for name in ("spans", "arcs"))
        asked = pipeline.ParseOptions(spans=spans, arcs=arcs, **options)
        with self._snapshot() as model:
            asked.check(model)
            at_once = model.engine.words_at_once
        if asked.function_tags:
            # Here, so that workers do not each fit one.
            self._labeller(warn=True)
        numbered = enumerate(map(self._sentence, sentences), 1)
        is_alone = jobs == 1 and executor is None
        # Whoever writes to a pipe may be waiting for this sentence's parse.
        may_read_ahead = not is_alone or isinstance(sentences, Sized | _AtHand)
        is_plain = asked == pipeline.ParseOptions(function_tags=asked.function_tags)
        if at_once and may_read_ahead and is_plain:
            task = functools.partial(tasks.parse_together, self, at_once, asked.function_tags, then)
        else:
            task = functools.partial(tasks.parse_each, self, asked, then)
        if is_alone:
            return task(numbered)
        batches = tasks.batches(numbered, WORDS_A_TASK)
        return self._gather(
            ordered_map(functools.partial(tasks.run, task), batches, jobs, executor)
        )

    def _gather(self, outcomes: Iterable[tuple]) -> Iterator[Any]:
        for results, error, process, work in outcomes:
            if process != os.getpid():
                self._work_elsewhere += work
            yield from results
            if error:
                raise error

    def read(
        self,
        source: str | os.PathLike[str] | IO[Any],
        form: str = "text",
        encoding: str | None = None,
        *,
        keep_tags: bool = False,
    ) -> Iterator[Sentence]:
        """A stream of sentences from a file, a folder, a text stream or `-` for standard input.

        `form` is `text`, `markdown`, `lines`, `tokens`, `tagged`, `ptb` or `conllu`. Raw text is
        split as the store's treebank splits it. `keep_tags` keeps the tags of an annotated file.
        """
        sentences = read_sentences(
            source, form, encoding, self._style, keep_tags=keep_tags, frequencies=self._frequencies
        )
        return _AtHand(sentences) if is_at_hand(source) else sentences

    def explain(self, sentence: Input | Tree) -> Explanation:
        """The terms of the score of a sentence's best parse, or of a given tree."""
        given = sentence if isinstance(sentence, Tree) else self._sentence(sentence)
        with self._snapshot() as model:
            if isinstance(given, Tree):
                return pipeline.explain_tree(model, given)
            return pipeline.explain(model, given, self._beam)

    def score(self, tree: Tree | str) -> float:
        """The logarithm of the model's score for a tree, which may be in brackets or CoNLL-U."""
        if isinstance(tree, str) and conll.ROW_START.match(tree.strip().rpartition("\n")[2]):
            return self._of_rows(tree.strip()).parse.score
        return self.explain(Tree.from_string(tree) if isinstance(tree, str) else tree).parse.score

    def least_likely(
        self, paths: Paths, count: int = 20, encoding: str | None = None
    ) -> list[tuple[str, int, Explanation]]:
        """The file, line and explanation of the trees with the lowest score a word, worst first."""
        scored = self.scores(paths, encoding)
        return heapq.nsmallest(count, scored, lambda s: s[2].parse.score / len(s[2].parse.words))

    def scores(
        self, paths: Paths, encoding: str | None = None
    ) -> Iterator[tuple[str, int, Explanation]]:
        """The file, line and explanation of each tree in some files or folders, as a stream."""
        given = [paths] if isinstance(paths, str | os.PathLike) else paths
        for entry in (entry for path in given for entry in read_entries(path, encoding)):
            if not entry.text:
                continue
            tree = None
            if entry.notation != BRACKETS:
                entry.read(conll.canonical)
            elif not (tree := entry.tree()):
                continue
            try:
                found = self.explain(tree) if tree else self._of_rows(entry.text)
            except InputError as error:
                log.warning("%s, line %d: skipped: %s", entry.source, entry.line, error)
            else:
                yield entry.source, entry.line, found

    def _of_rows(self, text: str) -> Explanation:
        with self._snapshot() as model:
            return pipeline.explain_arcs(model, decode(CONLL, conll.canonical(text), model.rules))

    def statistics(self) -> dict[str, int]:
        """The caches' hits and misses, and the queries made, by workers too."""
        with self._own_lock():
            here = self._reader.statistics() if self._reader else {}
            return {name: n + self._work_elsewhere[name] for name, n in here.items()}

    def _style(self) -> Style | Tokeniser:
        with self._snapshot() as model:
            if model.engine.tokeniser:
                return _LatestTokeniser(self)
            return style_of(model.lexicon.tags, model.lexicon.frequencies)

    def _frequencies(self, words: list[str]) -> Sequence[int]:
        with self._snapshot() as model:
            return model.lexicon.frequencies(words)

    def _sentence(self, given: Input) -> Sentence:
        given = as_sentence(given, self._style, self._frequencies)
        if given.tags and not self._warned_tags.issuperset(given.tags):
            with self._snapshot() as model:
                self._warned_tags |= model.engine.tags
                for tag in dict.fromkeys(given.tags):
                    if tag not in self._warned_tags:
                        self._warned_tags.add(tag)
                        log.warning("the tag %r is not in the store; it is kept, but unused", tag)
        return given


class _LatestTokeniser(Tokeniser):
    """The tokeniser of a parser's model, as the store stands at each call."""

    def __init__(self, parser: Parser) -> None:
        self._parser = parser

    @contextmanager
    def _latest(self) -> Iterator[Tokeniser]:
        with self._parser._snapshot() as model:
            if model.engine.tokeniser is None:
                raise StoreError("the store changed its model while this text was being read")
            yield model.engine.tokeniser

    def sentence(self, text: str) -> Sentence:
        with self._latest() as tokeniser:
            return tokeniser.sentence(text)

    def split(self, text: str, ending: Ending) -> list[Sentence]:
        with self._latest() as tokeniser:
            return tokeniser.split(text, ending)


class _AtHand(itertools.chain):
    """A stream of sentences that never has to wait for the next."""


@functools.lru_cache(maxsize=2)
def _revived(*settings: Any) -> Parser:
    """A worker keeps one copy of a parser, so that its caches last from task to task."""
    return Parser.__new__(Parser)._begin(*settings)


def _store_file(store: StorePath, lang: str | None, model: str | None) -> Path:
    if lang is not None:
        if store is not None:
            raise UsageError("give a store or a language, not both")
        from parser.training.language_stores import language_store

        return language_store(lang, model)
    if store is not None:
        return Path(store).absolute()
    if os.environ.get("COUNTDB_DB") or (has_default_store() and _can_parse(default_store())):
        return default_store().absolute()
    from parser.parsing.starter import starter_store

    log.warning(
        "using the small, model-labelled starter treebank; "
        "`countdb train --corpus gum --for combined` makes a better parser"
    )
    return starter_store()


def _can_parse(store: Path) -> bool:
    """False for a store that was made by `index`, and has never been trained."""
    with closing(Reader(store)) as reader, reader:
        return reader.setting("models") is not None


def _bytes_in(memory: int | str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([KMG])I?)?B?", str(memory).strip().upper())
    if not match:
        raise UsageError(f"memory is a size such as 32MB, not {memory!r}")
    size = int(float(match[1]) * 1024 ** " KMG".index(match[2] or " "))
    if size < LEAST_MEMORY:
        raise UsageError(f"memory must be at least 64KB, not {memory!r}; give a unit, as in 32MB")
    return size
