"""A listing of every tree under a grammar, and small stores, for the models on the PCFG chart."""

import functools
import itertools
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import parser
from parser.training.sections import train
from parser.trees.tree import TOP, Tree

STARTER = Path(parser.__file__).parent / "data" / "starter"

FORK = (
    "(S (NP (PRP they)) (VP (VBD ate) (NP (NN pizza)) (PP (IN with) (NP (DT a) (NN fork)))) (. .))"
)
CHEESE = (
    "(S (NP (PRP we)) (VP (VBD ate) (NP (NP (NN pasta)) (PP (IN with) (NP (NN cheese))))) (. .))"
)
SLEPT = "(S (NP (DT the) (NN cook)) (VP (VBD slept)) (. .))"
THREE = (FORK, CHEESE, SLEPT)


def every_tree(rules, leaves, words, depth):
    """Each tree with its weight. `leaves` has a dict of tags' weights for each word."""

    def rows(children, start, end):
        for cuts in itertools.combinations(range(start + 1, end), len(children) - 1):
            bounds = [start, *cuts, end]
            yield from itertools.product(
                *(trees(child, a, b, depth) for child, a, b in zip(children, bounds, bounds[1:]))
            )

    @functools.cache
    def trees(label, start, end, room):
        found = []
        if end == start + 1 and label in leaves[start]:
            found.append((Tree(label, (), words[start], start), leaves[start][label]))
        for parent, children, weight, head in rules:
            if parent != label:
                continue
            if len(children) > 1:
                options = rows(children, start, end)
            else:
                options = zip(trees(children[0], start, end, room - 1)) if room else ()
            for row in options:
                tree = Tree(label, [part for part, _ in row], head_index=head)
                found.append((tree, weight * math.prod(w for _, w in row)))
        return found

    return trees(TOP, 0, len(words), depth)


def store_of(folder, trees, models, name="trees"):
    (folder / f"{name}.mrg").write_text("\n".join(trees), encoding="utf-8")
    train(folder / f"{name}.db", [folder / f"{name}.mrg"], models=models)
    return folder / f"{name}.db"


def query(store, statement, *parameters):
    with closing(sqlite3.connect(store)) as connection, connection:
        return connection.execute(statement, parameters).fetchall()
