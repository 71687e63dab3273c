from functools import cache
from itertools import combinations, product


@cache
def projective_trees(size):
    """Every tree with one root and no crossing arcs, as the head of words 1, 2 and so on."""
    return [heads for heads in product(range(size + 1), repeat=size) if is_projective_tree(heads)]


def is_projective_tree(heads):
    ancestors = list(heads)
    for _ in heads:
        ancestors = [word and heads[word - 1] for word in ancestors]
    spans = sorted(sorted(arc) for arc in enumerate(heads, 1))
    crosses = any(a < c < b < d for (a, b), (c, d) in combinations(spans, 2))
    return list(heads).count(0) == 1 and not any(ancestors) and not crosses
