"""The Full system of Charniak (1997): what a store gains from its own parses of a new field.

\b
    python -m tests.benchmarks.self_training CORPUS FIELD

Both are folders with train/ and dev/. A fitted store of CORPUS parses the bare words of FIELD's
train/ and counts the parses, with no refit. Each row is then scored on the dev/ of both.
"""

import shutil
import tempfile
from pathlib import Path

import click

from parser import self_train
from tests.benchmarks import support
from tests.benchmarks.processes import tokens_of, trees_in, write_lines


@click.command(help=__doc__)
@support.corpus_argument
@click.argument("field", type=support.CORPUS)
@support.work_option
@click.option("--model", default="charniak", show_default=True, help="It parses the new field.")
@click.option("--also", multiple=True, help="Score this model too.")
def main(corpus, field, work, model, also):
    models = [model, *also]
    before = support.store_of(corpus, work, models)
    golds = [support.gold_of(each) for each in (field, corpus)]
    with tempfile.TemporaryDirectory() as folder:
        after = shutil.copyfile(before, Path(folder, "adapted.db"))
        text = write_lines(Path(folder, "field.txt"), map(tokens_of, trees_in(field / "train")))
        self_train(after, text, model=model, form="tokens")

        def row(name):
            scores = (support.f1_of(s, name, gold) for gold in golds for s in (before, after))
            return [f"`{name}`", *scores]

        header = ["F1", f"{field.name}: before", "after", f"{corpus.name}: before", "after"]
        support.print_table(header, map(row, models), decimals=2)


if __name__ == "__main__":
    main()
