"""The readings and relations that a model can choose from. New ones go on the end."""

import json
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser.models.universal.counts.events import Reading, readings_of, with_one_root
from parser.models.universal.counts.lookups import hash_of
from parser.trees.annotated import Annotated

ARRAY = "universal_inventory"
UNIVERSAL_TAGS = (
    *("ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON"),
    *("PROPN", "PUNCT", "SCONJ", "SYM", "VERB", "X"),
)
AGREEING = ("Case", "Number", "Gender", "Person")
SYNTACTIC = ("Case", "VerbForm", "PronType", "Poss", "Voice")
PROPERTIES = ("reading", "coarse", "fine", "tag", "case", "number", "gender", "person", "family")
"""`fine` is the coarse tag with the features that say most about syntax. `family` is the coarse
tag's place among the universal tags, or for any other tag a place picked by its hash."""
OWN_ATTRIBUTES = {"coarse": 64, "tag": 64, "feature": 160}
SHARED_ATTRIBUTES = 48
"""A value beyond its kind's allowance is known by two of these, so large tag sets cost little."""


class Inventory:
    """Also some facts about the treebank: how many `words` it has, and of how many the writing is
    known, have a space in them, or have a lemma, and how many `multiwords` there are."""

    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self.relations: list[str] = []
        self.of_root: set[str] = set()
        self.of_words: set[str] = set()
        self.facts: Counter[str] = Counter()

    def add(self, sentences: Iterable[Annotated]) -> None:
        readings: Counter[Reading] = Counter()
        relations: Counter[str] = Counter()
        for sentence in sentences:
            readings.update(readings_of(sentence))
            for arc in with_one_root(sentence.dependencies):
                relations[arc.relation] += 1
                (self.of_root if arc.head is None else self.of_words).add(arc.relation)
            self.facts.update(
                words=len(sentence.words),
                written=len(sentence.words) * (sentence.tree is None),
                spaced=sum(len(word.split()) > 1 for word in sentence.words),
                lemmas=sum(lemma != "_" for lemma in sentence.columns.lemmas),
                multiwords=len(sentence.columns.multiwords),
            )
        new_readings, new_relations = (
            readings.keys() - set(self.readings),
            relations.keys() - set(self.relations),
        )
        self.readings += sorted(new_readings, key=lambda each: (-readings[each], each))
        self.relations += sorted(new_relations, key=lambda each: (-relations[each], each))
        for name, member in vars(Inventory).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def covers(self, sentence: Annotated) -> bool:
        return all(reading in self.reading_numbers for reading in readings_of(sentence)) and all(
            arc.relation in self.relation_numbers for arc in sentence.dependencies
        )

    def save(self, writer: Writer) -> None:
        fields = [self.readings, self.relations, sorted(self.of_root), sorted(self.of_words)]
        text = json.dumps([*fields, self.facts], sort_keys=True)
        writer.put_array(ARRAY, np.frombuffer(text.encode(), np.uint8))

    @classmethod
    def stored(cls, reader: Reader) -> Self:
        self, array = cls(), reader.array(ARRAY)
        try:
            text = b"" if array is None else array.tobytes()
            readings, relations, of_root, of_words, facts = json.loads(text)
            self.readings = [Reading(*map(str, reading)) for reading in readings]
            self.relations = list(map(str, relations))
            self.of_root, self.of_words = set(of_root), set(of_words)
            self.facts.update({name: int(n) for name, n in facts.items()})
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise reader.damaged(f"array {ARRAY}") from error
        if not (self.readings and self.of_root.intersection(self.relations)):
            raise reader.damaged(f"array {ARRAY}")
        return self

    @cached_property
    def reading_numbers(self) -> dict[Reading, int]:
        return {reading: number for number, reading in enumerate(self.readings)}

    @cached_property
    def relation_numbers(self) -> dict[str, int]:
        return {relation: number for number, relation in enumerate(self.relations)}

    @cached_property
    def columns(self) -> list[tuple[dict[str | None, int], np.ndarray]]:
        """For each field of a reading: a number for each value, and each reading's number."""
        fields = list(zip(*self.readings))
        numbers = [{name: n for n, name in enumerate(dict.fromkeys(names))} for names in fields]
        return [(own, np.array([own[name] for name in its])) for own, its in zip(numbers, fields)]

    @cached_property
    def barred(self) -> np.ndarray:
        """For arcs from the root, and then from a word, the relations that were never seen so."""
        allowed = (self.of_root, self.of_words or self.of_root)
        return np.array([[name not in seen for name in self.relations] for seen in allowed])

    @cached_property
    def members(self) -> np.ndarray:
        """The numbers of each reading's attributes, and then -1. A reading is scored by these."""
        numbers: dict[tuple[str, object], int] = {}
        owned: Counter[str] = Counter()
        rows = []
        for reading in self.readings:
            named = [("coarse", reading.coarse)]
            named += [("tag", reading.tag)] * (reading.tag != reading.coarse)
            named += [("feature", pair) for pair in reading.features.split("|") if pair != "_"]
            keys: list[tuple[str, object]] = []
            for kind, name in named:
                if (kind, name) in numbers or owned[kind] < OWN_ATTRIBUTES[kind]:
                    owned[kind] += (kind, name) not in numbers
                    keys.append((kind, name))
                else:
                    keys += [("", hash_of(name, turn) % SHARED_ATTRIBUTES) for turn in "12"]
            rows.append([numbers.setdefault(key, len(numbers)) for key in keys])
        width = max(map(len, rows)) + 1
        return np.array([row + [-1] * (width - len(row)) for row in rows], np.intc)

    def numbers_of(self, hashes: np.ndarray) -> np.ndarray:
        """The number of the reading with each hash, or -1."""
        own = self.table[PROPERTIES.index("reading")]
        numbers = self._order.take(own.searchsorted(hashes, sorter=self._order), mode="clip")
        return np.where(own[numbers] == hashes, numbers, -1)

    @cached_property
    def _order(self) -> np.ndarray:
        return self.table[PROPERTIES.index("reading")].argsort(kind="stable")

    @cached_property
    def table(self) -> np.ndarray:
        """A row for each of PROPERTIES, and a column for each reading."""
        return np.array([_properties(reading) for reading in self.readings], np.intc).T.copy()


def family_of(coarse: str) -> int:
    if coarse in UNIVERSAL_TAGS:
        return UNIVERSAL_TAGS.index(coarse)
    return hash_of(coarse) % len(UNIVERSAL_TAGS)


def _properties(reading: Reading) -> list[int]:
    features = dict(pair.partition("=")[::2] for pair in reading.features.split("|"))
    syntactic = [features.get(name, "") for name in SYNTACTIC]
    has_tag = reading.tag != reading.coarse
    return [
        hash_of(*reading),
        hash_of(reading.coarse),
        hash_of(reading.coarse, *syntactic, reading.tag if reading.features == "_" else ""),
        hash_of(reading.coarse, reading.tag if has_tag else reading.features),
        *(hash_of(features[name]) if name in features else 0 for name in AGREEING),
        family_of(reading.coarse),
    ]
