"""The `Parser`: a store and a model, ready for sentences."""

import functools
import heapq
import io
import logging
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from countdb.counts.reader import DEFAULT_MEMORY, Reader
from countdb.errors import StoreError, UsageError
from parser.core.compiled import warn_if_interpreted
from parser.core.errors import ConstraintError, InputError
from parser.core.places import StorePath
from parser.core.processes import one_blas_thread, ordered_map
from parser.formats.text.files import COLOUR_CODE, Source
from parser.formats.text.tokenising import Style, style_of
from parser.formats.treebanks import conll
from parser.formats.treebanks.records import decode, read_entries
from parser.learning.engines import Ending, Options, Tokeniser
from parser.models.loading import Loaded, Models
from parser.parsing.document import Document
from parser.parsing.reading.batches import Batch, SentenceStream, arrival_test, batches
from parser.parsing.reading.inputs import BY_NAME, as_sentence, read_sentences
from parser.parsing.sentence import pipeline
from parser.parsing.sentence.constraints import Arc, Span
from parser.parsing.sentence.pipeline import ParseOptions
from parser.parsing.settings import LAYER_OF_FORM, Settings, bytes_in, layer_of, store_file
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
Then = Callable[[Parse], Any] | None

WORDS_A_TASK = 1500

log = logging.getLogger("countdb")


class Outcome(NamedTuple):
    """A worker's results up to any error, so that they come out just as they do with one job."""

    results: list[Any]
    error: ConstraintError | None
    process: int
    statistics: Counter[str]


class Parser:
    """Parses with a store's models. It pickles, and is safe under threads and after a fork.

    Each sentence sees the store as last committed, so training shows at once.

    Args:
        store: The store's file. Without it, the user's default store, or else the starter.
        model: A name such as `collins` or `eisner:a`. Without it, the most accurate in the store,
            or the most accurate for each layer if the store has both trees and dependencies.
        lang: In place of a store, a language's code or name. The first time, its treebank is
            fetched and a store is trained in the user's cache.
        to: The output form that the parses are for. `ptb` takes the best model that gives trees,
            and `conllu` or `csv` the best for dependencies, and no other is loaded.
        beam: How many times less likely than the best an analysis may be and still be kept.
        memory: The bound on the caches, in bytes or as `32MB`. It never changes a parse.
            Without it, the model's own default, from 10MB to 36MB.
        grammar: For `roh`, a file with the user's own grammar.
        dependency_types: For `roh`, the only types of dependency to weigh, such as `NP! PP`.
    """

    def __init__(
        self,
        store: StorePath = None,
        model: str | None = None,
        *,
        lang: str | None = None,
        to: str | None = None,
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
        budget = None if memory is None else bytes_in(memory)
        layer, path = layer_of(to), store_file(store, lang, model)
        self._begin(Settings(path, model, layer, beam, budget, options, os.urandom(8)))
        with self._models() as models:
            loaded = models.of(layer)
            if layer == BRACKETS:
                loaded.require("trees")
            elif layer == CONLL and loaded.gives_trees and models.has_both_layers:
                log.warning("%s gives head-rule arcs; without --model they are UD's", loaded.name)

    def _begin(self, settings: Settings) -> Self:
        self._settings = settings
        self._warned_tags: set[str | None] = {None}
        self._warned_of_functions = False
        self._work_elsewhere: Counter[str] = Counter()
        self._forget_connection()
        return self

    def _forget_connection(self) -> None:
        self._process, self._lock = os.getpid(), threading.RLock()
        self._reader: Reader | None = None
        self._loaded: Models | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _revived, (self._settings,)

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
    def _models(self) -> Iterator[Models]:
        """The models of the store as last committed, which stays so while they are used."""
        settings = self._settings
        with self._own_lock(), one_blas_thread():
            self._reader = self._reader or Reader(settings.path, settings.memory or DEFAULT_MEMORY)
            with self._reader as reader:
                if self._loaded is None or self._loaded.state != reader.state:
                    self._loaded = Models(reader, settings.model, settings.options, settings.memory)
                yield self._loaded

    @contextmanager
    def _snapshot(self, layer: str | None = None) -> Iterator[Loaded]:
        """The best model for BRACKETS or CONLL, or else for this parser's output."""
        with self._models() as models:
            yield models.of(layer or self._settings.layer)

    def _best_form(self) -> str:
        """The form that the best model writes. From now on, parses have its layer alone."""
        with self._snapshot() as model:
            form = "ptb" if model.gives_trees else "conllu"
        self._settings = self._settings._replace(layer=LAYER_OF_FORM[form])
        return form

    @property
    def model(self) -> str:
        """The name of the model in use, or of the more accurate if there are two."""
        with self._snapshot() as model:
            return model.name

    @property
    def gives_trees(self) -> bool:
        """False if its parses have dependencies alone."""
        with self._models() as models:
            return models.of_parse(self._settings.layer)[0].gives_trees

    def document(self, text: str, form: str = "text", **options: Any) -> Document:
        """Split a text into sentences and parse them. It takes the keywords of `parse_all`.

        `form` is `text`, `markdown` or `srt`.
        """
        if not isinstance(text, str):
            raise UsageError(f"a document is made from a string, not {type(text).__name__}")
        if form not in Document.FORMS:
            raise UsageError(f"a document's form is {', '.join(Document.FORMS)}, not {form!r}")
        if code := COLOUR_CODE.search(text):
            raise InputError(f"character {code.start()} starts a terminal colour code; remove it")
        # A reader drops a byte-order mark, which would shift the offsets.
        typed = f" {text[1:]}" if text.startswith("\ufeff") else text
        sentences = self.read(io.StringIO(typed, newline=""), form)
        return Document(text, list(self.parse_all(sentences, **options)))

    def parse(
        self,
        sentence: Input,
        *,
        best: int = 1,
        confidence: bool = False,
        spans: Iterable[Span] = (),
        root: str | None = None,
        arcs: Iterable[Arc] = (),
        keep_arcs: bool = False,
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
            keep_arcs: Keep the heads and relations of a sentence that was read from CoNLL-U.
            sentence_probability: Also sum over all parses, as a language model.
            function_tags: Label phrases as the store's treebank does: `NP-SBJ`, `PP-TMP`.

        Raises:
            ConstraintError: No tree meets `spans`, `root` and `arcs`.
        """
        asked = ParseOptions(
            best=best,
            confidence=confidence,
            spans=tuple(spans),
            root=root,
            arcs=tuple(arcs),
            keep_arcs=keep_arcs,
            sentence_probability=sentence_probability,
            function_tags=function_tags,
        )
        self._prepare(asked)
        return self._parse([self._sentence(sentence)], asked)[0]

    def parse_all(
        self,
        sentences: Iterable[Input],
        *,
        jobs: int = 1,
        executor: "Executor | None" = None,
        then: Then = None,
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
        asked = ParseOptions(spans=spans, arcs=arcs, **options)
        size = self._prepare(asked)
        numbered = enumerate(map(self._sentence, sentences), 1)
        if jobs == 1 and executor is None:
            return self._results(asked, then, batches(numbered, size, arrival_test(sentences)))
        task = functools.partial(_work, self, asked, then, size)
        return self._gather(ordered_map(task, batches(numbered, WORDS_A_TASK), jobs, executor))

    def _prepare(self, asked: ParseOptions) -> int:
        """Check what is asked, and return how many words are best parsed together."""
        with self._models() as models:
            shares = asked.shared_among(models.of_parse(self._settings.layer))
        # Here, so that workers do not each fit a labeller.
        if asked.function_tags and not self._labeller().labels and not self._warned_of_functions:
            self._warned_of_functions = True
            log.warning("the treebank of %s has no function tags to give", self._settings.path.name)
        return max(model.engine.words_at_once for model, _ in shares) if asked.is_plain else 0

    def _results(self, asked: ParseOptions, then: Then, cut: Iterable[Batch]) -> Iterator[Any]:
        for batch in cut:
            try:
                parses = self._parse([sentence for _, sentence in batch], asked)
            except ConstraintError as error:
                # A sentence with constraints is a batch of its own.
                raise ConstraintError(f"sentence {batch[0][0]}: {error}") from None
            yield from map(then, parses) if then else parses

    def _gather(self, outcomes: Iterable[Outcome]) -> Iterator[Any]:
        for results, error, process, statistics in outcomes:
            if process != os.getpid():
                self._work_elsewhere += statistics
            yield from results
            if error:
                raise error

    def _parse(self, sentences: list[Sentence], asked: ParseOptions) -> list[Parse]:
        with self._models() as models:
            shares = asked.shared_among(models.of_parse(self._settings.layer))
            trees, *arcs = (self._parse_layer(sentences, *share) for share in shares)
        return list(map(Parse.with_tree_of, arcs[0], trees)) if arcs else trees

    def _parse_layer(
        self, sentences: list[Sentence], model: Loaded, asked: ParseOptions
    ) -> list[Parse]:
        if asked.is_plain and len(sentences) > 1:
            parses = pipeline.parse_together(model, sentences, self._settings.beam)
        else:
            parses = [pipeline.parse(model, each, self._settings.beam, asked) for each in sentences]
        if asked.function_tags:
            from parser.parsing.function_tags import label

            return [label(each, self._labeller()) for each in parses]
        return parses

    def _labeller(self) -> "Labeller":
        from parser.parsing.function_tags import labeller_of

        with self._models() as models:
            return models.reader.once(labeller_of)

    def read(
        self,
        source: Source,
        form: str | None = BY_NAME,
        encoding: str | None = None,
        *,
        keep_tags: bool = False,
        text_column: str | None = None,
        id_column: str | None = None,
        metadata: Source | None = None,
    ) -> Iterator[Sentence]:
        """A stream of sentences from a file, a folder, a text stream or `-` for standard input.

        Raw text is split as the store's treebank splits it.

        Args:
            form: As for `--from`. Without it, the ending of a file's name tells, or it is text.
            keep_tags: Keep the tags of an annotated file.
            text_column: A table's column of text. Its other columns are metadata.
            id_column: A table's column of document ids.
            metadata: A table to join to the documents, by id or by file name.
        """
        sentences = read_sentences(
            source,
            form,
            encoding,
            self._style,
            keep_tags=keep_tags,
            frequencies=self._frequencies,
            text_column=text_column,
            id_column=id_column,
            metadata=metadata,
        )
        return SentenceStream(sentences, source)

    def explain(self, sentence: Input | Tree) -> Explanation:
        """The terms of the score of a sentence's best parse, or of a given tree."""
        if isinstance(sentence, Tree):
            with self._snapshot(BRACKETS) as model:
                return pipeline.explain_tree(model, sentence)
        given = self._sentence(sentence)
        with self._snapshot() as model:
            return pipeline.explain(model, given, self._settings.beam)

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
        with self._snapshot(CONLL) as model:
            return pipeline.explain_arcs(model, decode(CONLL, conll.canonical(text), model.rules))

    def statistics(self) -> dict[str, int]:
        """The caches' hits and misses, and the queries made, by workers too."""
        with self._own_lock():
            here = self._reader.statistics() if self._reader else {}
            return {name: n + self._work_elsewhere[name] for name, n in here.items()}

    def _style(self) -> Style | Tokeniser:
        with self._models() as models:
            if (model := models.of_text(self._settings.layer)).engine.tokeniser:
                return _LatestTokeniser(self)
            return style_of(model.lexicon.tags, model.lexicon.frequencies)

    def _frequencies(self, words: list[str]) -> Sequence[int]:
        with self._snapshot() as model:
            return model.lexicon.frequencies(words)

    def _sentence(self, given: Input) -> Sentence:
        given = as_sentence(given, self._style, self._frequencies)
        if given.tags and not self._warned_tags.issuperset(given.tags):
            with self._models() as models:
                for model in models.of_parse(self._settings.layer):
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
        with self._parser._models() as models:
            model = models.of_text(self._parser._settings.layer)
            if model.engine.tokeniser is None:
                raise StoreError("the store changed its model while this text was being read")
            yield model.engine.tokeniser

    def sentence(self, text: str) -> Sentence:
        with self._latest() as tokeniser:
            return tokeniser.sentence(text)

    def split(self, text: str, ending: Ending, recent: Sequence[Sentence] = ()) -> list[Sentence]:
        with self._latest() as tokeniser:
            return tokeniser.split(text, ending, recent)


def _work(parser: Parser, asked: ParseOptions, then: Then, size: int, task: Batch) -> Outcome:
    """One task of `parse_all`, in a worker."""
    results, error = [], None
    before = Counter(parser.statistics())
    try:
        for result in parser._results(asked, then, batches(task, size)):
            results.append(result)
    except ConstraintError as raised:
        error = raised
    return Outcome(results, error, os.getpid(), Counter(parser.statistics()) - before)


@functools.lru_cache(maxsize=2)
def _revived(settings: Settings) -> Parser:
    """A worker keeps one copy of a parser, so that its caches last from task to task."""
    return Parser.__new__(Parser)._begin(settings)
