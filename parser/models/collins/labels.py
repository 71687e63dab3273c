"""The labels of a store, numbered in order of their text so that ties never depend on ids."""

from collections.abc import Collection

import numpy as np

from countdb.reader import Reader
from countdb.tables import LABEL
from parser.models.collins.reduction import BASE_NP, NOTHING, precedence
from parser.trees.heads import HeadRules

MOST = 2046


class Labels:
    """Number 0 is "none", and the last number is any label that the store lacks.

    Attributes:
        ids: Each label's id in the store, or -1.
        plain: Each label as relations have it: a base NP is an NP.
        head_rank: Twice how late the head rule for NPs comes to each tag, and one more if the
            first such tag is the head and not the last.
    """

    def __init__(self, reader: Reader, rules: HeadRules) -> None:
        symbols = reader.symbols(LABEL)
        if len(symbols) > MOST:
            raise reader.damaged(f"collins takes {MOST} tags and labels, not {len(symbols)}")
        self.names = [NOTHING, *symbols.values(), "?"]
        self.numbers = {name: number for number, name in enumerate(self.names[:-1])}
        self.unknown = len(self.names) - 1
        self.ids = np.array([0, *symbols, -1], np.intc)
        noun_phrase = min(rules.noun_phrases, default=NOTHING)
        self.base_np = self.numbers.get(BASE_NP, 0)
        self.noun_phrase = self.numbers.get(noun_phrase, 0)
        if self.base_np:
            self.names[self.base_np] = noun_phrase
        self.plain = np.arange(len(self.names), dtype=np.intc)
        self.plain[self.base_np] = self.noun_phrase if self.base_np else 0
        self.is_verb, self.is_comma, self.is_punctuation = (
            np.array([name in tags for name in self.names], np.intc)
            for tags in (rules.verbs, rules.commas, rules.punctuation)
        )
        ranks = (precedence(rules, noun_phrase, name) for name in self.names)
        self.head_rank = np.array([2 * rank + from_left for rank, from_left in ranks], np.intc)

    def number(self, name: str | None) -> int:
        return self.numbers.get(name or NOTHING, self.unknown)

    def split(self, reader: Reader, texts: Collection[str], kinds: dict[str, int]) -> np.ndarray:
        """The four columns of symbols such as `left NP S VP`: one of `kinds`, and three labels."""
        fields = " ".join(texts).split(" ") if texts else []
        try:
            columns = [[kinds[kind] for kind in fields[::4]]]
            for place in (1, 2, 3):
                columns.append([self.numbers.get(f, self.unknown) for f in fields[place::4]])
            return np.array(columns, np.int64).reshape(4, len(texts))
        except (KeyError, ValueError) as error:
            raise reader.damaged(f"one of collins's symbols is unreadable: {error}") from error
