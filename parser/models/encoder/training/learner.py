"""Bringing the head up to date with new trees, and insisting on corrections."""

from collections.abc import Sequence
from functools import cached_property

from countdb.counts.writer import Writer
from parser import tagging
from parser.formats.text.spelling import lookup_forms
from parser.learning.contract import Learner, Updating
from parser.learning.engines import Analysis, Engine, Request
from parser.learning.neural.autograd import Graph
from parser.learning.neural.losses import Targets, classes_in
from parser.models.encoder.head.arrays import head_and_encoder, save_head
from parser.models.encoder.head.scores import Adviser, engine_of, states_of
from parser.models.encoder.training.corrective_updates import Nudger
from parser.models.encoder.training.examples import Examples, SpilledVectors, learnable
from parser.models.encoder.training.fitting import SAMPLED, train
from parser.trees.annotated import Annotated

FEW_SENTENCES = 40
"""Fewer new sentences than this only nudge the output layers."""
EPOCHS = 5
RATE = 1e-3
REHEARSED = 0.3
LEAST_REHEARSED = 150
"""Old trees that are seen again: a share of the new ones, and at least so many."""
NUDGE = 1.0
INSISTENCE = 2.0
"""The most that a step moves a score: for a new tree, and for a correction that is still wrong."""
MOST_STEPS = 30
EXTRA_STEPS = 2
"""After a correction has come right, so that it wins by a margin."""
ROUNDS = 5
"""Over all the corrections, since one may undo another."""
RECHECKED = 8
"""At least so many earlier corrections are checked again with new ones."""


class HeadLearner(Learner):
    def __init__(self, updating: Updating) -> None:
        self._updating = updating
        self._head, self._transformer = head_and_encoder(updating.reader)
        self._spilled = SpilledVectors(self._transformer, updating.folder, updating.jobs)
        self._new = Examples(self._spilled, self._head.has_brackets)

    @cached_property
    def _nudger(self) -> Nudger:
        return Nudger.stored(self._updating.reader, self._head)

    def learn(self, sentences: Sequence[Annotated]) -> None:
        self._new.add(sentences)

    def correct(self, corrections: Sequence[Annotated]) -> None:
        self._catch_up()
        updating, has_brackets = self._updating, self._head.has_brackets
        if not (corrections := list(learnable(corrections, has_brackets))):
            return
        earlier = updating.earlier_corrections(max(RECHECKED, len(corrections)))
        latest = {tuple(s.words): s for s in learnable([*earlier, *corrections], has_brackets)}
        adviser = Adviser(self._head, self._spilled.vectors)
        engine = engine_of(updating.reader, updating.rules, adviser)
        sentences = [
            each for each in reversed(latest.values()) if len(each.words) <= engine.max_words
        ]
        with updating.progress("insisting", len(sentences)) as advance:
            for turn in range(ROUNDS):
                mended = []
                for sentence in list(sentences):
                    steps = self._mend(engine, sentence)
                    if steps == MOST_STEPS:
                        sentences.remove(sentence)
                    mended.append(steps)
                    advance(not turn)
                if not any(mended):
                    break

    def save(self, writer: Writer) -> None:
        self._catch_up()
        save_head(writer, self._head, self._transformer.fingerprint)
        self._nudger.save(writer)

    def _catch_up(self) -> None:
        head, examples, new = self._head, self._new, len(self._new)
        self._new = Examples(self._spilled, head.has_brackets)
        if new < FEW_SENTENCES:
            for vectors, targets in map(examples.__getitem__, range(new)):
                head.add_classes(targets.classes)
                self._nudger.nudge(states_of(Graph(head.weights), [vectors]), targets, NUDGE)
            return
        old = self._updating.rehearsal(max(round(REHEARSED * new), LEAST_REHEARSED))
        with self._updating.progress("encoding", len(old)) as advance:
            examples.add(old, advance)
        head.add_classes(classes_in(examples.targets))
        with self._updating.progress("updating the head", EPOCHS * len(examples)) as advance:
            train(head, examples, EPOCHS, RATE, advance)
        self._nudger = Nudger.measured(head, examples.sample(SAMPLED))

    def _mend(self, engine: Engine, sentence: Annotated) -> int:
        """Nudge until the whole model parses the sentence so, and say how many steps it took.

        If it never does, the steps are taken back, since they would only harm other sentences.
        """
        head, words = self._head, sentence.words
        if not engine.folds_spelling:
            words = lookup_forms(words, self._updating.reader.once(tagging.Lexicon).frequencies)
        if _agrees(engine.parse(Request(words))[0], sentence):
            return 0
        targets = Targets.of(sentence, head.has_brackets)
        head.add_classes(targets.classes)
        before = {name: weights.copy() for name, weights in head.weights.items()}
        states = states_of(Graph(head.weights), self._spilled.vectors([words]))
        for steps in range(1, MOST_STEPS):
            self._nudger.nudge(states, targets, INSISTENCE)
            if _agrees(engine.parse(Request(words))[0], sentence):
                for _ in range(EXTRA_STEPS):
                    self._nudger.nudge(states, targets, NUDGE)
                return steps
        head.weights.update(before)
        return MOST_STEPS


def _agrees(found: Analysis, gold: Annotated) -> bool:
    if found.tree and gold.tree:
        shapes = [[(n.label, n.span) for n in each.subtrees()] for each in (found.tree, gold.tree)]
        return shapes[0] == shapes[1]
    arcs = [[arc[:3] for arc in each] for each in (found.arcs or [], gold.dependencies)]
    return (
        arcs[0] == arcs[1]
        and found.tags == gold.tags
        and gold.universal_tags in (None, found.universal_tags)
        and found.features == gold.columns.features
    )
