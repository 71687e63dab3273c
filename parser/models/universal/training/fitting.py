"""Fitting the stages one after another, from examples that wait on disk.

A stage must learn from what the stages before it make of new text, mistakes and all. So tags and
shortlists come from models that were fitted on the other half of the articles (jackknifing).
"""

from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import Any

from countdb.counts.writer import Writer
from parser.learning.contract import Fitting
from parser.learning.linear import Update, Weights
from parser.models.universal.counts.inventory import VERSION, Inventory
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.network import FEWEST_WORDS, Network
from parser.models.universal.stages import SETTINGS, Stage, Stages
from parser.models.universal.syntax.pruner import HeadExample
from parser.models.universal.training import examples
from parser.models.universal.training.epochs import NETWORK, Trainer
from parser.trees.annotated import Annotated

HALF_EPOCHS = {"tags": 0.5, "heads": 1.0}
"""The fraction of a stage's epochs that each half of the articles gets."""
NETWORK_EPOCHS, NETWORK_RATE = 14, 4e-3


class Fit:
    def __init__(self, fitting: Fitting) -> None:
        self.fitting, self.random, self.trainer = fitting, Random(0), Trainer(fitting)
        self.halves: dict[str, list[int]] = {name: [] for name in (*SETTINGS, NETWORK)}
        """Which half of the articles each example is from."""
        inventory = Inventory()
        inventory.add(fitting.sentences())
        inventory.facts["version"] = VERSION
        self.stages, self.words, self.size = Stages.blank(inventory), inventory.facts["words"], 0
        for run in examples.runs(fitting.sentences(), examples.ARTICLE_WORDS):
            examples.add_to_sketch(self.stages, run, 1)
            self.size += len(run)

    def articles(self, doing: str) -> Iterator[tuple[int, list[Annotated], Counts]]:
        """Each article's half, its sentences, and the counts of all the others."""
        fitting, words = self.fitting, min(examples.ARTICLE_WORDS, self.words // 12)
        with fitting.progress(doing, self.size) as advance:
            for number, article in enumerate(examples.runs(fitting.sentences(), words)):
                counts = Counts(fitting.reader, self.stages.inventory, fitting.rules, article)
                yield number % 2, article, counts
                advance(len(article))

    def epochs(self, usual: float) -> int:
        """A large treebank needs fewer."""
        return max(round(usual * min((2e4 / self.words) ** 0.3, 2)), 1)

    def train(
        self, name: str, stage: Stage, numbers: Sequence[int] | None = None, fraction: float = 1.0
    ) -> None:
        settings = SETTINGS[name]
        update = Update(settings.rate, settings.dropout, self.random)
        self.trainer.train(name, stage, self.epochs(settings.epochs * fraction), update, numbers)

    def train_halves(self, name: str) -> list[Any]:
        """For each half, a model that has seen only the other."""
        settings, models = SETTINGS[name], []
        for half in range(2):
            model = settings.make(Weights.blank(settings.size(self.words)), self.stages.inventory)
            others = [number for number, its in enumerate(self.halves[name]) if its != half]
            self.train(name, model, others, HALF_EPOCHS[name])
            model.weights.squares = None
            models.append(model)
        return models

    def spill(self, named: Iterable[examples.Example], half: int) -> None:
        for name, example in named:
            self.trainer.add(name, example)
            self.halves[name].append(half)

    def text_and_words(self) -> None:
        for half, article, counts in self.articles("reading"):
            self.spill(examples.of_text(self.stages, counts, article), half)
            self.spill(examples.of_words(self.stages, counts, article), half)
        for name in ("tokens", "sentences", "multiwords", "tags", "lemmas"):
            self.train(name, self.stages.by_name[name])

    def network(self) -> None:
        if self.words >= FEWEST_WORDS:
            self.stages.network = network = Network.untrained(self.stages.inventory)
            self.trainer.train_network(network, self.epochs(NETWORK_EPOCHS), NETWORK_RATE)
            self.stages.inventory.facts["network"] = self.words

    def heads(self) -> None:
        stages, taggers = self.stages, self.train_halves("tags")
        for half, article, counts in self.articles("tagging"):
            examples.read_ahead(counts, article)
            for batch in examples.batches(stages, filter(examples.can_be_parsed, article)):
                self.spill(
                    [("heads", examples.of_heads(stages, counts, batch, taggers[half]))], half
                )
        self.train("heads", stages.pruner)

    def trees(self) -> None:
        pruners, heads = self.train_halves("heads"), iter(self.trainer.examples["heads"])
        for half, article, counts in self.articles("pruning"):
            for _ in examples.batches(self.stages, filter(examples.can_be_parsed, article)):
                example: HeadExample = next(heads)
                self.spill([("trees", examples.of_trees(pruners[half], counts, example))], half)
        del pruners
        self.train("trees", self.stages.crf)


def fit(fitting: Fitting, writer: Writer) -> None:
    run = Fit(fitting)
    run.text_and_words()
    run.network()
    run.heads()
    run.trees()
    run.stages.save(writer)
