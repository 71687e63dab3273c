"""Bringing a head up to date with new trees and corrections."""

from collections.abc import Sequence
from functools import cached_property

from countdb.counts.writer import Writer
from parser import tagging
from parser.formats.text.spelling import lookup_forms
from parser.learning.contract import Updating
from parser.learning.engines import Analysis, Request
from parser.learning.neural.autograd import Graph
from parser.learning.neural.losses import Targets
from parser.learning.online import OnlineLearner
from parser.models.encoder.engines import engine_of, transformer_of
from parser.models.encoder.scores import HeadScorer, SentenceVectors, states_of
from parser.models.encoder.storage import Facts, HeadName, save_head
from parser.models.encoder.training.corrective_updates import OutputUpdater
from parser.models.encoder.training.examples import Examples, Learnable
from parser.models.encoder.training.fitting import SAMPLED, train
from parser.trees.annotated import TAG, Annotated
from parser.trees.tokens import DEPREL, FEATS, HEAD, UPOS

FEW_SENTENCES = 40
"""Fewer new sentences than this move only the output layers."""
EPOCHS = 5
RATE = 1e-3
STEP, CORRECTIVE_STEP = 1.0, 2.0
"""The most that a step moves a score: for a new tree, and for a correction that is still wrong."""
MOST_STEPS = 30
EXTRA_STEPS = 2
"""After a correction has come right, so that it wins by a margin."""
CACHE_BYTES = 16 << 20
"""For the vectors of corrections, which are parsed many times."""


class HeadLearner(OnlineLearner):
    rehearsal_ratio = 0.3
    least_rehearsed = 150
    sweeps = 5

    def __init__(self, updating: Updating, name: HeadName, facts: Facts) -> None:
        super().__init__(updating)
        self._facts, self._learnable = facts, Learnable(self.reader, name.base)
        self._transformer = transformer_of(self.reader, name.model)
        self._head = facts.head(self.reader, self._transformer.width)
        self._new = self._no_examples()
        self._given_up: set[tuple[str, ...]] = set()

    @cached_property
    def _updater(self) -> OutputUpdater:
        return OutputUpdater.stored(self.reader, self._facts.prefix, self._head)

    def accepts(self, sentence: Annotated) -> bool:
        return self._learnable(sentence)

    def add(self, sentences: list[Annotated]) -> None:
        self._new.add(sentences)

    def rehearsal_size(self, new: int) -> int:
        return 0 if new < FEW_SENTENCES else super().rehearsal_size(new)

    def train(self, rehearsed: list[Annotated]) -> None:
        head, examples, self._new = self._head, self._new, self._no_examples()
        if self.waiting < FEW_SENTENCES:
            for vectors, targets in examples.spilled:
                head.add_classes(targets.classes)
                self._updater.step(states_of(Graph(head.weights), [vectors]), targets, STEP)
            return
        with self.updating.progress("encoding", len(rehearsed)) as advance:
            examples.add(rehearsed, advance)
        head.add_classes(examples.classes())
        with self.updating.progress("updating the head", EPOCHS * len(examples.lengths)) as advance:
            train(head, examples, EPOCHS, RATE, advance)
        self._updater = OutputUpdater.measured(head, examples.sample(SAMPLED))

    def prepare(self, corrections: list[Annotated], earlier: list[Annotated]) -> None:
        self._vectors = SentenceVectors(self._transformer, CACHE_BYTES)
        scorer = HeadScorer(self._head, self._vectors)
        self._engine = engine_of(self.reader, self.updating.rules, scorer)

    def corrective_update(self, sentence: Annotated, is_new: bool) -> bool:
        """If it never parses as given, the steps are taken back: they would only do harm."""
        head, engine, words = self._head, self._engine, sentence.words
        if len(words) > engine.max_words or tuple(words) in self._given_up:
            return False
        if not engine.folds_spelling:
            words = lookup_forms(words, self.reader.once(tagging.Lexicon).frequencies)
        if _agrees(engine.parse(Request(words))[0], sentence):
            return False
        targets = Targets.of(sentence, head.has_brackets)
        head.add_classes(targets.classes)
        before = {name: weights.copy() for name, weights in head.weights.items()}
        states = states_of(Graph(head.weights), self._vectors.of([words]))
        for _ in range(MOST_STEPS):
            self._updater.step(states, targets, CORRECTIVE_STEP)
            if _agrees(engine.parse(Request(words))[0], sentence):
                for _ in range(EXTRA_STEPS):
                    self._updater.step(states, targets, STEP)
                return True
        head.weights.update(before)
        self._given_up.add(tuple(sentence.words))
        return False

    def write(self, writer: Writer) -> None:
        save_head(writer, self._facts.prefix, self._head, self._facts.fingerprint)
        self._updater.save(writer, self._facts.prefix)

    def _no_examples(self) -> Examples:
        return Examples(self._transformer, self.updating, self._head.has_brackets)


def _agrees(found: Analysis, gold: Annotated) -> bool:
    """In all that the gold sentence says."""
    if found.tree and gold.tree:
        shapes = [[(n.label, n.span) for n in each.subtrees()] for each in (found.tree, gold.tree)]
        return shapes[0] == shapes[1]
    arcs = found.arcs or [], gold.dependencies
    columns: dict[int, Sequence[Sequence[object]]] = {
        HEAD: [[arc.head for arc in each] for each in arcs],
        DEPREL: [[arc.relation for arc in each] for each in arcs],
        TAG: [found.tags, gold.tags],
        UPOS: [found.universal_tags or [], gold.universal_tags or []],
        FEATS: [found.features or [], gold.columns.features],
    }
    return all(
        own == given or not gold.knows(column, word)
        for column, both in columns.items()
        for word, (own, given) in enumerate(zip(*both))
    )
