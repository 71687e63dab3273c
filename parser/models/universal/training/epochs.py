"""Each stage's examples, which wait on disk, and the passes over them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from parser.learning.contract import Fitting
from parser.learning.linear import Average, Update, run_epoch
from parser.learning.spill import SpilledList
from parser.models.universal.network import Network
from parser.models.universal.stages import Stage

NETWORK = "network"
"""The name of its examples. The others have their stages' names."""


class Trainer:
    def __init__(self, fitting: Fitting) -> None:
        self._progress = fitting.progress
        self.examples: dict[str, SpilledList[Any]] = defaultdict(
            lambda: SpilledList(fitting.folder)
        )
        self._weights: dict[str, list[float]] = defaultdict(list)

    def add(self, name: str, example: object, weight: float = 1.0) -> None:
        self.examples[name].append(example)
        self._weights[name].append(weight)

    def train(
        self,
        name: str,
        stage: Stage,
        epochs: int,
        update: Update,
        numbers: Sequence[int] | None = None,
    ) -> None:
        """On the examples with these numbers, or on all. The weights end as their average."""
        examples, weights, average = (
            self.examples[name],
            self._weights[name],
            Average(stage.weights),
        )
        numbers = range(len(examples)) if numbers is None else numbers

        def learn(number: int) -> None:
            stage.learn(examples[number], update._replace(rate=update.rate * weights[number]))

        with self._progress(f"learning {name}", epochs * len(numbers)) as advance:
            for _ in range(epochs):
                run_epoch(learn, update.random.sample(numbers, len(numbers)), advance, average)
        average.keep()

    def train_network(self, network: Network, epochs: int, rate: float) -> None:
        if examples := self.examples[NETWORK]:
            with self._progress("learning the network", epochs * len(examples)) as advance:
                network.train(examples, epochs, rate, advance)
