"""Tables 1 and 2 of Eisner (1996) for any treebank: tokens tagged and attached correctly.

\b
    python -m tests.benchmarks.eisner_tables CORPUS

CORPUS is a folder with train/ and dev/, of dependency or bracketed trees. Every model chooses its
own tags.
"""

from collections import Counter

import click

from parser.trees.heads import ENGLISH
from tests.benchmarks import support

MODELS = {
    "A": "eisner:a",
    "B": "eisner:b",
    "C": "eisner:c",
    "C′": "eisner:c-prime",
    "X": "eisner:x",
    "Baseline": "eisner:baseline",
    "`eisner`": "eisner",
}
ROWS = ("All tokens", "Non-punctuation", "Nouns", "Lexical verbs")
TITLES = ("Tagged correctly, %", "Attached correctly, %")


def rows_of(tag, universal):
    """The rows that a token counts in: by its UPOS, or without one by its Penn tag."""
    if universal in (None, "_"):
        kinds = (tag not in ENGLISH.punctuation, tag.startswith("NN"), tag.startswith("VB"))
    else:
        kinds = (universal != "PUNCT", universal in ("NOUN", "PROPN"), universal == "VERB")
    return [row for row, is_in in zip(ROWS, (True, *kinds)) if is_in]


def measure(sentences, parses):
    """For each row the percentage of right tags, and of right parents unless there are no links."""
    tokens, tagged, attached = Counter(), Counter(), Counter()
    for gold, parse in zip(sentences, parses):
        arcs = gold.dependencies
        for place, tag in enumerate(gold.tags):
            for row in rows_of(tag, gold.universal_tags and gold.universal_tags[place]):
                tokens[row] += 1
                tagged[row] += parse.tags[place] == tag
                if parse.dependencies:
                    attached[row] += parse.dependencies[place].head == arcs[place].head
    return [
        {row: 100 * n / tokens[row] for row, n in right.items()} for right in (tagged, attached)
    ]


@click.command(help=__doc__)
@support.corpus_argument
@support.work_option
@support.every_option
def main(corpus, work, every):
    store, gold = support.store_of(corpus, work, ["eisner"]), support.gold_of(corpus, every)
    results = [measure(gold, support.parses_of(store, model, gold)) for model in MODELS.values()]
    print(f"{len(gold)} sentences, {sum(len(each.words) for each in gold)} tokens\n")
    for title, table in zip(TITLES, zip(*results)):
        columns = {name: column for name, column in zip(MODELS, table) if column}
        rows = ([row, *(column.get(row) for column in columns.values())] for row in ROWS)
        support.print_table([title, *columns], rows)


if __name__ == "__main__":
    main()
