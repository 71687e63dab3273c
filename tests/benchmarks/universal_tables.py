"""The tables of docs/models/universal.md, other than the comparison with UDPipe.

    python -m tests.benchmarks.universal_tables CORPUS --table confidence --table calibration
    python -m tests.benchmarks.universal_tables CORPUS --table crossing
    python -m tests.benchmarks.universal_tables CORPUS --table growth --table teaching
    python -m tests.benchmarks.universal_tables CORPUS --table settings \\
        --try counts.lookups.PAIRS_FROM_VERSION=2 --try trees.rate=0.1,trees.epochs=5

`settings` is how the model's constants are chosen. It fits on four fifths of train/ and scores the
rest, once as the model stands and once for each --try. A name is a module's constant, or a field of
a stage's settings. `updates` does the same for the constants of training.learner: it fits on 3/5 of
train/, adds a few more sentences by `train` or by `teach`, and scores three tenths.
"""

import importlib
import io
import shutil
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import click

from parser import Parser, evaluate, teach, train, write_parses
from parser.learning.calibration import ARC, Calibration, calibration_error, judge, reliability
from parser.models.universal.stages import SETTINGS
from parser.trees.heads import ENGLISH
from parser.trees.projective import lifted
from tests.benchmarks import support
from tests.benchmarks.against_udpipe import conllu_in, raw_text

MEASURES = ("Sentences", "Words", "UPOS", "UFeats", "Lemmas", "LAS")
TAUGHT = 100
MOST_FOR_UPDATES = 1500


def sentences_in(folder):
    return [block + "\n\n" for block in conllu_in(folder).strip().split("\n\n")]


def add(store, sentences, name):
    """The processor seconds that it takes to train on them."""
    path = store.with_name(f"{name}.conllu")
    path.write_text("".join(sentences), "utf-8")
    start = time.process_time()
    train(store, path, models=["universal"])
    return time.process_time() - start


def scores(store, sentences):
    """From raw text."""
    gold, parsed = "".join(sentences), io.StringIO()
    with Parser(store, "universal") as parser:
        write_parses(parser.parse_all(parser.read(io.StringIO(raw_text(gold)))), "conllu", parsed)
    table = evaluate(io.StringIO(gold), io.StringIO(parsed.getvalue())).conll2018
    return [table[name].row()["f1"] for name in MEASURES]


def judgements(store, gold):
    with Parser(store, "universal") as parser:
        parses = parser.parse_all((each.words for each in gold), confidence=True)
        return [j for g, p in zip(gold, parses) for j in judge(g, None, p.dependencies, ENGLISH)]


def confidence(corpus, store, folder, tries):
    bands = reliability(judgements(store(), support.gold_of(corpus)), ARC)
    rows = [[f"from {b.least}", 100 * b.share, 100 * b.confidence, 100 * b.accuracy] for b in bands]
    rows.append(["mean gap", None, None, 100 * calibration_error(bands)])
    support.print_table(["Confidence", "% of arcs", "mean", "% right"], rows)


def calibration(corpus, store, folder, tries):
    """By the size of the treebank: how sure the model is, and the weights that would suit best."""
    sentences = sentences_in(corpus / "train")
    (folder / "dev").mkdir()
    (folder / "dev/held.conllu").write_text("".join(sentences[-150:]), "utf-8")
    gold = support.gold_of(folder)

    def row(size):
        add(trial := folder / f"{size}.db", sentences[:size], "first")
        bands = reliability(judgements(trial, gold), ARC)
        with mock.patch.object(Calibration, "apply"):
            weights = Calibration.fitted(judgements(trial, gold)).weights[ARC]
        sure, right = (100 * sum(b.share * b[column] for b in bands) for column in (-2, -1))
        return [size, sure, right, 100 * calibration_error(bands), *weights]

    header = ["Sentences", "% sure", "% right", "mean gap", *"abcd"]
    support.print_table(header, map(row, (2, 5, 20, 50, 200)), 2)


def crossing(corpus, store, folder, tries):
    def crossers(trees):
        return {
            (number, *arc[:2])
            for number, arcs in enumerate(trees)
            for arc, lift in zip(arcs, lifted(arcs))
            if arc.head != lift.head
        }

    gold = support.gold_of(corpus)
    parses = support.parses_of(store(), "universal", gold)
    theirs, ours = (crossers(each.dependencies for each in side) for side in (gold, parses))
    row = [corpus.name, len(theirs), len(ours), len(theirs & ours)]
    support.print_table(["Arcs that cannot be projective", "gold", "parsed", "both"], [row])


def growth(corpus, store, folder, tries):
    sentences, dev = sentences_in(corpus / "train"), sentences_in(corpus / "dev")
    first, second = sentences[: len(sentences) // 2], sentences[len(sentences) // 2 :]

    def rows():
        half = folder / "half.db"
        yield ["the first half", add(half, first, "first"), *scores(half, dev)]
        for calls in (1, 10):
            grown, size = Path(shutil.copyfile(half, folder / f"{calls}.db")), len(second)
            parts = (second[size * n // calls : size * (n + 1) // calls] for n in range(calls))
            seconds = sum(add(grown, part, f"part{n}") for n, part in enumerate(parts))
            yield [f"the second, in {calls} of `train`", seconds, *scores(grown, dev)]
        yield ["one fit of all", None, *scores(store(), dev)]

    support.print_table(["", "Seconds", *MEASURES], rows())


def teaching(corpus, store, folder, tries):
    dev, copy = sentences_in(corpus / "dev"), shutil.copyfile(store(), folder / "taught.db")
    taught, others = dev[:TAUGHT], dev[len(dev) // 2 :]

    def right():
        with Parser(copy, "universal") as parser:
            gold = support.gold_of(corpus)[:TAUGHT]
            return sum(
                (p.tags, p.lemmas, p.features, p.dependencies)
                == (g.tags, g.columns.lemmas, g.columns.features, g.dependencies)
                for g, p in zip(gold, parser.parse_all(each.columns.forms for each in gold))
            )

    rows = [["before", right(), scores(copy, others)[-1], None]]
    start = time.process_time()
    for sentence in taught:
        teach(copy, sentence)
    seconds = (time.process_time() - start) / len(taught)
    rows.append(["taught one at a time", right(), scores(copy, others)[-1], seconds])
    support.print_table(["", f"Right, of {TAUGHT}", "LAS on others", "Seconds a tree"], rows, 2)


def settings(corpus, store, folder, tries):
    sentences = sentences_in(corpus / "train")
    held = {n for n in range(len(sentences)) if n // 20 % 5 == 4}
    rest, slice_ = ([s for n, s in enumerate(sentences) if (n in held) == h] for h in (False, True))

    def row(number, changes):
        with _all_changed(changes):
            trial = folder / f"{number}.db"
            return [changes or "as it stands", add(trial, rest, "rest"), *scores(trial, slice_)]

    rows = (row(*each) for each in enumerate(["", *tries]))
    support.print_table(["", "Seconds", *MEASURES], rows, 2)


def updates(corpus, store, folder, tries):
    sentences = sentences_in(corpus / "train")[:MOST_FOR_UPDATES]
    first, others, new = (
        [sentence for n, sentence in enumerate(sentences) if n // 20 % 10 in tenths]
        for tenths in (range(6), range(6, 9), [9])
    )
    add(base := folder / "base.db", first, "first")

    def rows():
        yield ["before", *[scores(base, others)[-1]] * 2]
        for changes in ["", *tries]:
            trained, taught = (Path(shutil.copyfile(base, folder / n)) for n in ("a.db", "b.db"))
            with _all_changed(changes):
                add(trained, new[:TAUGHT], "new")
                for sentence in new[:TAUGHT]:
                    teach(taught, sentence)
            yield [changes or "as it stands", *(scores(s, others)[-1] for s in (trained, taught))]

    support.print_table(["LAS on other sentences", "trained", "taught"], rows(), 2)


@contextmanager
def _all_changed(changes):
    with ExitStack() as patches:
        for change in filter(None, changes.split(",")):
            patches.enter_context(_changed(*change.split("=")))
        yield


def _changed(name, text):
    owner, field = name.rsplit(".", 1)
    value = int(text) if text.isdigit() else float(text)
    if field.islower():
        return mock.patch.dict(SETTINGS, {owner: SETTINGS[owner]._replace(**{field: value})})
    module = importlib.import_module(f"parser.models.universal.{owner}")
    return mock.patch.object(module, field, value)


TABLES = {
    each.__name__: each
    for each in (calibration, confidence, crossing, growth, teaching, settings, updates)
}


@click.command(help=__doc__)
@support.corpus_argument
@support.work_option
@click.option("--table", "tables", type=click.Choice(list(TABLES)), multiple=True, required=True)
@click.option("--try", "tries", multiple=True, metavar="NAME=VALUE,...", help="A change to try.")
def main(corpus, work, tables, tries):
    def store():
        return support.store_of(corpus, work, ["universal"])

    for name in tables:
        with tempfile.TemporaryDirectory() as folder:
            TABLES[name](corpus, store, Path(folder), tries)


if __name__ == "__main__":
    main()
