from itertools import product

from parser.trees.dependencies import Dependency
from parser.trees.projective import count_lifted, lifted


def arcs_of(heads):
    return [Dependency(word, head, f"r{word}") for word, head in enumerate(heads)]


def ancestors(heads, word):
    """From the word's head up to None, or nothing if there is a cycle."""
    found = [heads[word]]
    while found[-1] is not None and len(found) <= len(heads):
        found.append(heads[found[-1]])
    return found if found[-1] is None else []


def is_projective(heads):
    return all(
        head in ancestors(heads, between)
        for word, head in enumerate(heads)
        if head is not None
        for between in range(min(word, head) + 1, max(word, head))
    )


def test_an_extraposed_phrase_goes_up_to_the_verb():
    # A hearing is scheduled on it today
    arcs = arcs_of([1, 3, 3, None, 5, 1, 3])
    assert lifted(arcs) == arcs_of([1, 3, 3, None, 5, 3, 3])
    assert count_lifted(arcs) == 1


def test_every_forest_of_five_words_is_made_projective_by_moving_arcs_up():
    for heads in product([None, *range(5)], repeat=5):
        if all(ancestors(heads, word) for word in range(5)):
            new = [arc.head for arc in lifted(arcs_of(heads))]
            assert is_projective(new)
            assert all(head in ancestors(heads, word) for word, head in enumerate(new))
            assert (new == list(heads)) == is_projective(heads)
            assert heads.count(None) > 1 or new.count(None) == 1
