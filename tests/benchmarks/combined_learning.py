"""How well the combined model learns without a refit, and what that costs.

\b
    python -m tests.benchmarks.combined_learning growth OLD NEW --plot docs/growth.svg
    python -m tests.benchmarks.combined_learning article CORPUS
    python -m tests.benchmarks.combined_learning corrections CORPUS
    python -m tests.benchmarks.combined_learning drift OLD NEW
    python -m tests.benchmarks.combined_learning fit CORPUS --times 3

A corpus is a folder with train/ and dev/. F1 is from tokens, on sentences of up to 100 words.
Seconds are processor time, and a command's include its start-up.
"""

import random
import shutil
import statistics
import time
from collections import defaultdict

import click
import numpy as np

from parser import Parser, teach
from parser.evaluation import score_trees
from parser.formats.text.files import files_in
from parser.models.combined.training import corrective_updates, learner
from tests.benchmarks import support
from tests.benchmarks.processes import countdb, measure, trees_in, write_lines
from tests.benchmarks.support import CORPUS, print_table, words_of

FILES_APART = 6
CALLS = 10


def store_of(corpus, work):
    """The corpus's train/, fitted. It is kept between runs."""
    work.mkdir(parents=True, exist_ok=True)
    store = work / f"{corpus.name}.combined.db"
    if not store.exists():
        measure(countdb("train", store, "--for", "combined", corpus / "train"))
    return store


def copy_of(store, name):
    return shutil.copyfile(store, store.with_name(f"{name}.db"))


def dev_of(corpus, every=1):
    return [each for each in support.gold_of(corpus, every) if len(each.words) <= 100]


def f1_of(store, gold):
    return support.f1_of(store, "combined", gold)


def train(store, files, *flags):
    section = files[0].name.partition(".")[0]
    return measure(countdb("train", store, "--section", section, *flags, *files)).cpu_seconds


def count_trees(files):
    return sum(1 for file in files for _ in trees_in(file))


@click.group(help=__doc__)
def main():
    pass


@main.command()
@click.argument("old", type=CORPUS)
@click.argument("new", type=CORPUS)
@support.work_option
@support.every_option
@click.option("--way", "ways", multiple=True, type=click.Choice(["refit", "one", "ten", "counts"]))
@click.option("--refit-after", multiple=True, type=int, default=[3, CALLS], help="A call's number.")
@click.option("--plot", type=click.Path(), help="An SVG file for the curves.")
def growth(old, new, work, every, ways, refit_after, plot):
    """Add every sixth file of NEW to a store of OLD: in one call, in ten, and with a refit."""
    base, gold, old_gold = store_of(old, work), dev_of(new, every), dev_of(old)
    files = list(files_in(new / "train"))[::FILES_APART]
    calls = [[*each] for each in np.array_split(np.array(files), CALLS)]
    start, curves = f1_of(base, gold), defaultdict(list)

    def row(way, store, added, seconds):
        trees, f1 = count_trees(added), f1_of(store, gold)
        curves[way].append((trees, f1))
        return [way, trees, f1, f1_of(store, old_gold) if added == files else None, seconds]

    def in_calls(way, *flags):
        store, added, seconds = copy_of(base, "learning"), [], 0
        for number, some in enumerate(calls, 1):
            added, seconds = added + some, seconds + train(store, some, *flags)
            if number in (1, 3, 6, CALLS):
                yield row(way, store, added, seconds)

    def rows():
        yield ["before", 0, start, f1_of(base, old_gold), None]
        if "one" in ways or not ways:
            store = copy_of(base, "learning")
            yield row("one call", store, files, train(store, files))
        if "ten" in ways or not ways:
            yield from in_calls("train")
        if "counts" in ways or not ways:
            yield from in_calls("train --counts-only", "--counts-only")
        for number in refit_after if "refit" in ways or not ways else ():
            store, added = copy_of(base, "refitted"), [f for some in calls[:number] for f in some]
            seconds = train(store, added, "--counts-only")
            yield row("fit", store, added, seconds + measure(countdb("fit", store)).cpu_seconds)

    print_table(["Way", "Trees added", f"F1, {new.name}", f"F1, {old.name}", "Seconds"], rows(), 2)
    if plot:
        curves.pop("one call", None)
        draw({way: [(0, start), *points] for way, points in curves.items()}, new.name, plot)


def draw(curves, corpus, file):
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for (way, points), style in zip(curves.items(), ("o-", "^:", "s--")):
        axes.plot(*zip(*points), style, label=way)
    axes.set(xlabel=f"trees of {corpus} added", ylabel=f"F1 on {corpus}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "countdb"}):
        figure.savefig(file, metadata={"Date": None})


@main.command()
@support.corpus_argument
@support.work_option
def article(corpus, work):
    """Add the article of dev/ that is of middle size to a store of train/."""
    files = sorted(files_in(corpus / "dev"), key=lambda file: count_trees([file]))
    added, store = [files[len(files) // 2]], copy_of(store_of(corpus, work), "learning")
    print_table(["Trees", "Seconds"], [[count_trees(added), train(store, added)]])


def with_one_word_changed(sentences, corpus):
    """In each tree, one noun, verb, adjective or number becomes another word with its tag."""
    choose, words = random.Random(0).choice, defaultdict(set)
    for tree in trees_in(corpus / "train"):
        for leaf in tree.leaves():
            words[leaf.label].add(leaf.word)
    for sentence in sentences:
        tree = sentence.tree.copy()
        open_class = [leaf for leaf in tree.leaves() if leaf.label[:2] in ("NN", "VB", "JJ", "CD")]
        leaf = choose(open_class or tree.leaves())
        leaf.word = choose(sorted(words[leaf.label] - {leaf.word}) or [leaf.word])
        yield tree


def are_right(store, trees):
    """Whether each parse has just the tree's brackets."""
    with Parser(store) as parser:
        found = parser.parse_all([leaf.word for leaf in tree.leaves()] for tree in trees)
        return np.array([score_trees([t], [p.tree]).f1 == 100 for t, p in zip(trees, found)])


@main.command()
@support.corpus_argument
@support.work_option
@click.option("--trees", default=150)
def corrections(corpus, work, trees):
    """Teach the first trees of dev/ in one call."""
    store, gold = copy_of(store_of(corpus, work), "taught"), dev_of(corpus)
    taught, others = [each.tree for each in gold[:trees]], gold[trees:]
    is_wrong, before = ~are_right(store, taught), f1_of(store, others)
    start = time.process_time()
    unlike = len(teach(store, taught).still_wrong)
    seconds, changed = time.process_time() - start, [*with_one_word_changed(gold[:trees], corpus)]
    rows = {
        "Wrong before": is_wrong.sum(),
        "Put right": are_right(store, taught)[is_wrong].sum(),
        "Right with one word changed": are_right(store, changed)[is_wrong].sum(),
        "Reported as not parsed as taught, tags included": unlike,
        "F1 on the others, before": before,
        "F1 on the others, after": f1_of(store, others),
        "Seconds": seconds,
    }
    print_table([f"{trees} trees of {corpus.name}", ""], rows.items(), 2)


@main.command()
@click.argument("old", type=CORPUS)
@click.argument("new", type=CORPUS)
@support.work_option
@support.every_option
@click.option("--trees", default=1000)
@click.option("--reports", default=4)
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Try a constant.")
def drift(old, new, work, every, trees, reports, settings):
    """Teach a store of OLD the first trees of NEW's dev/, one at a time, in an open process."""
    for name, _, value in (setting.partition("=") for setting in settings):
        module = corrective_updates if hasattr(corrective_updates, name) else learner
        setattr(module, name, type(getattr(module, name))(value))
    store, gold = copy_of(store_of(old, work), "drifting"), dev_of(new)
    taught, others = gold[:trees], gold[trees::every]
    old_gold = dev_of(old) if old != new else None

    def scores():
        return [f1_of(store, others), old_gold and f1_of(store, old_gold)]

    def rows(parser):
        yield [0, *scores(), None, None, None]
        for run in np.array_split(range(trees), reports):
            teaching, parsing = [], []
            for sentence in (taught[place] for place in run):
                start = time.process_time()
                teach(store, sentence.tree)
                teaching.append(time.process_time() - start)
                parser.parse(words_of(sentence))
                parsing.append(time.process_time() - start - teaching[-1])
            right = are_right(store, [each.tree for each in taught[: run[-1] + 1]]).mean()
            yield [
                run[-1] + 1,
                *scores(),
                100 * right,
                *map(statistics.median, (teaching, parsing)),
            ]

    header = ["Taught", f"F1, other {new.name}", f"F1, {old.name}", "% of taught right"]
    with Parser(store) as parser:
        print_table([*header, "Seconds to teach", "to parse next"], rows(parser), 2)


@main.command()
@support.corpus_argument
@support.work_option
@click.option("--times", default=1, help="How many copies of train/, each with new rare words.")
def fit(corpus, work, times):
    """Count and fit a store from nothing."""
    work.mkdir(parents=True, exist_ok=True)
    copies = [
        write_lines(work / f"copy{number}.mrg", _respelt(corpus / "train", "x" * number))
        for number in range(1, times)
    ]
    (store := work / "fitted.db").unlink(missing_ok=True)
    cost = measure(countdb("train", store, "--for", "combined", corpus / "train", *copies))
    print_table(["Copies", "Seconds", "Peak MB"], [[times, cost.cpu_seconds, cost.megabytes]], 0)


def _respelt(folder, mark):
    """Long words get a mark, so that the vocabulary grows as it would with more text."""
    for tree in trees_in(folder):
        for leaf in tree.leaves():
            if len(leaf.word) > 8:
                leaf.word = leaf.word[:3] + mark + leaf.word[3:]
        yield tree


if __name__ == "__main__":
    main()
