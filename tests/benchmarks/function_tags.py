"""The accuracy of function tags, and the tuning of the labeller's constants.

python -m tests.benchmarks.function_tags score ../shared/corpora/wsj-sample
python -m tests.benchmarks.function_tags tune ../shared/corpora/wsj-sample RATE=0.05,0.1
"""

import io
import random
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import click

from parser import Parser, evaluate, train
from parser.formats.text.files import files_in
from parser.formats.treebanks.records import decode, read_treebank
from parser.tagging.functions import labeller, learning
from parser.trees.heads import ENGLISH
from tests.benchmarks.support import (
    corpus_argument,
    every_option,
    gold_of,
    parses_of,
    print_table,
    store_of,
    words_of,
    work_option,
)

MODELS = ["collins", "combined"]
FOLDS = 5
TREES_AN_UPDATE = 200


@click.group(help=__doc__)
def main():
    pass


def scores(gold, trees):
    expected = io.StringIO("\n".join(sentence.brackets for sentence in gold))
    return evaluate(expected, io.StringIO("\n".join(map(str, trees))), function_tags=True)


def labelled(trees, by):
    for tree in trees:
        by.label(copy := tree.copy())
        yield copy


def parsed_after(known, held_out):
    """Each model's trees for the held-out sentences."""
    with tempfile.TemporaryDirectory() as folder:
        store, treebank = Path(folder, "store.db"), Path(folder, "known.mrg")
        treebank.write_text("\n".join(sentence.brackets for sentence in known), "utf-8")
        train(store, treebank, models=MODELS)
        return [[parse.tree for parse in parses_of(store, model, held_out)] for model in MODELS]


@main.command()
@corpus_argument
@work_option
@every_option
@click.option("--model", "models", multiple=True, default=MODELS)
def score(corpus, work, every, models):
    """On dev: the gold trees labelled afresh, and the correct phrases of each model's parses."""
    gold, store = gold_of(corpus, every), store_of(corpus, work, models)
    with Parser(store) as parser:
        trees = labelled((sentence.tree for sentence in gold), parser._labeller())
        reports = {"gold trees": scores(gold, trees)}
    for model in models:
        with Parser(store, model) as parser:
            parses = parser.parse_all(map(words_of, gold), function_tags=True)
            reports[model] = scores(gold, [parse.tree for parse in parses])
    totals = {name: report.function_tags for name, report in reports.items()}
    rows = [(name, each.recall, each.precision, each.f1) for name, each in totals.items()]
    print_table(["Phrases", "Recall", "Precision", "F1"], rows)
    print(reports[models[-1]].text(by_label=True))


@main.command()
@corpus_argument
@click.argument("settings", nargs=-1, metavar="NAME=VALUE,VALUE...")
def tune(corpus, settings):
    """F1 on the last fifth of train, gold and parsed, with one constant changed at a time."""
    treebanks = map(read_treebank, files_in(corpus / "train"))
    sentences = [decode(form, r.text, ENGLISH) for form, records in treebanks for r in records]
    cut = len(sentences) - len(sentences) // FOLDS
    held_out = sentences[cut:]
    trees = [[each.tree for each in held_out], *parsed_after(sentences[:cut], held_out)]

    def row(name, fitted=cut, last=cut):
        start = time.process_time()
        trainer = learning.fitted(sentences[:fitted])
        for first in range(fitted, last, TREES_AN_UPDATE):
            new = sentences[first : min(first + TREES_AN_UPDATE, cut)]
            older = random.Random(0).sample(sentences[:first], len(new))
            trainer.train(learning._examples(new), learning._examples(older))
        seconds = time.process_time() - start
        reports = (scores(held_out, labelled(each, trainer.labeller)) for each in trees)
        return name, *(report.function_tags.f1 for report in reports), seconds

    def rows():
        yield row("as it is")
        yield row("a fit on half", cut // 2, cut // 2)
        yield row("and the rest by updates", cut // 2)
        for name, _, values in (setting.partition("=") for setting in settings):
            module = learning if hasattr(learning, name) else labeller
            for value in map(type(getattr(module, name)), values.split(",")):
                with patch.object(module, name, value):
                    yield row(f"{name} = {value}")

    print_table(["Setting", "gold", *MODELS, "Seconds to fit"], rows(), 2)


if __name__ == "__main__":
    main()
