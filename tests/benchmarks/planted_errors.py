"""How many planted errors `suspects` finds, and what it costs against one fit.

    python -m tests.benchmarks.planted_errors ../shared/corpora/sequoia/train relation
    python -m tests.benchmarks.planted_errors ../shared/corpora/sequoia/train head
    python -m tests.benchmarks.planted_errors ../shared/corpora/wsj-sample/train phrase

A relation or label becomes another of the ten commonest, and a head any word that leaves a tree.
"""

import bisect
import itertools
import json
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from parser import train
from parser.formats.treebanks.records import read_entries
from parser.trees.tokens import DEPREL, HEAD, ID
from tests.benchmarks.processes import countdb, measure

PLANTED, READ, COMMON = 50, 200, 10


def commonest(labels):
    return [label for label, _ in Counter(labels).most_common(COMMON)]


def plant_in_arcs(treebank, kind, noise):
    """The treebank's sentences with the errors, and the sentence and word of each error."""
    sentences = [[line.split("\t") for line in text.split("\n")] for text in treebank]
    words = [[row for row in rows if row[ID].isdigit()] for rows in sentences]
    places = [
        (n, i) for n, rows in enumerate(words) for i, row in enumerate(rows) if row[HEAD] != "0"
    ]
    common = commonest(words[n][i][DEPREL] for n, i in places)
    planted = set()
    while len(planted) < PLANTED:
        n, i = noise.choice(places)
        rows, row = words[n], words[n][i]
        if kind == "relation":
            column, choices = DEPREL, common * (row[DEPREL] in common)
        else:
            column, choices = HEAD, [each[ID] for each in rows if not is_under(rows, each, row)]
        if (choices := [each for each in choices if each != row[column]]) and (
            n,
            i,
            i + 1,
        ) not in planted:
            row[column] = noise.choice(choices)
            planted.add((n, i, i + 1))
    return ["\n".join(map("\t".join, rows)) + "\n" for rows in sentences], planted


def is_under(rows, row, top):
    while row is not top and row[HEAD] != "0":
        row = rows[int(row[HEAD]) - 1]
    return row is top


def plant_in_phrases(trees, noise):
    nodes = [
        (n, node)
        for n, tree in enumerate(trees)
        for node in list(tree.subtrees())[1:]
        if node.children
    ]
    common = commonest(node.label for _, node in nodes)
    chosen = noise.sample([each for each in nodes if each[1].label in common], PLANTED)
    for _, node in chosen:
        node.label = noise.choice([label for label in common if label != node.label])
    return list(map(str, trees)), {(n, *node.span) for n, node in chosen}


def main(treebank, kind, seed="2"):
    entries, noise = [e for e in read_entries(treebank) if e.text], random.Random(int(seed))
    if kind == "phrase":
        model, (texts, planted) = "combined", plant_in_phrases([e.tree() for e in entries], noise)
    else:
        model, (texts, planted) = (
            "universal",
            plant_in_arcs([e.text.strip() for e in entries], kind, noise),
        )
    del entries
    with tempfile.TemporaryDirectory() as folder:
        file, store = Path(folder, "planted"), Path(folder, "planted.db")
        file.write_text("\n".join(texts) + "\n", "utf-8")
        train(store, file, models=model, counts_only=True)
        fit = measure(countdb("fit", store))
        listing = Path(folder, "suspects")
        cost = measure(countdb("suspects", store, "--limit", READ, "--to", "json"), output=listing)
        rows = map(json.loads, listing.read_text("utf-8").splitlines())
        # Sentences are known by the line on which they start.
        firsts = list(itertools.accumulate((text.count("\n") + 1 for text in texts), initial=1))
        found = {(bisect.bisect(firsts, row["line"]) - 1, row["start"], row["end"]) for row in rows}
    print(f"{len(planted & found)} of {PLANTED} among the first {READ}")
    print(cost.errors.splitlines()[-1])
    print(f"{cost.cpu_seconds / fit.cpu_seconds:.2f} fits of {fit.cpu_seconds:.0f} s")
    print(f"{cost.megabytes:.0f} MB, where a fit has {fit.megabytes:.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
