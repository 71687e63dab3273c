"""The readings and relations that a model can choose from. New ones go on the end."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, product, starmap
from typing import TYPE_CHECKING, Self

import numpy as np

from countdb.counts.reader import Reader
from parser.core.errors import InputError
from parser.models.universal.counts.events import Reading, arcs_of, hash_of, readings_of
from parser.trees.annotated import Annotated

if TYPE_CHECKING:
    from countdb.counts.writer import Writer

INVENTORY = "universal_inventory"
UNIVERSAL_TAGS = (
    *("ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON"),
    *("PROPN", "PUNCT", "SCONJ", "SYM", "VERB", "X"),
)
AGREEING = ("Case", "Number", "Gender", "Person")
SYNTACTIC = ("Case", "VerbForm", "PronType", "Poss", "Voice")
READING_PROPERTIES = (
    "reading",
    "coarse",
    "fine",
    "tag",
    "case",
    "number",
    "gender",
    "person",
    "family",
)
"""`fine` is the coarse tag with the features that say most about syntax. `family` is the coarse
tag's place among the universal tags, or for any other tag a place picked by its hash."""
OWN_ATTRIBUTES = {"coarse": 64, "tag": 64, "feature": 160}
SHARED_ATTRIBUTES = 48
"""A value beyond its kind's allowance is known by two of these, so large tag sets cost little."""
MOST_READINGS = 20_000
LEAST_TO_CLASH = 20
"""A rarer relation may never have come twice under one head by mere chance, so it is not barred."""
VERSION = 1
"""Which features a fit used. It is kept in the fit's `facts`, and is not the store's format.

A fit must be parsed with the features that it learnt. So to add one to any stage: put its template
in a new `Templates`, raise this, and score that only if `facts["version"]` is high enough. Version
1 added the counts of pairs, the network, `clashes` and the bonus for known lemmas.
"""


class Inventory:
    """The labels of a treebank, and some facts about it.

    Attributes:
        of_root: The relations seen on an arc from the root, as `of_words` are from a word.
        arcs: How many arcs have each relation.
        siblings: The pairs of relations that share a head, and differ at most in their subtypes.
        facts: How many `words` there are; how many of them are `written` as text, are `spaced`
            inside, have `lemmas`, or were learnt by the `network`; how many `multiwords` there
            are; and the fit's `version`.
    """

    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self.relations: list[str] = []
        self.of_root: set[str] = set()
        self.of_words: set[str] = set()
        self.arcs: Counter[str] = Counter()
        self.siblings: set[tuple[str, str]] = set()
        self.facts: Counter[str] = Counter()

    def add(self, sentences: Iterable[Annotated]) -> None:
        readings: Counter[Reading] = Counter()
        for sentence in sentences:
            readings.update(readings_of(sentence))
            self._add_arcs(sentence)
            self.facts.update(
                words=len(sentence.words),
                written=len(sentence.words) * (sentence.tree is None),
                spaced=sum(len(word.split()) > 1 for word in sentence.words),
                lemmas=sum(lemma != "_" for lemma in sentence.columns.lemmas),
                multiwords=len(sentence.columns.multiwords),
            )
        new = self.arcs.keys() - set(self.relations)
        self.relations += sorted(new, key=lambda each: (-self.arcs[each], each))
        self._add_readings(readings)
        if not (self.readings and self.of_root):
            raise InputError("universal needs a sentence with tags, and a root with its relation")
        for name, member in vars(Inventory).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def _add_arcs(self, sentence: Annotated) -> None:
        alike: dict[tuple[int | None, str], list[str]] = {}
        for _, head, relation, _ in arcs_of(sentence):
            if relation:
                self.arcs[relation] += 1
                (self.of_root if head is None else self.of_words).add(relation)
                alike.setdefault((head, relation.partition(":")[0]), []).append(relation)
        for relations in alike.values():
            self.siblings.update(combinations(sorted(relations), 2))

    def _add_readings(self, counts: Counter[Reading]) -> None:
        """A partial reading is added only if no fuller one agrees with it."""
        covered = {part for reading in self.readings for part in _parts_of(reading)}
        for reading in sorted(counts, key=lambda each: (each.count(""), -counts[each], each)):
            if reading in covered or not reading.coarse:
                continue
            if not reading.tag:
                like = (each.tag for each in self.readings if each.coarse == reading.coarse)
                reading = reading._replace(tag=next(like, ""))
            self.readings.append(reading.with_tags._replace(features=reading.features or "_"))
            covered.update(_parts_of(self.readings[-1]))
            if len(self.readings) > MOST_READINGS:
                raise InputError(
                    f"universal takes {MOST_READINGS:,} combinations of UPOS, XPOS and features, "
                    "and this has more; check that its columns are in their places"
                )

    def covers(self, sentence: Annotated) -> bool:
        relations = {arc.relation for arc in arcs_of(sentence)} - {""}
        has_readings = all(each in self.agreeing for each in readings_of(sentence) if each.coarse)
        return has_readings and relations <= self.relation_numbers.keys()

    def completed(self, counted: Reading) -> Reading | None:
        """The reading that a row of counts stands for, if its known columns leave just one."""
        if counted in self.reading_numbers:
            return counted
        universal_tag, tag, features = counted
        partial = Reading(universal_tag.strip("_"), tag * (tag != universal_tag), features)
        if all(partial):
            return counted
        numbers = self.agreeing.get(partial, ())
        return self.readings[numbers[0]] if len(numbers) == 1 else None

    def save(self, writer: "Writer") -> None:
        fields = [self.readings, self.relations, sorted(self.of_root), sorted(self.of_words)]
        text = json.dumps([*fields, self.facts, self.arcs, sorted(self.siblings)], sort_keys=True)
        writer.put_array(INVENTORY, np.frombuffer(text.encode(), np.uint8))

    @classmethod
    def stored(cls, reader: Reader) -> Self:
        self, array = cls(), reader.array(INVENTORY)
        try:
            text = b"" if array is None else array.tobytes()
            readings, relations, of_root, of_words, facts, *rest = json.loads(text)
            self.readings = [Reading(*map(str, reading)) for reading in readings]
            self.relations = list(map(str, relations))
            self.of_root, self.of_words = set(of_root), set(of_words)
            self.facts.update({name: int(n) for name, n in facts.items()})
            arcs, siblings = rest or ({}, [])
            self.arcs.update({name: int(n) for name, n in arcs.items()})
            self.siblings = {(str(one), str(other)) for one, other in siblings}
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise reader.damaged(f"array {INVENTORY}") from error
        if not (self.readings and self.of_root.intersection(self.relations)):
            raise reader.damaged(f"array {INVENTORY}")
        return self

    @cached_property
    def reading_numbers(self) -> dict[Reading, int]:
        return {reading: number for number, reading in enumerate(self.readings)}

    @cached_property
    def agreeing(self) -> dict[Reading, list[int]]:
        """The numbers of the readings that agree with each whole or partial one."""
        agreeing: dict[Reading, list[int]] = {}
        for number, reading in enumerate(self.readings):
            for part in _parts_of(reading):
                agreeing.setdefault(part, []).append(number)
        return agreeing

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
    def clashes(self) -> np.ndarray:
        """For two relations, whether one head cannot have both, as `nsubj` and `nsubj:pass`."""
        kinds = np.array([name.partition(":")[0] for name in self.relations])
        is_common = np.array([self.arcs[name] >= LEAST_TO_CLASH for name in self.relations])
        clashes = (kinds[:, None] == kinds) & is_common[:, None] & is_common
        for pair in self.siblings:
            one, other = (self.relation_numbers.get(name, 0) for name in pair)
            clashes[one, other] = clashes[other, one] = False
        return np.asarray(clashes & (self.facts["version"] > 0))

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
        own = self.table[READING_PROPERTIES.index("reading")]
        numbers = self._order.take(own.searchsorted(hashes, sorter=self._order), mode="clip")
        return np.where(own[numbers] == hashes, numbers, -1)

    @cached_property
    def _order(self) -> np.ndarray:
        return self.table[READING_PROPERTIES.index("reading")].argsort(kind="stable")

    @cached_property
    def table(self) -> np.ndarray:
        """A row for each of READING_PROPERTIES, and a column for each reading."""
        return np.array([_properties(reading) for reading in self.readings], np.intc).T.copy()


def _parts_of(reading: Reading) -> Iterator[Reading]:
    """The reading with each choice of its columns unknown."""
    return starmap(Reading, product(*((value, "") for value in reading)))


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
