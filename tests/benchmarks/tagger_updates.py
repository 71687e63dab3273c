"""How the fitted tagger follows `train` and `teach`, and the constants of its learner.

\b
    python -m tests.benchmarks.tagger_updates BASE OTHER [--set NAME=VALUE]...

Both are folders with train/ and dev/. A store that is fitted on BASE is given every sixth file of
OTHER's train/. With --tune, the figures are for other files of the two train/ folders, not dev/.
"""

import itertools
import shutil
import time
from contextlib import closing

import click

from countdb.counts.reader import Reader
from parser import fit, teach, train
from parser.formats.text.files import files_in
from parser.formats.text.spelling import lookup_forms
from parser.formats.treebanks.records import decode, read_treebank
from parser.tagging import load_tagger, weights
from parser.trees.heads import ENGLISH
from tests.benchmarks import support

TAUGHT = 150


def read(files):
    """Each sentence's text, and what it holds."""
    treebanks = map(read_treebank, files)
    return [(r.text, decode(form, r.text, ENGLISH)) for form, rs in treebanks for r in rs]


def judged(store, sentences):
    """For each word of each sentence, whether it is tagged correctly."""
    with closing(Reader(store)) as reader, reader:
        tagger = load_tagger(reader)
        found = (
            tagger.best(lookup_forms(s.words, tagger.lexicon.frequencies)) for _, s in sentences
        )
        return [[*map(str.__eq__, tags, s.tags)] for tags, (_, s) in zip(found, sentences)]


def accuracy(store, sentences):
    right = list(itertools.chain.from_iterable(judged(store, sentences)))
    return 100 * sum(right) / len(right)


def changed(base, change):
    store = shutil.copyfile(base, base.with_name("tagger-updated.db"))
    start = time.process_time()
    change(store)
    return store, time.process_time() - start


@click.command(help=__doc__)
@support.corpus_argument
@click.argument("other", type=support.CORPUS)
@support.work_option
@click.option("--tune", is_flag=True)
@click.option("--set", "settings", multiple=True, help="Also try a constant of weights.py at this.")
def main(corpus, other, work, tune, settings):
    old_files, new_files = (list(files_in(each / "train")) for each in (corpus, other))
    old_test, new_test = (files_in(each / "dev") for each in (corpus, other))
    if tune:
        old_files, old_test, new_test = old_files[:-20], old_files[-20:], new_files[3::18]
    old, new, added = read(old_test), read(new_test), new_files[::6]
    work.mkdir(parents=True, exist_ok=True)
    base = work / f"{corpus.name}.tagger{'-tune' * tune}.db"
    if not base.exists():
        train(base, old_files, models=["roh"])
        fit(base)

    def row(name, change):
        store, seconds = changed(base, change)
        return name, accuracy(store, new), accuracy(store, old), seconds

    def rows():
        yield row("before", lambda store: None)
        yield row("counts only", lambda store: train(store, added, counts_only=True))
        yield row("refit", lambda store: (train(store, added, counts_only=True), fit(store)))
        yield row("update", lambda store: train(store, added))
        yield row("a call a file", lambda store: [train(store, file) for file in added])
        for name, _, value in (setting.partition("=") for setting in settings):
            usual = getattr(weights, name)
            setattr(weights, name, type(usual)(value))
            yield row(f"{name}={value}", lambda store: train(store, added))
            setattr(weights, name, usual)

    support.print_table(["", other.name, corpus.name, "Seconds"], rows(), 2)
    lessons, rest = new[:TAUGHT], new[TAUGHT:]
    taught, _ = changed(base, lambda store: [teach(store, text) for text, _ in lessons])
    table = (
        (name, sum(map(all, judged(store, lessons))), accuracy(store, rest), accuracy(store, old))
        for name, store in (("before", base), ("taught one at a time", taught))
    )
    support.print_table(["", f"Right, of {TAUGHT}", "The rest", corpus.name], table, 2)


if __name__ == "__main__":
    main()
