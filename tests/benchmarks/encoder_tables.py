"""The tables of docs/models/encoder.md.

\b
    python -m tests.benchmarks.encoder_tables fit STORE TREEBANK...
    python -m tests.benchmarks.encoder_tables accuracy STORE GOLD...
    python -m tests.benchmarks.encoder_tables oracle STORE GOLD...
    python -m tests.benchmarks.encoder_tables reliability STORE GOLD...
    python -m tests.benchmarks.encoder_tables corrections STORE CORPUS
    python -m tests.benchmarks.encoder_tables growth STORE OLD NEW
    python -m tests.benchmarks.encoder_tables teaching STORE CORPUS TEXT...

GOLD and TEXT are treebank files or folders. A CORPUS is a folder with train/ and dev/. Vectors are
kept in vectors.db beside the store, so the seconds that are printed leave out repeated encoding.
"""

import io
import shutil
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np

from countdb import CountStore
from countdb.counts.reader import Reader
from parser import Parser, evaluate, self_train, teach, train
from parser.evaluation import score_trees
from parser.formats.output.writing import write_parses
from parser.formats.text.files import files_in
from parser.formats.treebanks.brackets import escape
from parser.formats.treebanks.records import decode, read_treebank
from parser.learning import calibration
from parser.learning.engines import Options, Request
from parser.models.combined.product import bracket_key, bracket_keys
from parser.models.encoder.training import fitting
from parser.models.loading import load
from parser.trees.heads import ENGLISH
from tests.benchmarks import support
from tests.benchmarks.combined_learning import are_right, with_one_word_changed
from tests.benchmarks.kept_vectors import keep_vectors
from tests.benchmarks.processes import write_lines
from tests.benchmarks.support import CORPUS, every_option, f1_of, print_table, words_of


def _keeping_vectors(context, parameter, store):
    keep_vectors(store.with_name("vectors.db"))
    return store


store_argument = click.argument("store", type=click.Path(path_type=Path), callback=_keeping_vectors)
files_argument = click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))


def sentences_in(paths, every=1):
    treebanks = (read_treebank(file) for path in paths for file in files_in(path))
    return [decode(form, r.text, ENGLISH) for form, records in treebanks for r in records][::every]


@contextmanager
def engine_of(store, model):
    with closing(Reader(store)) as reader, reader:
        yield load(reader, model, Options()).engine


@contextmanager
def copy_of(store):
    with tempfile.TemporaryDirectory(dir=store.parent) as folder:
        yield shutil.copyfile(store, Path(folder, store.name))


def raw_text_of(gold):
    """Sentences joined by spaces, so that no paragraph gives a sentence's end away."""
    return " ".join(each.as_written().text for each in gold)


def best_in(engine, sentence):
    """The tree of the forest that is nearest to the gold one, and the forest's size."""
    forest = engine.scored(Request(sentence.words)).forest
    phrases = [node for node in sentence.tree.subtrees() if node.children]
    wanted = bracket_key(*np.array([(engine.symbols.labels[p.label], *p.span) for p in phrases]).T)
    keys = bracket_keys(forest)
    gains = np.where(np.isin(keys, wanted), 1.0, -1.0) * (keys >= 0)
    return replace(forest, scores=gains).analyses()[0].tree, len(forest.edges)


@click.group(help=__doc__)
def main():
    pass


@main.command()
@store_argument
@files_argument
@click.option("--for", "model", default="encoder")
@click.option("--encoder")
@click.option("--try", "tries", multiple=True, metavar="NAME=NUMBER", help="Of fitting.py.")
def fit(store, paths, model, encoder, tries):
    """Add the model, and any treebanks, to a store."""
    for name, _, value in (each.partition("=") for each in tries):
        setattr(fitting, name, type(getattr(fitting, name))(value))
    start = time.process_time()
    print(train(store, paths, section="train", models=model, encoder=encoder))
    print(f"{time.process_time() - start:.0f} seconds")


@main.command()
@store_argument
@files_argument
@every_option
@click.option("--keep", type=click.Path(path_type=Path), help="A folder for the parses.")
def accuracy(store, paths, every, keep):
    """Brackets from tokens, or dependencies from raw text, for each of the store's models."""
    gold, models = sentences_in(paths, every), CountStore(store).models()

    def written(parses, model, form):
        write_parses(parses, form, text := io.StringIO())
        if keep:
            (keep / f"{store.stem}.{model}.{form}").write_text(text.getvalue(), "utf-8")
        return io.StringIO(text.getvalue())

    def of_brackets(model):
        parses = support.parses_of(store, model, gold)
        written(parses, model, "ptb")
        short = [(g.tree, p.tree) for g, p in zip(gold, parses) if len(g.words) <= 100]
        tags = [a == b for g, p in zip(gold, parses) for a, b in zip(g.tags, p.tags)]
        return [model, score_trees(*zip(*short)).f1, 100 * np.mean(tags)]

    def of_dependencies(model):
        with Parser(store, model) as parser:
            sentences = list(parser.read(io.StringIO(raw_text_of(gold))))
            found = written(parser.parse_all(sentences), model, "conllu")
        expected = io.StringIO("".join(f"{each.record.strip()}\n\n" for each in gold))
        measures = evaluate(expected, found).conll2018
        return [model, *(measures[name].f1 for name in columns)]

    columns = ["Words", "UPOS", "UFeats", "UAS", "LAS"]
    if gold[0].tree:
        print_table(["Model", "F1", "Tags"], map(of_brackets, models), 2)
    else:
        print_table(["Model", *columns], map(of_dependencies, models), 2)


@main.command()
@store_argument
@files_argument
@every_option
def oracle(store, paths, every):
    """The best tree that each forest holds, and the head's own tree without a forest."""
    gold = [each for each in sentences_in(paths, every) if len(each.words) <= 100]

    def row(model):
        with engine_of(store, model) as engine:
            trees, edges = zip(*(best_in(engine, sentence) for sentence in gold))
        return [
            f"{model}: oracle",
            score_trees([each.tree for each in gold], trees).f1,
            np.mean(edges),
        ]

    with engine_of(store, "encoder") as engine:
        own = [(each.tree, engine.extra_scorer(Request(each.words)).tree) for each in gold]
    alone = ["the head's own tree", score_trees(*zip(*(pair for pair in own if pair[1]))).f1, None]
    print_table(["Forest", "F1", "Edges"], [row("combined"), row("encoder"), alone], 2)


@main.command()
@store_argument
@files_argument
@every_option
def reliability(store, paths, every):
    """How often phrases, or in a store of dependencies arcs, are right at each confidence."""
    gold = sentences_in(paths, every)
    with engine_of(store, "encoder") as engine:
        judgements = list(calibration.judge_engine(engine, gold, ENGLISH))
    bands = calibration.reliability(
        judgements, calibration.PHRASE if gold[0].tree else calibration.ARC
    )
    header = ["Confidence from", "Share", "Mean confidence", "Right"]
    print_table(header, ([100 * figure for figure in band] for band in bands))
    print(f"expected calibration error: {100 * calibration.calibration_error(bands):.2f}")


@main.command()
@store_argument
@support.corpus_argument
@click.option("--trees", default=150)
@click.option("--at-once", default=150, help="How many trees each call of `teach` gets.")
def corrections(store, corpus, trees, at_once):
    """Teach the first trees of dev/."""
    gold = support.gold_of(corpus)
    taught, others = [each.tree for each in gold[:trees]], gold[trees:]
    is_wrong, start = ~are_right(store, taught), time.process_time()
    with copy_of(store) as copy:
        for first in range(0, trees, at_once):
            teach(copy, taught[first : first + at_once])
        seconds = time.process_time() - start
        changed = [*with_one_word_changed(gold[:trees], corpus)]
        rows = {
            "Wrong before": is_wrong.sum(),
            "Put right": are_right(copy, taught)[is_wrong].sum(),
            "Right with one word changed": are_right(copy, changed)[is_wrong].sum(),
            "F1 on the others, before": f1_of(store, "encoder", others),
            "F1 on the others, after": f1_of(copy, "encoder", others),
            "Seconds": seconds,
        }
    print_table([f"{trees} trees, {at_once} at once", ""], rows.items(), 2)


@main.command()
@store_argument
@click.argument("old", type=CORPUS)
@click.argument("new", type=CORPUS)
@every_option
@click.option("--files-apart", default=6)
@click.option("--keep", type=click.Path(path_type=Path), help="A file for the grown store.")
def growth(store, old, new, every, files_apart, keep):
    """Add some files of NEW's train/ to a store of OLD."""
    golds = [support.gold_of(new, every), support.gold_of(old)]
    golds = [[each for each in gold if len(each.words) <= 100] for gold in golds]

    def row(name, path):
        return [name, *(f1_of(path, m, gold) for gold in golds for m in ("combined", "encoder"))]

    with copy_of(store) as copy:
        start = time.process_time()
        added = train(copy, files_in(new / "train")[::files_apart], section="new")
        name = f"{added.trees:,} trees in {time.process_time() - start:.0f} s"
        if keep:
            shutil.copyfile(copy, keep)
        header = ["F1", f"{new.name}: combined", "encoder", f"{old.name}: combined", "encoder"]
        print_table(header, [row("before", store), row(name, copy)], 2)


@main.command()
@store_argument
@support.corpus_argument
@files_argument
@every_option
@click.option("--weight", "weights", multiple=True, type=float, help="In place of TEACHER_WEIGHT.")
@click.option("--also", multiple=True, type=click.Path(path_type=Path), help="More gold to score.")
def teaching(store, corpus, paths, every, weights, also):
    """`combined` on the corpus's dev/, after `encoder` has parsed the words of some treebanks."""
    sentences = sentences_in(paths, every)
    lines = [" ".join("_".join(escape(w).split()) for w in words_of(each)) for each in sentences]
    golds = [support.gold_of(corpus), *([sentences_in(also)] if also else [])]

    def row(name, path):
        return [name, *(f1_of(path, "combined", gold) for gold in golds)]

    def taught(weight):
        with copy_of(store) as copy, patch("parser.training.counting.TEACHER_WEIGHT", weight):
            text = write_lines(copy.with_name("text"), lines)
            added = self_train(copy, text, model="encoder", form="tokens")
            return row(f"{added.words:,} words at weight {weight}", copy)

    def rows():
        from parser.training.counting import TEACHER_WEIGHT

        yield row("before", store)
        yield from map(taught, weights or [TEACHER_WEIGHT])

    print_table(["F1 of combined", corpus.name, *["others"] * bool(also)], rows(), 2)


if __name__ == "__main__":
    main()
