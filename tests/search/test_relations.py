"""Each relation joins just the pairs that its definition does, in random trees."""

import itertools
import random
from functools import cache

import pytest

from parser.search.languages import semgrex, tregex
from tests.search.support import search


def random_tree(chance, numbers, depth=0):
    label = f"{chance.choice('AB')}{next(numbers)}"
    if depth > 3 or (depth and chance.random() < 0.3):
        return [label, [f"w{next(numbers)}"]]
    return [label, *(random_tree(chance, numbers, depth + 1) for _ in range(chance.randint(1, 3)))]


def brackets(node):
    return f"({node[0]} {' '.join(map(brackets, node[1:]))})" if node[1:] else node[0]


def pairs_found(relation, text, any_node):
    found = search(f"{any_node}=a {relation} {any_node}=b", text)
    return {(a, b) for a, b, _ in found.frequencies("a.label", "b.label")}


def closure(step, passes=lambda node: True):
    @cache
    def reached(a):
        return {c for b in step(a) for c in {b, *(reached(b) if passes(b) else ())}}

    return reached


def tregex_definitions(root):
    children, waiting = {}, [root]
    for node in waiting:
        children[node[0]] = [child[0] for child in node[1:]]
        waiting += node[1:]

    def leaves(a):
        return [leaf for b in children[a] for leaf in leaves(b)] if children[a] else [a]

    def sisters(a, side):
        family = next((each for each in children.values() if a in each), [a])[::side]
        return family[family.index(a) + 1 :]

    def inverse(relation):
        return lambda a: {b for b in children if a in relation(b)}

    def gap(a, b):
        return order.index(leaves(b)[0]) - order.index(leaves(a)[-1])

    order = leaves(root[0])
    down = {
        "": children.get,
        ",": lambda a: children[a][:1],
        "-": lambda a: children[a][-1:],
        "`": lambda a: children[a][-1:],
        ":": lambda a: children[a] if len(children[a]) == 1 else [],
    }
    meanings = {f"<{mark}": step for mark, step in down.items()}
    meanings |= {f"<<{mark}": closure(step) for mark, step in down.items()}
    meanings |= {"<2": lambda a: children[a][1:2], "<-3": lambda a: children[a][-3:-2]}
    meanings |= {"<+(/^A/)": closure(children.get, lambda b: b[0] == "A")}
    meanings |= {s.replace("<", ">"): inverse(step) for s, step in meanings.items()}
    meanings["."] = lambda a: [b for b in children if gap(a, b) == 1]
    meanings[".."] = lambda a: [b for b in children if gap(a, b) > 0]
    meanings[".+(/^A/)"] = closure(meanings["."], lambda b: b[0] == "A")
    meanings |= {s.replace(".", ","): inverse(meanings[s]) for s in (".", "..", ".+(/^A/)")}
    return children, meanings | {
        **dict.fromkeys(["$+", "$."], lambda a: sisters(a, 1)[:1]),
        **dict.fromkeys(["$-", "$,"], lambda a: sisters(a, -1)[:1]),
        **dict.fromkeys(["$++", "$.."], lambda a: sisters(a, 1)),
        **dict.fromkeys(["$--", "$,,"], lambda a: sisters(a, -1)),
        "$": lambda a: sisters(a, 1) + sisters(a, -1),
        "==": lambda a: [a],
        "<=": lambda a: [a, *children[a]],
        ":": lambda a: children,
        "<<<": lambda a: set(leaves(a)) - {a},
        "<<<1": lambda a: leaves(a)[:1],
        "<<<3": lambda a: leaves(a)[2:3],
        "<<<-2": lambda a: leaves(a)[-2:-1],
    }


@pytest.mark.parametrize("seed", range(4))
def test_tregex(seed):
    root = ["TOP", random_tree(random.Random(seed), itertools.count())]
    nodes, meanings = tregex_definitions(root)
    assert {symbol for symbol in tregex.ROUTES if "#" not in symbol} <= set(meanings)
    for symbol, related in meanings.items():
        expected = {(a, b) for a in nodes for b in related(a)}
        assert pairs_found(symbol, brackets(root), "__") == expected, symbol


@pytest.mark.parametrize("seed", range(4))
def test_semgrex(seed):
    chance = random.Random(seed)
    words = chance.sample(range(1, 13), 12)
    head = {word: chance.choice(words[:place] or [0]) for place, word in enumerate(words)}
    arc = {word: chance.choice("xy") for word in words}
    text = "".join(f"{w}\tw\t_\t_\t{w}\t_\t{head[w]}\t{arc[w]}\t_\t_\n" for w in sorted(words))

    def path(low, high):
        """The lower ends of the arcs from one word up to another, or none."""
        if low in (0, high):
            return []
        rest = path(head[low], high)
        return [low, *rest] if rest or head[low] == high else []

    meanings = {
        ">x": lambda a, b: head[b] == a and arc[b] == "x",
        "<x": lambda a, b: head[a] == b and arc[a] == "x",
        "<>x": lambda a, b: (head[b], arc[b]) == (a, "x") or (head[a], arc[a]) == (b, "x"),
        ">>x": lambda a, b: path(b, a) and arc[b] == "x",
        "<<x": lambda a, b: path(a, b) and arc[path(a, b)[-1]] == "x",
        "2,3>>": lambda a, b: len(path(b, a)) in (2, 3),
        "2<<": lambda a, b: len(path(a, b)) == 2,
        ">++": lambda a, b: head[b] == a < b,
        ">--": lambda a, b: head[b] == a > b,
        "<++": lambda a, b: head[a] == b > a,
        "<--": lambda a, b: head[a] == b < a,
        "==": lambda a, b: a == b,
        ".": lambda a, b: a + 1 == b,
        "-": lambda a, b: a - 1 == b,
        "..": lambda a, b: a < b,
        "--": lambda a, b: a > b,
        "$+": lambda a, b: head[a] == head[b] and a + 1 == b,
        "$-": lambda a, b: head[a] == head[b] and a - 1 == b,
        "$++": lambda a, b: head[a] == head[b] and a < b,
        "$--": lambda a, b: head[a] == head[b] and a > b,
    }
    assert set(semgrex.WITHOUT_ARCS) <= set(meanings)
    for symbol, holds in meanings.items():
        expected = {(str(a), str(b)) for a in words for b in words if holds(a, b)}
        assert pairs_found(symbol, text, "{}") == expected, symbol
