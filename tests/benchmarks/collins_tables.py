"""Tables 1 to 5 of Collins (1996) for any treebank, and what the options beyond the paper give.

\b
    python -m tests.benchmarks.collins_tables CORPUS --plot beams.svg

CORPUS is a folder with train/ and dev/. For the paper's own figures, put sections 02 to 21 of the
Wall Street Journal in train/ and section 23 in dev/. The store is fitted, and each model chooses
its own tags, as in the paper.
"""

import functools
import time

import click

from countdb import CountStore
from parser.evaluation import score_trees
from parser.evaluation.report import percent
from tests.benchmarks import support

BEAMS = (1000, 150, 20, 3, 1.5, 1.2)
OPTIONS = (
    "no-interpolation",
    "no-distance-backoff",
    "no-valency",
    "no-tag-distributions",
    "punctuation-rule",
    "ignore-tags",
)


class Tables:
    def __init__(self, corpus, work, every):
        self.store = support.store_of(corpus, work, ["collins"])
        self.gold = support.gold_of(corpus, every)
        self.run = functools.cache(self._run)

    def _run(self, model, beam=None):
        """The scores, and the sentences parsed in a second of processor time."""
        start = time.process_time()
        parses = support.parses_of(self.store, model, self.gold, beam=beam)
        speed = len(parses) / (time.process_time() - start)
        report = score_trees((s.tree for s in self.gold), (p.tree for p in parses))
        return report, speed

    def brief(self, model, beam=None):
        scores = self.run(model, beam)[0].up_to_100
        return [scores.recall, scores.precision, f"{scores.crossing:.2f}"]

    def _reach(self, column, limits):
        rows = list(CountStore(self.store).sql(f"SELECT {column}, n FROM relation_lengths"))
        total = sum(n for _, n in rows)
        shares = [percent(sum(n for far, n in rows if far <= limit), total) for limit in limits]
        support.print_table([column, *(f"≤{limit}" for limit in limits)], [["%", *shares]])

    def table_1(self):
        self._reach("words", (1, 2, 5, 10))

    def table_2(self):
        self._reach("verbs", (0, 1, 2))

    def table_3(self):
        def measures(scores):
            crossing = f"{scores.crossing:.2f}", scores.no_crossing, scores.two_or_fewer_crossing
            return [scores.recall, scores.precision, *crossing]

        def row(model):
            report = self.run(model)[0]
            return [f"`{model}`", *measures(report.up_to_40), *measures(report.up_to_100)]

        names = ["LP", "CBs", "0 CBs", "≤2 CBs"]
        models = [*(f"collins:{number}" for number in "1234"), "collins"]
        support.print_table(["", "≤40 words: LR", *names, "≤100: LR", *names], map(row, models))

    def table_4(self):
        models = ("collins:3", "collins:3+no-lexical", "collins:3+no-distance")
        support.print_table(["", "LR", "LP", "CBs"], ([f"`{m}`", *self.brief(m)] for m in models))

    def table_5(self):
        rows = (
            [f"`{model}`", str(beam), round(self.run(model, beam)[1]), *self.brief(model, beam)]
            for model in ("collins:3", "collins")
            for beam in BEAMS
        )
        support.print_table(["", "Beam", "Sentences/s", "LR", "LP", "CBs"], rows)

    def table_options(self):
        models = ["collins", *(f"collins:{option}" for option in OPTIONS)]
        support.print_table(["", "F1"], ([f"`{m}`", self.run(m)[0].f1] for m in models), 2)

    def plot(self, path):
        from matplotlib import pyplot

        figure, axes = pyplot.subplots(figsize=(6, 3.4), layout="constrained")
        for model in ("collins", "collins:3"):
            points = [(speed, r.f1) for r, speed in (self.run(model, beam) for beam in BEAMS)]
            axes.plot(*zip(*points), marker="o", label=model)
            for beam, point in zip(BEAMS, points):
                axes.annotate(str(beam), point, xytext=(4, 4), textcoords="offset points")
        axes.set(xlabel="sentences a second", ylabel="F1", title="By beam size")
        axes.legend()
        figure.savefig(path, dpi=100)


TABLES = [name.removeprefix("table_") for name in vars(Tables) if name.startswith("table_")]


@click.command(help=__doc__)
@support.corpus_argument
@support.work_option
@support.every_option
@click.option("--table", "chosen", type=click.Choice(TABLES), multiple=True, help="Only this one.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw Table 5 to this file.")
def main(corpus, work, every, chosen, plot):
    tables = Tables(corpus, work, every)
    for name in chosen or TABLES:
        print(f"Table {name}, {corpus.name}\n")
        getattr(tables, f"table_{name}")()
    if plot:
        tables.plot(plot)


if __name__ == "__main__":
    main()
