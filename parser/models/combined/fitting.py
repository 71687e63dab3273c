"""`fit` for the combined model.

Each grammar starts on two folds of the treebank, and prunes the third for the linear model,
which so learns from mistakes like those on new text. The parts' weights are then fitted on some
sentences that were kept from them all, and last those sentences are learnt too.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from countdb.tally import Tally
from countdb.writer import Writer
from parser import tagging
from parser.core.errors import InputError
from parser.learning.contract import Fitting, Request
from parser.models.combined import mixture
from parser.models.combined.counted import Counted
from parser.models.combined.events import COUNTER
from parser.models.combined.features import FreshLinear
from parser.models.combined.first_pass import FirstPass, tokens_of
from parser.models.combined.latent import FreshLatent
from parser.models.combined.latent_em import Learner, Treebank
from parser.models.combined.linear_fit import THRESHOLD, Descent, Example
from parser.models.combined.mixture import Parts
from parser.models.combined.mixture_fit import Trial, fitted_weights
from parser.models.combined.spelling import signatures_of
from parser.models.combined.steps import MAX_WORDS, Symbols
from parser.trees.sentences import Annotated

GRAMMARS = 3
SENTENCES_A_BATCH = 100
MOST_HELD_OUT_BATCHES = 5
ITERATIONS = 12
"""Of EM after each split."""
SETTLING = 4
"""And after sentences are added."""
PASSES = 2
"""Of the linear model over the treebank."""


def fit(fitting: Fitting, writer: Writer) -> None:
    trees = [sentence for sentence in fitting.sentences() if sentence.tree]
    sentences = [sentence for sentence in trees if len(sentence.words) <= MAX_WORDS]
    if sentences:
        _Fit(fitting, sentences).run(writer)
    elif trees:
        raise InputError(f"the model combined needs a tree of at most {MAX_WORDS} words to fit on")


class _Fit:
    def __init__(self, fitting: Fitting, sentences: list[Annotated]) -> None:
        self.fitting = fitting
        self.symbols = Symbols(fitting.reader, fitting.reader.once(tagging.Lexicon).tags)
        self.first_pass = FirstPass(fitting.reader, self.symbols)
        size = min(len(sentences) // 40 + 1, SENTENCES_A_BATCH)
        self.batches = [sentences[first : first + size] for first in range(0, len(sentences), size)]
        self.treebank = Treebank(self.batches, self.symbols)
        tokens = (zip(map(str.lower, s.words), signatures_of(s.words)) for s in sentences)
        self.linear = FreshLinear(
            self.symbols, fitting.rules, itertools.chain.from_iterable(tokens)
        )

    def run(self, writer: Writer) -> None:
        latent, weights = self._learn()
        latent.write(writer)
        self.linear.write(writer)
        tally = Tally()
        parts = [tally.ids("part")[name] for name in mixture.DEFAULT_WEIGHTS]
        tally.add(mixture.PART_WEIGHTS, parts, np.rint(weights * mixture.UNIT))
        writer.clear(mixture.PART_WEIGHTS)
        writer.add(tally)

    def _learn(self) -> tuple[FreshLatent, np.ndarray]:
        """Fit the linear model in place, and give the grammars and the parts' weights."""
        every = range(len(self.batches))
        seen = every[: len(every) - min(len(every) // 10, MOST_HELD_OUT_BATCHES)]
        held_out = every[len(seen) :]
        learners: list[Learner] = []
        examples: list[Example] = []
        for number in range(GRAMMARS):
            fold = seen[len(seen) * number // GRAMMARS : len(seen) * (number + 1) // GRAMMARS]
            others = [batch for batch in seen if batch not in fold]
            learner = Learner(self.treebank, others or seen, number)
            learner.refine(2, ITERATIONS)
            if fold and others:
                examples += self._examples(fold, others, learner)
            learner.widen(seen, SETTLING)
            if not learners:
                learners.append(learner.copy())  # stays small, to prune for the others
            learner.refine(2, ITERATIONS)
            learners.append(learner)
        descent = Descent(self.linear)
        for _ in range(PASSES):
            descent.learn(examples)
        del examples

        weights = fitted_weights(list(self._trials(held_out, seen, learners)))
        if held_out:
            descent.learn(list(self._examples(held_out, seen, learners[0])))
            del descent
            for learner in learners:
                learner.widen(every, SETTLING)
        return self._latent(learners), weights

    def _sentences(self, batches: Sequence[int]) -> Iterator[Annotated]:
        return itertools.chain.from_iterable(self.batches[number] for number in batches)

    def _latent(self, learners: Sequence[Learner]) -> FreshLatent:
        learnt = [(learner.grammar(), learner.lexicon()) for learner in learners]
        return FreshLatent(self.symbols, self.treebank.rules, self.treebank.entries, learnt)

    def _examples(self, new: Sequence[int], seen: Sequence[int], by: Learner) -> Iterator[Example]:
        latent = self._latent([by])
        with self.fitting.scratch(self._sentences(seen), [tagging.COUNTER]) as reader:
            tagger = tagging.load_tagger(reader, fitted=False)
            for sentence in self._sentences(new):
                assert sentence.tree
                tokens = tokens_of(Request(sentence.words), tagger, self.symbols)
                gold = self.symbols.codes_of(sentence.tree)
                if steps := self.first_pass.forest(tokens, THRESHOLD, gold=gold):
                    found = latent.posteriors(latent.read(tokens, steps), steps.links, 0)
                    yield Example.of(tokens, steps, found)

    def _trials(
        self, new: Sequence[int], seen: Sequence[int], learners: Sequence[Learner]
    ) -> Iterator[Trial]:
        if not new:
            return
        with self.fitting.scratch(self._sentences(seen), [tagging.COUNTER, COUNTER]) as reader:
            tagger = tagging.load_tagger(reader, fitted=False)
            parts = Parts(self._latent(learners), Counted(reader, self.symbols), self.linear)
            for sentence in self._sentences(new):
                tokens = tokens_of(Request(sentence.words), tagger, self.symbols)
                if steps := self.first_pass.forest(tokens, mixture.THRESHOLD):
                    graph = parts.narrowed(tokens, steps, mixture.THRESHOLD)
                    yield Trial.of(sentence, graph, parts.scores(tokens, graph), self.symbols)
