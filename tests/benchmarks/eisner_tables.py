"""Tables 1 and 2 of Eisner (1996) for any treebank: tokens tagged and attached correctly.

python tests/benchmarks/eisner_tables.py STORE HELD_OUT [--sentences 400]

STORE has counts for `eisner`. HELD_OUT is a file or folder of dependency or bracketed trees.
Every model chooses its own tags.
"""

import argparse
from collections import Counter

from parser import Parser
from parser.formats.files import files_in
from parser.formats.treebanks import decode, read_treebank
from parser.trees.heads import ENGLISH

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


def read(path):
    for file in files_in(path):
        notation, records = read_treebank(file)
        yield from (decode(notation, record.text, ENGLISH) for record in records)


def rows_of(tag, universal):
    """The rows that a token counts in: by its UPOS, or without one by its Penn tag."""
    if universal in (None, "_"):
        kinds = (tag not in ENGLISH.punctuation, tag.startswith("NN"), tag.startswith("VB"))
    else:
        kinds = (universal != "PUNCT", universal in ("NOUN", "PROPN"), universal == "VERB")
    return [row for row, is_in in zip(ROWS, (True, *kinds)) if is_in]


def measure(parser, sentences):
    """For each row the percentage of right tags, and of right parents unless there are no links."""
    tokens, tagged, attached = Counter(), Counter(), Counter()
    for gold in sentences:
        parse = parser.parse(gold.words)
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


def print_table(title, columns):
    columns = {name: column for name, column in columns.items() if column}
    print(f"| {title} | {' | '.join(columns)} |")
    print("| --- |" + " ---: |" * len(columns))
    for row in ROWS:
        cells = [f"{column[row]:.1f}" if row in column else "" for column in columns.values()]
        print(f"| {row} | {' | '.join(cells)} |")
    print()


def main():
    options = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    options.add_argument("store")
    options.add_argument("held_out")
    options.add_argument("--sentences", type=int, help="use this many, evenly spaced")
    arguments = options.parse_args()
    sentences = list(read(arguments.held_out))
    if wanted := arguments.sentences:
        sentences = sentences[:: max(len(sentences) // wanted, 1)][:wanted]
    results = {
        name: measure(Parser(arguments.store, model), sentences) for name, model in MODELS.items()
    }
    print(f"{len(sentences)} sentences, {sum(len(each.words) for each in sentences)} tokens\n")
    for table, title in enumerate(("Tagged correctly, %", "Attached correctly, %")):
        print_table(title, {name: result[table] for name, result in results.items()})


if __name__ == "__main__":
    main()
