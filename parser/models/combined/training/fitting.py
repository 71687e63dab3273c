"""`fit` for the combined model.

Each grammar starts on two folds of the treebank, and prunes the third for the CRF,
which so learns from mistakes like those on new text. The parts' weights are then fitted on some
sentences that were kept from them all, and last those sentences are learnt as new ones would be.

Trees and forests wait in files. The tasks are functions of their arguments alone, so any process
can run them.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tally import Tally
from countdb.counts.writer import Writer
from parser import tagging
from parser.core.errors import InputError
from parser.core.memory import give_back_memory
from parser.core.processes import ordered_map
from parser.core.progress import Advance
from parser.learning.contract import Fitting
from parser.learning.engines import Request
from parser.learning.folds import folds
from parser.learning.linear import run_epoch
from parser.learning.spill import SpilledList
from parser.models.combined import product
from parser.models.combined.counts.events import COUNTER, WORDLESS_COUNTER
from parser.models.combined.counts.scorer import CountScorer
from parser.models.combined.crf.fitting import Example, Gold, examples_of, learn_example
from parser.models.combined.crf.weights import CrfWeights, uses_of
from parser.models.combined.forests.first_pass import FirstPass, tokens_of
from parser.models.combined.forests.hyperedges import MAX_WORDS, Symbols
from parser.models.combined.grammars.em import EM, Expected
from parser.models.combined.grammars.gold_trees import Treebank
from parser.models.combined.grammars.online_em import OnlineGrammars
from parser.models.combined.product import ProductOfExperts
from parser.models.combined.training.learner import is_learnable, tokens_in
from parser.models.combined.training.product_weights import Trial, fitted_weights
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

GRAMMARS = 3
SPLITS = 2
"""For a small grammar, and as many again for a large one."""
ITERATIONS = 12
"""Of EM after each split."""
MORE_ITERATIONS, MIDDLING_TOKENS = 20, range(20_000, 150_000)
"""In a treebank of this size they are cheap, and there are states enough to gain by them."""
SETTLING = 4
"""Iterations after a fold is added."""
EPOCHS = 2
SENTENCES_A_BATCH = 100
MOST_HELD_OUT_BATCHES = 5
BATCHES_A_TASK = 10
READER_MEMORY = 8 << 20

SMALL_GRAMMARS, FORESTS, LARGE_GRAMMARS, FEATURES = 0.1, 0.35, 0.2, 0.3
"""Roughly the fraction of the time that each stage takes, for the progress bar."""

Tick = Callable[[float], object]
"""Is told what fraction of a task has just been done."""
Task = Callable[[Tick], Any]


def fit(fitting: Fitting, writer: Writer) -> None:
    lengths = Counter(len(each.words) <= MAX_WORDS for each in fitting.sentences() if each.tree)
    if size := lengths[True]:
        with fitting.progress("fitting combined", size) as advance:
            _Fit(fitting, size, advance).run(writer)
    elif lengths:
        raise InputError(f"the model combined needs a tree of at most {MAX_WORDS} words to fit on")


class _Started(NamedTuple):
    """A small grammar: without its fold, with it, and ready to be split further."""

    without_fold: Expected
    with_fold: Expected
    em: EM


class _Fit:
    def __init__(self, fitting: Fitting, size: int, advance: Advance) -> None:
        self._fitting, self._size, self._advance, self._done = fitting, size, advance, 0.0
        self._symbols = Symbols(fitting.reader, fitting.reader.once(tagging.Lexicon).tags)
        self._batch_size = min(size // 40 + 1, SENTENCES_A_BATCH)
        batches = -(-size // self._batch_size)
        self._seen = range(batches - min(batches // 10, MOST_HELD_OUT_BATCHES))
        names = list(self._symbols.labels.names), list(self._symbols.chains.names)
        self._treebank = Treebank(fitting.folder, names)
        self._gold: SpilledList[list[Gold]] = SpilledList(fitting.folder)
        self._held_out: list[Annotated] = []
        self._frequencies: Counter[str] = Counter()
        self._uses = self._read()

    def _read(self) -> Counter[str]:
        """Fill the treebank, and give the uses of the CRF's pages."""
        tokens: Counter[tuple[str, str]] = Counter()
        for number, batch in enumerate(self._batches()):
            tokens.update(tokens_in(batch))
            if number in self._seen:
                self._treebank.add(batch, self._symbols)
                self._gold.append([Gold.of(sentence, self._symbols) for sentence in batch])
            else:
                self._held_out += batch
        for (form, _), n in tokens.items():
            self._frequencies[form] += n
        return uses_of(tokens, self._frequencies)

    def _batches(self) -> Iterator[list[Annotated]]:
        # Gold trees all count alike, so a batch here is one batch of the treebank.
        sentences = filter(is_learnable, self._fitting.sentences())
        while batch := list(itertools.islice(sentences, self._batch_size)):
            yield batch

    def _sentences(self, numbers: Iterable[int]) -> Iterator[Annotated]:
        wanted = set(numbers)
        return (each for n, batch in enumerate(self._batches()) if n in wanted for each in batch)

    def run(self, writer: Writer) -> None:
        latent, spilled = self._learn()
        give_back_memory()
        [crf] = spilled
        weights = self._learn_held_out(latent, crf)
        give_back_memory()
        crf.write(writer)
        del crf
        latent.save(writer)
        writer.put_array(f"combined.{product.NEGLIGIBLE_ARRAY}", np.array(product.NEGLIGIBLE))
        tally = Tally()
        parts = [tally.ids("part")[name] for name in product.DEFAULT_WEIGHTS]
        tally.add(product.PART_WEIGHTS, parts, np.rint(weights * product.UNIT))
        writer.add(tally)
        self._tick(1 - self._done)

    def _learn(self) -> tuple[OnlineGrammars, SpilledList[CrfWeights]]:
        treebank, runs = self._treebank, folds(len(self._seen), GRAMMARS)
        start = partial(_start_grammar, treebank, self._frequencies_in(treebank))
        tasks = [(partial(start, *each), SMALL_GRAMMARS / GRAMMARS) for each in enumerate(runs)]
        started: list[_Started] = self._run(tasks)
        examples: SpilledList[Example] = SpilledList(self._fitting.folder)
        for fold, grammar in zip(runs, started):
            for some in self._examples(
                fold, OnlineGrammars.fresh(treebank, [grammar.without_fold])
            ):
                examples.adopt(some)
        small, ems = started[0].with_fold, [each.em for each in started]
        del started
        context = self._symbols, self._fitting.rules, self._fitting.folder
        learn_features = partial(_learn_features, examples, self._uses, *context)
        finish = [(partial(_finish_grammar, treebank, em), LARGE_GRAMMARS / GRAMMARS) for em in ems]
        give_back_memory()
        spilled, *large = self._run([(learn_features, FEATURES), *finish])
        return OnlineGrammars.fresh(treebank, [small, *large]), spilled

    def _frequencies_in(self, treebank: Treebank) -> np.ndarray:
        return np.array([self._frequencies[text] for text, _ in treebank.entries])

    def _examples(self, fold: range, latent: OnlineGrammars) -> list[SpilledList[Example]]:
        others = [number for number in self._seen if number not in fold]
        if not (fold and others):
            return []
        counters = [tagging.COUNTER, WORDLESS_COUNTER]
        with self._fitting.scratch(self._sentences(others), counters) as reader:
            context = reader.path, self._symbols, latent, self._fitting.folder
            runs = [fold[first:][:BATCHES_A_TASK] for first in range(0, len(fold), BATCHES_A_TASK)]
            make = partial(_make_examples, self._gold, *context)
            fraction = FORESTS / len(self._seen)
            return self._run([(partial(make, run), fraction * len(run)) for run in runs])

    def _learn_held_out(self, latent: OnlineGrammars, learning: CrfWeights) -> np.ndarray:
        """Learn the last sentences, once they have given the parts' weights."""
        if not (sentences := self._held_out):
            return fitted_weights([])
        symbols = self._symbols
        crf = learning.for_parsing(symbols, self._fitting.rules)
        counters = [tagging.COUNTER, COUNTER]
        with self._fitting.scratch(self._sentences(self._seen), counters) as reader:
            reader.limit(READER_MEMORY)
            experts = ProductOfExperts(
                latent.for_parsing(symbols), CountScorer(reader, symbols), crf
            )
            weights = fitted_weights(list(_trials(sentences, reader, symbols, experts)))
            del experts
            order = np.random.default_rng(0).permutation(len(sentences)).tolist()
            gold = (Gold.of(sentences[place], symbols) for place in order)
            for example in examples_of(gold, reader, symbols, latent):
                learn_example(learning, example, crf)
        treebank = Treebank(self._fitting.folder, latent.names)
        treebank.add(sentences, symbols)
        latent.learn(treebank, self._frequencies_in(treebank), range(len(latent.counts)))
        return weights

    def _run(self, tasks: Sequence[tuple[Task, float]]) -> list[Any]:
        """The results of tasks, each given with its fraction of the whole fit."""
        if (jobs := min(self._fitting.jobs, len(tasks))) == 1:
            return [task(partial(self._tick, fraction)) for task, fraction in tasks]
        results = []
        with closing(ordered_map(_run_unwatched, [task for task, _ in tasks], jobs)) as done:
            for result, (_, fraction) in zip(done, tasks):
                results.append(result)
                self._tick(fraction)
        return results

    def _tick(self, fraction: float, of_it: float = 1) -> None:
        before, self._done = self._done, self._done + fraction * of_it
        self._advance(round(self._done * self._size) - round(before * self._size))


def _run_unwatched(task: Task) -> Any:
    return task(lambda fraction: None)


def _start_grammar(
    treebank: Treebank, frequencies: np.ndarray, seed: int, fold: range, tick: Tick
) -> _Started:
    every = range(len(treebank.batches))
    em = EM(treebank, frequencies, Expected.nothing(treebank), seed)
    em.include([number for number in every if number not in fold] or every, 1)
    _refine(em, treebank, tick)
    without_fold = em.expected()
    em.include(every, SETTLING)
    return _Started(without_fold, em.expected(), em)


def _finish_grammar(treebank: Treebank, em: EM, tick: Tick) -> Expected:
    _refine(em, treebank, tick)
    return em.expected()


def _refine(em: EM, treebank: Treebank, tick: Tick) -> None:
    iterations = MORE_ITERATIONS if treebank.tokens in MIDDLING_TOKENS else ITERATIONS
    em.refine(SPLITS, iterations, each_iteration=lambda: tick(1 / (SPLITS * iterations)))


def _make_examples(
    gold: SpilledList[list[Gold]],
    store: Path,
    symbols: Symbols,
    latent: OnlineGrammars,
    folder: Path,
    batches: range,
    tick: Tick,
) -> SpilledList[Example]:
    def sentences() -> Iterator[Gold]:
        for number in batches:
            yield from gold[number]
            tick(1 / len(batches))

    with closing(Reader(store, READER_MEMORY)) as reader, reader:
        return SpilledList(folder, examples_of(sentences(), reader, symbols, latent))


def _learn_features(
    examples: SpilledList[Example],
    uses: Counter[str],
    symbols: Symbols,
    rules: HeadRules,
    folder: Path,
    tick: Tick,
) -> SpilledList[CrfWeights]:
    """The model waits in a file, so that it is not in memory while the grammars are fitted."""
    learning, random = CrfWeights.fresh(uses), np.random.default_rng(0)
    crf = learning.for_parsing(symbols, rules)
    for _ in range(EPOCHS):
        order = random.permutation(len(examples)).tolist()
        run_epoch(
            lambda number: learn_example(learning, examples[number], crf),
            order,
            lambda done: tick(done / (EPOCHS * len(examples))),
        )
    return SpilledList(folder, [learning])


def _trials(
    sentences: Iterable[Annotated], reader: Reader, symbols: Symbols, experts: ProductOfExperts
) -> Iterator[Trial]:
    tagger, first_pass = tagging.load_tagger(reader, fitted=False), FirstPass(reader, symbols)
    for sentence in sentences:
        tokens = tokens_of(Request(sentence.words), tagger, symbols)
        if hypergraph := first_pass.forest(tokens, product.THRESHOLD):
            [graph] = experts.pruned([tokens], [hypergraph], [product.THRESHOLD])
            [scores] = experts.scores([tokens], [graph])
            yield Trial.of(sentence, graph, scores, symbols)
