"""Bringing the stages up to date with new sentences, and corrective updates for taught ones."""

from collections.abc import Iterator
from itertools import groupby
from random import Random

from countdb.counts.writer import Writer
from parser.learning.contract import Updating
from parser.learning.linear import Update
from parser.learning.online import OnlineLearner
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.extra_scores import ExtraScores
from parser.models.universal.network import FEWEST_WORDS, Network
from parser.models.universal.stages import SETTINGS, Stages
from parser.models.universal.syntax.pruner import HeadExample
from parser.models.universal.syntax.search import Search, is_gold
from parser.models.universal.training import examples
from parser.models.universal.training.epochs import NETWORK, Trainer
from parser.trees.annotated import Annotated

EPOCHS = 3
"""After each article has been seen once, all the new ones are learnt together so many times."""
RATE = 1.5
"""Against a fit's. AdaGrad's sums from the fit have made every step smaller."""
NETWORK_EPOCHS, NETWORK_RATE = 10, 3e-3
REHEARSED_AT_FIRST, FIRST_SENTENCES = 2.0, 150
"""A small update needs more rehearsal, or the weights drift towards its handful of sentences."""
FEW_SENTENCES = 50
"""Fewer say little about common features, so they move mostly rare ones, and not the network."""
FEW_WORDS = 200
"""An update that is smaller is not worth the passes over whole tables that averaging takes."""
CORRECTIVE_RATE, MOST_CORRECTIVE_RATE = 2.0, 12.0
"""Against a fit's. It rises by a quarter of the first with each step."""
MOST_STEPS = 40
LEARNT = 0.6
"""A stage has learnt a correction when each right choice has this probability."""


class UniversalLearner(OnlineLearner):
    rehearsal_ratio, most_rehearsed = 0.3, 2000
    rechecked, sweeps = 12, 4

    def __init__(self, updating: Updating) -> None:
        super().__init__(updating)
        self.stages = Stages.stored(self.reader, to_learn=True)
        self.inventory, self.trainer = self.stages.inventory, Trainer(updating)
        self.random = Random(self.inventory.facts["words"])
        self.words = 0
        """Of the sentences that wait."""

    def add(self, sentences: list[Annotated]) -> None:
        self.inventory.add(sentences)
        self.stages.grow()
        examples.add_to_sketch(self.stages, sentences, 1)
        self.words += sum(len(sentence.words) for sentence in sentences)
        for weight, alike in groupby(sentences, lambda sentence: sentence.weight):
            for article in examples.runs(alike, examples.ARTICLE_WORDS):
                for name, example in list(self._examples(article)):
                    self.trainer.add(name, example, weight)
                    if name != NETWORK:
                        self.stages.by_name[name].learn(example, self._update(name, weight))

    def rehearsal_size(self, new: int) -> int:
        least = round(REHEARSED_AT_FIRST * min(new, FIRST_SENTENCES))
        return max(super().rehearsal_size(new), least) if self.words >= FEW_WORDS else 0

    def train(self, rehearsed: list[Annotated]) -> None:
        if self.words >= FEW_WORDS:
            covered = filter(self.inventory.covers, rehearsed)
            for article in examples.runs(covered, examples.ARTICLE_WORDS):
                for name, example in self._examples(article):
                    self.trainer.add(name, example)
            for name, stage in self.stages.by_name.items():
                if self.trainer.examples[name]:
                    self.trainer.train(name, stage, EPOCHS, self._update(name, RATE))
        if self.waiting >= FEW_SENTENCES:
            self._train_network()
        self.trainer, self.words = Trainer(self.updating), 0

    def _train_network(self) -> None:
        stages, facts = self.stages, self.inventory.facts
        if not stages.network and facts["version"] and self.words >= FEWEST_WORDS:
            stages.network = Network.untrained(self.inventory)
        if stages.network:
            self.trainer.train_network(stages.network, NETWORK_EPOCHS, NETWORK_RATE)
            facts["network"] += self.words

    def _update(self, name: str, factor: float) -> Update:
        settings, favours_rare = SETTINGS[name], self.waiting < FEW_SENTENCES
        return Update(settings.rate * factor, settings.dropout, self.random, favours_rare)

    def _examples(self, article: list[Annotated]) -> Iterator[examples.Example]:
        """The stages have not seen these sentences yet, so their mistakes are true ones."""
        stages = self.stages
        counts = Counts(self.reader, self.inventory, self.updating.rules, article)
        yield from examples.of_text(stages, counts, article)
        yield from examples.of_words(stages, counts, article)
        for batch in examples.batches(stages, filter(examples.can_be_parsed, article)):
            yield "heads", (of_heads := examples.of_heads(stages, counts, batch, stages.tagger))
            yield "trees", examples.of_trees(stages.pruner, counts, of_heads)

    def prepare(self, corrections: list[Annotated], earlier: list[Annotated]) -> None:
        if new := [each for each in (*earlier, *corrections) if not self.inventory.covers(each)]:
            self.inventory.add(new)
        self.counts = Counts(self.reader, self.inventory, self.updating.rules)

    def corrective_update(self, sentence: Annotated, is_new: bool) -> bool:
        """Stage by stage, on just what the parser will see. The network stays as it is."""
        stages, counts, has_moved = self.stages, self.counts, False
        extra = stages.network_scores(examples.observations(stages, counts, [sentence]))
        for name, example in [
            *examples.of_text(stages, counts, [sentence], as_new=False),
            *examples.of_readings(stages, counts, [sentence], extra),
        ]:
            for step in range(MOST_STEPS):
                if stages.by_name[name].least_probability(example) > LEARNT:
                    break
                stages.by_name[name].learn(example, self._corrective_update(name, step))
                has_moved = True
        if examples.can_be_parsed(sentence):
            of_heads = examples.of_heads(stages, counts, [sentence], stages.tagger, extra)
            has_moved |= self._enforce_tree(of_heads, extra)
        return has_moved

    def _enforce_tree(self, of_heads: HeadExample, extra: ExtraScores) -> bool:
        """It takes one step more than it must, so that the tree wins by a margin."""
        pruner, crf = self.stages.pruner, self.stages.crf
        for step in range(MOST_STEPS):
            example = examples.of_trees(pruner, self.counts, of_heads, extra)
            shortlist, gold = example.shortlist, of_heads.gold
            is_right = False
            if shortlist.is_exempt[gold.heads[shortlist.modifiers] >= 0].any():
                pruner.learn(of_heads, self._corrective_update("heads", step))
            else:
                graph = crf.graph(shortlist, extra)
                found = Search(graph).best()
                is_right = is_gold(graph, found, gold, self.inventory.clashes)
                if (
                    not gold.met_by(graph.heads_of(found))
                    and (example.tree != example.projective).any()
                ):
                    crf.learn_moves(example, found, self._corrective_update("trees", step))
            if step or not is_right:
                crf.learn(example, self._corrective_update("trees", 0 if is_right else step))
            if is_right:
                return step > 0
        return True

    def _corrective_update(self, name: str, step: int) -> Update:
        factor = min(CORRECTIVE_RATE * (1 + step / 4), MOST_CORRECTIVE_RATE)
        return Update(SETTINGS[name].rate * factor, 0.0, self.random, favours_rare=True)

    def write(self, writer: Writer) -> None:
        self.stages.save(writer)
