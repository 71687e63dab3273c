"""What stands in for a word that is too rare to have evidence of its own."""

import itertools
from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=8192)
def shape_of(word: str) -> str:
    """`Xx-d` for `Catch-22`: the classes of the first few runs of characters."""
    classes = (
        "X" if c.isupper() else "x" if c.isalpha() else "d" if c.isdigit() else c for c in word
    )
    return "".join(kind for kind, _ in itertools.islice(itertools.groupby(classes), 3))


def signatures_of(words: Sequence[str]) -> list[str]:
    """Each word's shape and ending, as in `Xx ed`. No word holds a space, so none looks like it."""
    return [
        f"{shape_of(word)} {word[-2:] if len(word) > 3 and word[-2:].islower() else ''}"
        for word in words
    ]
