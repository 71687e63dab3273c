"""Bringing the stages up to date with new sentences, and insisting on corrections."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from random import Random

import numpy as np

from countdb.counts.writer import Writer
from parser.learning.contract import Learner, Updating
from parser.models.universal import weight_passes
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.stages import PLANS, Stages
from parser.models.universal.syntax.atoms import Tagged
from parser.models.universal.syntax.search import Search
from parser.models.universal.training import examples as lessons
from parser.models.universal.training.epochs import Spool, practise
from parser.models.universal.training.examples import Example, GoldTree
from parser.models.universal.weights import Step
from parser.trees.annotated import Annotated

EPOCHS = 3
"""After each article has been seen once, all the new ones are practised together so many times."""
RATE = 1.5
"""Against a fit's. AdaGrad's sums from the fit have made every step smaller."""
REHEARSED = 0.3
"""How many older sentences are practised, for each new one."""
MOST_REHEARSED = 2000
REHEARSED_AT_FIRST, FIRST_SENTENCES = 2.0, 150
"""A small update needs more, or the weights drift towards the handful that they are shown."""
FEW_SENTENCES = 50
"""Fewer say little about common features, so their steps spare those."""
FEW_WORDS = 200
"""An update that is smaller is not worth the passes over whole tables that averaging takes."""
INSISTENCE, MOST_INSISTENCE = 2.0, 12.0
"""The rate for a correction, against a fit's. It rises by a quarter of the first with each step."""
MOST_ROUNDS = 40
MOST_SWEEPS = 4
RECHECKED = 12
"""So many earlier corrections are checked again after each new one."""


class UniversalLearner(Learner):
    def __init__(self, updating: Updating) -> None:
        self.updating, self.reader = updating, updating.reader
        self.stages = Stages.stored(self.reader, to_learn=True)
        self.random = Random(self.stages.known.facts["words"])
        self.spools: dict[str, Spool] = {}
        self.sentences = self.words = 0

    def learn(self, sentences: Sequence[Annotated]) -> None:
        self.stages.known.add(sentences)
        self.stages.grow()
        if written := [sentence for sentence in sentences if sentence.tree is None]:
            weight_passes.count_tokens(self.stages.sketch, lessons.token_keys(written), 1)
        self.sentences += len(sentences)
        self.words += sum(len(sentence.words) for sentence in sentences)
        for weight, alike in groupby(sentences, lambda sentence: sentence.weight):
            for article in lessons.runs(alike, lessons.ARTICLE_WORDS):
                for name, example in self._spill(article, weight):
                    self.stages.by_name[name].learn(example, self._learning_step(name, weight))

    def _learning_step(self, name: str, factor: float) -> Step:
        plan = PLANS[name]
        return Step(plan.rate * factor, plan.dropout, self.random, self.sentences < FEW_SENTENCES)

    def _spill(self, article: list[Annotated], weight: float) -> list[Example]:
        examples = list(self._examples(article))
        for name, example in examples:
            if name not in self.spools:
                self.spools[name] = Spool(self.updating.folder / f"universal-{name}")
            self.spools[name].add(example, weight)
        return examples

    def _practise(self) -> None:
        """Once all the new sentences have come."""
        try:
            if self.words >= FEW_WORDS:
                least = REHEARSED_AT_FIRST * min(self.sentences, FIRST_SENTENCES)
                wanted = int(max(REHEARSED * self.sentences, least))
                older = self.updating.rehearsal(min(wanted, MOST_REHEARSED))
                known = filter(self.stages.known.covers, older)
                for article in lessons.runs(known, lessons.ARTICLE_WORDS):
                    self._spill(article, 1.0)
                for name, spool in self.spools.items():
                    step = self._learning_step(name, RATE)
                    stage, epochs = self.stages.by_name[name], [range(len(spool))] * EPOCHS
                    with self.updating.progress(f"learning {name}", EPOCHS * len(spool)) as advance:
                        deque(practise(stage, spool, epochs, step, advance), 0)
        finally:
            while self.spools:
                self.spools.popitem()[1].file.close()
            self.sentences = self.words = 0

    def _examples(self, article: list[Annotated]) -> Iterator[Example]:
        """The stages have not seen these sentences yet, so their mistakes are true ones."""
        stages, found = self.stages, Counts(self.reader, article)
        found.profiles([word for sentence in article for word in sentence.words])
        yield from lessons.text_lessons(stages, found, article)
        for batch in lessons.batches(stages, article):
            yield from lessons.word_lessons(stages, found, batch)
        for batch in lessons.batches(stages, filter(lessons.can_be_parsed, article)):
            tagged, gold = lessons.as_tagged(stages, found, batch), GoldTree.of(stages.known, batch)
            yield "heads", (tagged, gold)
            yield "trees", gold.lesson(stages.pruner, tagged)

    def correct(self, corrections: Sequence[Annotated]) -> None:
        self._practise()
        taught = {tuple(sentence.words) for sentence in corrections}
        earlier = self.updating.earlier_corrections(RECHECKED)
        sentences = [*(each for each in earlier if tuple(each.words) not in taught), *corrections]
        if not all(self.stages.known.covers(sentence) for sentence in sentences):
            self.stages.known.add(sentences)
        found = Counts(self.reader)
        for _ in range(MOST_SWEEPS):
            if not sum(self._insist_on(sentence, found) for sentence in sentences):
                break

    def _insist_on(self, sentence: Annotated, found: Counts) -> int:
        """Stage by stage, on just what the parser will see. The answer is how many steps."""
        stages, steps = self.stages, 0
        examples = lessons.text_lessons(stages, found, [sentence], as_new=False)
        for name, example in [*examples, *lessons.word_lessons(stages, found, [sentence])]:
            for turn in range(MOST_ROUNDS):
                if stages.by_name[name].knows(example):
                    break
                stages.by_name[name].learn(example, self._step(name, turn))
                steps += 1
        if lessons.can_be_parsed(sentence):
            tagged = lessons.as_tagged(stages, found, [sentence])
            steps += self._insist_on_tree(tagged, GoldTree.of(stages.known, [sentence]))
        return steps

    def _insist_on_tree(self, tagged: Tagged, tree: GoldTree) -> int:
        """It takes one step more than it must, so that the tree wins by a margin."""
        pruner, attacher = self.stages.pruner, self.stages.attacher
        for turn in range(MOST_ROUNDS):
            gold = tree.lesson(pruner, tagged)
            is_right = False
            if gold.shortlist.is_spared.any():
                pruner.learn((tagged, tree), self._step("heads", turn))
            else:
                graph = attacher.graph(gold.shortlist)
                is_right = np.array_equal(Search(graph).best(), gold.tree) and np.array_equal(
                    graph.labels(gold.tree)[0].argmax(axis=1), gold.relations
                )
            if turn or not is_right:
                attacher.learn(gold, self._step("trees", 0 if is_right else turn))
            if is_right:
                return turn
        return MOST_ROUNDS

    def _step(self, name: str, turn: int) -> Step:
        rate = PLANS[name].rate * min(INSISTENCE * (1 + turn / 4), MOST_INSISTENCE)
        return Step(rate, 0.0, self.random, spares_common=True)

    def save(self, writer: Writer) -> None:
        self._practise()
        self.stages.save(writer)
