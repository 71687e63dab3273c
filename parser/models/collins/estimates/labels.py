"""The labels of a store, numbered in order of their text so that ties never depend on ids."""

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from countdb.errors import StoreError
from parser.core.limits import too_many_labels
from parser.models.collins.counting.reduction import BASE_NP, NOTHING, precedence
from parser.models.collins.counting.tables import CHOICE, RELATION
from parser.trees.heads import HeadRules

MOST = 2047
"""A label's number has 11 bits. `train` keeps a store to `limits.LABELS`, which leaves a margin."""
SIDES = {"left": 0, "right": 1}
QUESTIONS = SIDES | {"unary": 2, "root": 3}


class Labels:
    """Number 0 is "none", and the last number is any label that the store lacks.

    Attributes:
        ids: Each label's id in the store, or -1.
        relations, choices: The store's symbols by id, whose parts by number are in
            `relation_parts` and `choice_parts`.
        plain: Each label as relations have it: a base NP is an NP.
        follows_phrase: The tags before which the punctuation rule lets a phrase end.
        head_rank: Twice how late the head rule for NPs comes to each tag, and one more if the
            first such tag is the head and not the last.
    """

    def __init__(self, reader: Reader, rules: HeadRules) -> None:
        ids = {name: number for number, name in reader.symbols(LABEL).items()}
        self.relations, self.choices = map(reader.symbols, (RELATION, CHOICE))
        phrases = [" ".join(texts.values()).split(" ") for texts in (self.relations, self.choices)]
        noun_phrase = min(rules.noun_phrases, default="NP")
        # A label that is only ever a parent or a head child is no symbol of its own.
        names = {noun_phrase, BASE_NP, *ids}.union(*(f[p::4] for f in phrases for p in (1, 2, 3)))
        self.names = [NOTHING, *sorted(names - {NOTHING}), "?"]
        if len(self.names) > MOST:
            raise StoreError(f"collins cannot run {reader.path}: {too_many_labels(len(names))}")
        self.numbers = {name: number for number, name in enumerate(self.names[:-1])}
        self.unknown = len(self.names) - 1
        self.ids = np.array([0, *(ids.get(name, -1) for name in self.names[1:-1]), -1], np.intc)
        try:
            self.relation_parts = self._parts(phrases[0], len(self.relations), SIDES)
            self.choice_parts = self._parts(phrases[1], len(self.choices), QUESTIONS)
        except (KeyError, ValueError) as error:
            raise reader.damaged(f"one of collins's symbols is unreadable: {error}") from error
        self.base_np = self.numbers[BASE_NP]
        self.has_base_nps = any(BASE_NP in fields for fields in phrases)
        self.noun_phrase = self.numbers[noun_phrase] if rules.noun_phrases else self.unknown
        self.names[self.base_np] = noun_phrase
        self.plain = np.arange(len(self.names), dtype=np.intc)
        self.plain[self.base_np] = self.noun_phrase
        self.is_verb, self.is_comma = self._among(rules.verbs), self._among(rules.commas)
        self.is_punctuation = self._among(rules.punctuation)
        self.is_coordinator = self._among(rules.coordinators)
        brackets = rules.opening_brackets | rules.closing_brackets
        self.follows_phrase = self._among(rules.punctuation | rules.coordinators | brackets)
        ranks = (precedence(rules, noun_phrase, name) for name in self.names)
        self.head_rank = np.array([2 * rank + from_left for rank, from_left in ranks], np.intc)

    def number(self, name: str | None) -> int:
        return self.numbers.get(name or NOTHING, self.unknown)

    def _among(self, tags: frozenset[str]) -> np.ndarray:
        return np.array([name in tags for name in self.names], np.intc)

    def _parts(self, fields: list[str], size: int, kinds: dict[str, int]) -> np.ndarray:
        """The four columns of symbols such as `left NP S VP`: one of `kinds`, and three labels."""
        tables = (kinds, self.numbers, self.numbers, self.numbers)
        columns = [
            [*map(t.__getitem__, fields[p::4])] if size else [] for p, t in enumerate(tables)
        ]
        return np.array(columns, np.int64).reshape(4, size)
