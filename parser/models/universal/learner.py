"""Bringing the stages up to date with new sentences, and insisting on corrections."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from random import Random

import numpy as np

from countdb.writer import Writer
from parser.learning.contract import Learner, Updating
from parser.models.universal import lessons, loops
from parser.models.universal.arcs import Tagged
from parser.models.universal.counts import Counts
from parser.models.universal.lessons import Example, GoldTree
from parser.models.universal.search import Search
from parser.models.universal.stages import PLANS, Stages
from parser.models.universal.weights import Step
from parser.trees.sentences import Annotated

EPOCHS = 2
RATE = 0.7
"""Against a fit's, whose weights are an average and so can afford larger steps."""
MOST_ROUNDS = 40
MOST_SWEEPS = 4
RECHECKED = 12
"""So many earlier corrections are checked again after each new one."""


class UniversalLearner(Learner):
    def __init__(self, updating: Updating) -> None:
        self.updating, self.reader = updating, updating.reader
        self.stages = Stages.stored(self.reader, to_learn=True)
        self.random = Random(self.stages.known.facts["words"])

    def learn(self, sentences: Sequence[Annotated]) -> None:
        self.stages.known.add(sentences)
        self.stages.grow()
        if written := [sentence for sentence in sentences if sentence.tree is None]:
            loops.count_tokens(self.stages.sketch, lessons.token_keys(written), 1)
        examples = [
            (*example, weight)
            for weight, alike in groupby(sentences, lambda sentence: sentence.weight)
            for article in lessons.runs(alike, lessons.ARTICLE_WORDS)
            for example in self._examples(article)
        ]
        for _ in range(EPOCHS):
            for name, example, weight in self.random.sample(examples, len(examples)):
                plan = PLANS[name]
                step = Step(plan.rate * RATE * weight, plan.dropout, self.random)
                self.stages.by_name[name].learn(example, step)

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

    def insist(self, corrections: Sequence[Annotated]) -> None:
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
        return Step(PLANS[name].rate * min(1 + turn / 8, 3), 0.0, self.random)

    def save(self, writer: Writer) -> None:
        self.stages.save(writer)
