"""The distance measure (Collins 1996, section 2.3).

Questions 2 to 6 make one number. Question 1, the order of the words, belongs to the relation.
"""

import numpy as np

COMMA_BEFORE = 1  # question 6
COMMA_AFTER = 2  # question 5
ONE_COMMA = 4  # question 4: 0, 1, 2, or 3 for more
VERB = 16  # question 3
ADJACENT = 32  # question 2
DISTANCES = 64


def distances(
    left: np.ndarray, right: np.ndarray, is_verb: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """The distance from each `left` reduced word to its `right` one.

    `before` and `after` count the commas next to each reduced word's base NP.
    """
    commas = np.cumsum(before, dtype=np.intc)
    between = commas[right] - commas[left]
    return _encoded(left, right, is_verb, between, after[left] > 0, before[right] > 0)


def word_distances(
    left: np.ndarray, right: np.ndarray, is_verb: np.ndarray, is_comma: np.ndarray
) -> np.ndarray:
    """The same in a whole sentence, where commas are words like any other."""
    commas, apart = np.cumsum(is_comma, dtype=np.intc), right > left + 1
    between = commas[right - 1] - commas[left]
    after_first, before_second = is_comma[left + 1] & apart, is_comma[right - 1] & apart
    return _encoded(left, right, is_verb, between, after_first, before_second)


def _encoded(
    left: np.ndarray,
    right: np.ndarray,
    is_verb: np.ndarray,
    commas_between: np.ndarray,
    comma_after_first: np.ndarray,
    comma_before_second: np.ndarray,
) -> np.ndarray:
    verbs = np.cumsum(is_verb, dtype=np.intc)
    code = np.minimum(commas_between, 3).astype(np.uint8) * np.uint8(ONE_COMMA)
    code += (right == left + 1) * np.uint8(ADJACENT)
    code += (verbs[right - 1] > verbs[left]) * np.uint8(VERB)
    code += comma_after_first * np.uint8(COMMA_AFTER)
    code += comma_before_second * np.uint8(COMMA_BEFORE)
    return code


def relaxed(code: np.ndarray) -> np.ndarray:
    """The distance to back off to: adjacency, verbs, and whether there is any comma."""
    return code & (ADJACENT | VERB) | (code & 3 * ONE_COMMA > 0) * ONE_COMMA


def describe(code: int, side: str) -> str:
    """A distance in plain words. `side` is where the modifier stands from its head."""
    commas = ("", "1 comma", "2 commas", "3 or more commas")[code // ONE_COMMA % 4]
    answers = [
        "head follows" if side == "left" else "head precedes",
        "adjacent" if code & ADJACENT else "not adjacent",
        "across a verb" if code & VERB else "",
        commas,
        "comma after the first" if code & COMMA_AFTER else "",
        "comma before the second" if code & COMMA_BEFORE else "",
    ]
    return ", ".join(filter(None, answers))
