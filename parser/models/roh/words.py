"""Words, tags and distances as Roh, Lee and Kim (2009) normalise them (section 3.2).

Their rules for lemmas and tags are English ones. Any other tag passes through unchanged.
"""

from collections.abc import Sequence

import numpy as np

from parser.trees.heads import HeadRules

NAMED_BY_TAG = {"CD": "CD", "NNP": "NNP", "NNPS": "NNP"}
INFLECTED = frozenset({"NNS", "VBD", "VBG", "VBN", "VBP", "VBZ", "JJR", "JJS", "RBR", "RBS"})
MERGED_TAGS = {"VBD": "VBP", "VBZ": "VBP", "NNPS": "NNP"}
VERB_FORMS = {"VBG": "VPG", "VB": "VPB", "VBN": "VPN", "TO": "VPF"}
COMPLEMENTISERS = frozenset({"that", "whether", "for"})

DISTANCES = 8
APART, VERB, COMMA = 4, 2, 1
"""A distance has three binary digits: whether a word, a verb and a comma lie between."""


def lemma_of(word: str, tag: str) -> str:
    """Only the English tags of inflected words bring in the lemmatiser."""
    if tag not in INFLECTED or not word:
        return NAMED_BY_TAG.get(tag) or word.lower()
    import simplemma

    return simplemma.lemmatize(word.lower(), lang="en", low_memory=True).lower()


def tag1(tag: str) -> str:
    return MERGED_TAGS.get(tag, tag)


def tag3(lemma: str, tag: str, phrase: str) -> str:
    """Tag2, which is the lowest phrase, with a verb's form and with adverbial clauses set apart."""
    if phrase == "VP":
        return VERB_FORMS.get(tag, phrase)
    return "SBARV" if phrase == "SBAR" and tag == "IN" and lemma not in COMPLEMENTISERS else phrase


def is_weighed(tag: str, rules: HeadRules) -> bool:
    """Section 3.3: dependents whose attachment is seldom ambiguous are left out."""
    return tag not in rules.determiners and tag not in rules.punctuation


class Ruler:
    """Measures the distance across any run of a sentence's tokens."""

    def __init__(self, tags: Sequence[str], rules: HeadRules) -> None:
        self._verbs = np.cumsum([False, *(tag in rules.verbs for tag in tags)])
        self._commas = np.cumsum([False, *(tag in rules.commas for tag in tags)])

    def across(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        verb, comma = (seen[ends] > seen[starts] for seen in (self._verbs, self._commas))
        return (APART * (ends > starts) + VERB * verb + COMMA * comma).astype(np.intc)


def distance_text(side: int, distance: int) -> str:
    between = [name for bit, name in ((VERB, "a verb"), (COMMA, "a comma")) if distance & bit]
    gap = f"across {' and '.join(between) or 'other words'}" if distance else "adjacent"
    return f"{distance:03b}: on the {'right' if side else 'left'}, {gap}"
