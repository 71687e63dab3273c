"""Fitting the stages one after another, from examples that wait on disk.

A stage must learn from what the stages before it make of new text, mistakes and all. So tags and
shortlists come from models that were fitted on the other half of the articles.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from random import Random
from typing import Any

from countdb.counts.writer import Writer
from parser.learning.calibration import ARC, Calibration, Judgement
from parser.learning.contract import Fitting
from parser.learning.folds import HeldOut
from parser.models.universal import weight_passes
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.stages import PLANS, Stage, Stages
from parser.models.universal.syntax.crf import Attacher, Gold
from parser.models.universal.syntax.search import Search
from parser.models.universal.training import examples as lessons
from parser.models.universal.training.epochs import Average, Spool, practise
from parser.models.universal.training.examples import GoldTree
from parser.models.universal.weights import Step, Weights

NAME = "universal"
HALF_EPOCHS = {"tags": 0.5, "heads": 1.0}
"""The share of a stage's epochs that each half of the articles gets."""
JUDGED_BATCHES = 60


class Fit:
    def __init__(self, fitting: Fitting, files: ExitStack) -> None:
        self.fitting, self.random = fitting, Random(0)
        self.spools = {name: Spool(fitting.folder / f"{NAME}-{name}") for name in PLANS}
        for spool in self.spools.values():
            files.enter_context(spool.file)
        self.halves: dict[str, list[int]] = {name: [] for name in PLANS}
        """Which half of the articles each example is from."""
        self.stages, self.size = self._take_stock()
        self.words = self.stages.known.facts["words"]

    def _take_stock(self) -> tuple[Stages, int]:
        known, keys, size = Inventory(), [], 0

        def noted() -> Iterator[Any]:
            nonlocal size
            for run in lessons.runs(self.fitting.sentences(), lessons.ARTICLE_WORDS):
                if written := [sentence for sentence in run if sentence.tree is None]:
                    keys.append(lessons.token_keys(written))
                size += len(run)
                yield from run

        known.add(noted())
        stages = Stages.blank(known)
        for each in keys:
            weight_passes.count_tokens(stages.sketch, each, 1)
        return stages, size

    def articles(self, doing: str) -> Iterator[tuple[int, list, Counts]]:
        """Each article's half, its sentences, and the counts of all the others."""
        words = min(lessons.ARTICLE_WORDS, self.words // 12)
        with self.fitting.progress(doing, self.size) as advance:
            for number, article in enumerate(lessons.runs(self.fitting.sentences(), words)):
                found = Counts(self.fitting.reader, article)
                found.profiles([word for sentence in article for word in sentence.words])
                yield number % 2, article, found
                advance(len(article))

    def epochs(self, name: str, share: float = 1.0) -> int:
        """A large treebank needs fewer."""
        return max(round(PLANS[name].epochs * share * min((2e4 / self.words) ** 0.3, 2)), 1)

    def run(self, name: str, stage: Stage, epochs: Sequence[Sequence[int]]) -> Iterator[Average]:
        step = Step(PLANS[name].rate, PLANS[name].dropout, self.random)
        with self.fitting.progress(f"learning {name}", sum(map(len, epochs))) as advance:
            yield from practise(stage, self.spools[name], epochs, step, advance)

    def train(self, name: str, stage: Stage, numbers: Sequence[int], epochs: int) -> None:
        for _ in self.run(name, stage, [numbers] * epochs):
            pass

    def train_whole(self, name: str) -> None:
        everything = range(len(self.spools[name]))
        self.train(name, self.stages.by_name[name], everything, self.epochs(name))

    def train_halves(self, name: str) -> list[Any]:
        """For each half, a model that has seen only the other."""
        plan, halves, models = PLANS[name], self.halves[name], []
        for half in range(2):
            models.append(plan.make(Weights.blank(plan.size(self.words)), self.stages.known))
            others = [number for number, its in enumerate(halves) if its != half]
            self.train(name, models[-1], others, self.epochs(name, HALF_EPOCHS[name]))
            models[-1].weights.squares = None
        return models

    def spill(self, examples: Iterable[lessons.Example], half: int) -> None:
        for name, example in examples:
            self.spools[name].add(example)
            self.halves[name].append(half)

    def words_and_text(self) -> None:
        for half, article, found in self.articles("reading"):
            self.spill(lessons.text_lessons(self.stages, found, article), half)
            for batch in lessons.batches(self.stages, article):
                self.spill(lessons.word_lessons(self.stages, found, batch), half)
        for name in ("tokens", "sentences", "multiwords", "tags", "lemmas"):
            self.train_whole(name)

    def heads(self) -> None:
        taggers, known = self.train_halves("tags"), self.stages.known
        for half, article, found in self.articles("tagging"):
            for batch in lessons.batches(self.stages, filter(lessons.can_be_parsed, article)):
                tagged = lessons.as_tagged(self.stages, found, batch, taggers[half])
                self.spill([("heads", (tagged, GoldTree.of(known, batch)))], half)
        self.train_whole("heads")

    def shortlists(self) -> None:
        pruners, heads = self.train_halves("heads"), self.spools["heads"]
        with self.fitting.progress("pruning", len(heads)) as advance:
            for number, half in enumerate(self.halves["heads"]):
                tagged, gold = heads[number]
                self.spools["trees"].add(gold.lesson(pruners[half], tagged))
                advance(1)

    def trees(self) -> Calibration:
        """Some sentences wait until they have been parsed as new text, and then catch up."""
        spool, epochs = self.spools["trees"], self.epochs("trees")
        held_out = HeldOut(max(len(spool) // JUDGED_BATCHES, 10))
        held = [number for number in range(len(spool)) if number in held_out]
        rest = [number for number in range(len(spool)) if number not in held_out]
        early = max(epochs // 2, 1)
        plan = [rest] * early + [rest + held * 2] * max(epochs - early, 1)
        for epoch, average in enumerate(self.run("trees", self.stages.attacher, plan), 1):
            if epoch == early:
                attacher = Attacher(Weights(average.mean()), self.stages.known)
                judged = [each for number in held for each in _judged(attacher, spool[number])]
        return Calibration.fitted(judged)


def _judged(attacher: Attacher, gold: Gold) -> Iterator[Judgement]:
    """The gold arcs that pruning would have lost are taken out again."""
    graph = attacher.graph(gold.shortlist.without_spared())
    search = Search(graph)
    tree = search.best()
    found, right = graph.heads[tree[1:]].tolist(), gold.shortlist.heads[gold.tree[1:]].tolist()
    for word, chance in enumerate(search.confidences(tree).tolist()):
        reach = abs(found[word] - word - 1) if found[word] else 1
        yield Judgement(ARC, chance, reach, found[word] == right[word])


def fit(fitting: Fitting, writer: Writer) -> None:
    with ExitStack() as files:
        work = Fit(fitting, files)
        work.words_and_text()
        work.heads()
        work.shortlists()
        calibration = work.trees()
    work.stages.save(writer)
    calibration.save(writer, NAME)
