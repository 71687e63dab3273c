"""The distance measure (Collins 1996, section 2.3) over a reduced sentence.

Questions 2 to 6 make one number. Question 1, the order of the words, belongs to the relation.
"""

import numpy as np

COMMA_BEFORE = 1  # question 6
COMMA_AFTER = 2  # question 5
ONE_COMMA = 4  # question 4: 0, 1, 2, or 3 for more
VERB = 16  # question 3
ADJACENT = 32  # question 2


def distances(
    left: np.ndarray, right: np.ndarray, is_verb: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """The distance from each `left` reduced word to its `right` one.

    `before` and `after` count the commas next to each reduced word's base NP.
    """
    verbs, commas = np.cumsum(is_verb, dtype=np.intc), np.cumsum(before, dtype=np.intc)
    code = np.minimum(commas[right] - commas[left], 3).astype(np.uint8) * np.uint8(ONE_COMMA)
    code += (right == left + 1) * np.uint8(ADJACENT)
    code += (verbs[right - 1] > verbs[left]) * np.uint8(VERB)
    code += (after[left] > 0) * np.uint8(COMMA_AFTER)
    code += (before[right] > 0) * np.uint8(COMMA_BEFORE)
    return code


def relaxed(code: np.ndarray) -> np.ndarray:
    """The distance to back off to: adjacency, verbs, and whether there is any comma."""
    return code & (ADJACENT | VERB) | (code & 3 * ONE_COMMA > 0) * ONE_COMMA


def describe(code: int, side: str) -> str:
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
