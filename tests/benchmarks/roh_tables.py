"""Tables 1 and 2 of Roh, Lee and Kim (2009), for any treebank.

\b
    python tests/benchmarks/roh_tables.py STORE GOLD [--types 12] [--every 1]

STORE was trained with `--for roh`, and GOLD is a file or folder of other trees. Each row parses
GOLD once, choosing its own tags. Dependency accuracy is unlabelled and leaves out punctuation.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

import click

from parser import Parser
from parser.evaluation import score_trees
from parser.formats.treebanks import read_entries
from parser.trees.dependencies import dependencies
from parser.trees.heads import head_rules

ROWS = {
    "Base parsing system": "roh:base",
    "Tag1": "roh:tag1",
    "Tag2": "roh:tag2",
    "Tag3": "roh:tag3",
    "Tag3 with back-off": "roh:backoff",
    "Bilexical": "roh:bilexical",
}
COMMONEST_TYPES = """SELECT type, sum(n), sum(n * strength) / sum(n) FROM preference_strengths
GROUP BY type ORDER BY sum(n) DESC, type LIMIT ?"""


def measure(store, gold, rules, model, types=()):
    """F1 and dependency accuracy, as percentages."""
    with Parser(store, model, dependency_types=types) as parser:
        parses = list(parser.parse_all([leaf.word for leaf in tree.leaves()] for tree in gold))
    right = [
        ours.head == theirs.head
        for tree, parse in zip(gold, parses)
        for leaf, theirs, ours in zip(tree.leaves(), dependencies(tree), parse.dependencies)
        if leaf.label not in rules.punctuation
    ]
    return score_trees(gold, [parse.tree for parse in parses]).f1, 100 * sum(right) / len(right)


def reduction(accuracy, base):
    return f"{100 * (accuracy - base) / (100 - base):.1f}%" if base < 100 else ""


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |", flush=True)


@click.command(help=__doc__)
@click.argument("store", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("gold", type=click.Path(exists=True))
@click.option("--types", default=12, help="How many of the commonest types Table 2 has.")
@click.option("--every", default=1, help="Use one sentence in this many.")
def main(store, gold, types, every):
    with closing(sqlite3.connect(f"{store.resolve().as_uri()}?mode=ro", uri=True)) as connection:
        [(text,)] = connection.execute("SELECT value FROM _settings WHERE name = 'head_rules'")
        commonest = connection.execute(COMMONEST_TYPES, [types]).fetchall()
    rules = head_rules(text)
    trees = [rules.mark_heads(tree) for entry in read_entries(gold) if (tree := entry.tree())]
    trees = trees[::every]

    scores = {name: measure(store, trees, rules, model) for name, model in ROWS.items()}
    base = scores["Base parsing system"][1]
    print_table(
        f"Table 1: {len(trees)} sentences",
        ["System", "F1", "Dependency accuracy", "Error reduction"],
        [[name, f"{f1:.2f}", f"{a:.2f}", reduction(a, base)] for name, (f1, a) in scores.items()],
    )
    if commonest:
        found = [(measure(store, trees, rules, "roh:tag3", [row[0]])[1], *row) for row in commonest]
        print_table(
            "Table 2: Tag3 weights for one type alone",
            ["Type", "Count", "Preference strength", "Dependency accuracy", "Error reduction"],
            [
                [f"`{name}`", str(n), f"{strength:.2f}", f"{a:.2f}", reduction(a, base)]
                for a, name, n, strength in sorted(found, reverse=True)
            ],
        )


if __name__ == "__main__":
    main()
