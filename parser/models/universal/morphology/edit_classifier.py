# cython: annotation_typing=False
"""Choosing among a few texts for a word: its lemma, or the words of a multiword token.

The counts offer the candidates, from the word itself or else by the edits of words like it.
"""

from array import array
from collections.abc import Sequence
from itertools import chain, compress, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from parser.learning.linear import Templates, Update, Weights, stacked
from parser.learning.softmax import softmax_within
from parser.models.universal.counts import lookups
from parser.models.universal.counts.events import ATTACHMENTS, EDITS, MULTIWORDS, WORDS, hash_of
from parser.models.universal.counts.inventory import READING_PROPERTIES, Inventory
from parser.models.universal.counts.lookups import RARE, Counts, Profile, band, table_of
from parser.models.universal.morphology.edit_scripts import (
    BETWEEN_WORDS,
    Edit,
    anchors,
    cased_like,
    edit_between,
    key_of,
    shared_start,
)

MOST_EDITS = 14
FEW_ENDINGS = 10
"""If fewer words end in the same two characters, those that end in the same one count too."""
AS_WRITTEN = Edit("", "", "", "")
KNOWN_LEMMA_BONUS = 4.0
"""For a lemma that the treebank has with this tag. Without it a common edit beats a rare one, and
*wives* becomes *wive* though *wife* is known."""
LEMMA_COLUMNS = "w edit casing rank seen known ending"
LEMMAS = Templates(
    LEMMA_COLUMNS,
    {"w": (*lookups.PROPERTIES, *READING_PROPERTIES)},
    """
    edit, edit w.coarse, edit w.reading, edit w.tag, edit w.fine w.suffix1, edit w.suffix2
    edit w.reading w.suffix2, edit w.coarse w.suffix3, edit w.suffix4, edit w.suffix5
    edit w.prefix2, edit w.word w.reading, edit w.shape, edit w.tail, edit w.ending, edit w.length
    edit w.word w.word-1, edit w.word w.word+1, edit known, known w.coarse, known w.fine, rank
    seen, seen w.frequency, ending w.coarse, ending w.fine, casing w.coarse w.shape, casing w.word
    casing w.shape w.shape-1, casing w.shape w.casing, casing w.tag w.suffix3, casing known
    casing w.coarse w.shape w.shape+1
    """,
)
"""`seen` is how often the word had the lemma, and `known` how often any word did."""
EXPANSIONS = Templates(
    "w edit splits seen stem",
    {"w": lookups.PROPERTIES},
    """
    edit, splits seen w.frequency, splits w.shape, splits stem, edit stem, edit w.frequency
    edit w.shape, edit w.suffix3, edit w.suffix4, edit w.suffix5, edit w.prefix2, edit w.prefix3
    edit w.length, edit w.spelt, edit w.usual_tag, edit w.spelt-1, edit w.spelt+1, edit w.spelt-2
    edit w.usual-1, edit w.usual+1, edit w.ambiguity-1, edit w.ambiguity+1, edit w.suffix2-1
    edit w.suffix2+1, edit w.usual_tag-2 w.usual_tag-1, edit w.usual_tag+1 w.usual_tag+2
    edit w.usual_tag-1, edit w.suffix1-1 w.usual_tag-1
    """,
)

Candidates = tuple[tuple[str, ...], bytes]
"""A word's candidates, and as int32 their rows of the templates' columns after the first."""


class Choices(NamedTuple):
    """The candidates of the words that have several. An item's first column is its word."""

    items: np.ndarray
    values: np.ndarray
    texts: list[str]


def choices_of(offered: Sequence[Candidates], *tables: np.ndarray) -> Choices | None:
    places = [place for place, (texts, _) in enumerate(offered) if len(texts) > 1]
    if not places:
        return None
    texts = [text for place in places for text in offered[place][0]]
    rows = np.frombuffer(b"".join([offered[place][1] for place in places]), np.intc)
    words = np.repeat(np.array(places, np.intc), [len(offered[place][0]) for place in places])
    return Choices(np.column_stack([words, rows.reshape(len(texts), -1)]), stacked(*tables), texts)


def example_of(choices: Choices | None, gold: Sequence[str]) -> tuple[Choices, np.ndarray] | None:
    """What to learn from: the words whose gold text is on offer, and which candidate it is."""
    if choices is None:
        return None
    words = choices.items[:, 0]
    is_gold = np.array([gold[word] == text for word, text in zip(words.tolist(), choices.texts)])
    kept = np.isin(words, words[is_gold])
    return (Choices(choices.items[kept], choices.values, []), is_gold[kept]) if kept.any() else None


class EditClassifier:
    """A log-linear model over each word's candidates."""

    templates: Templates

    def __init__(self, weights: Weights, inventory: Inventory) -> None:
        self.weights, self.inventory = weights, inventory

    def learn(self, example: tuple[Choices, np.ndarray], update: Update) -> None:
        (items, values, _), is_gold = example
        features = self.weights.features(self.templates, items, values, update)
        features.learn(is_gold - softmax_within(features.scores(), items[:, 0]))

    def _scores(self, items: np.ndarray, values: np.ndarray) -> np.ndarray:
        return self.weights.features(self.templates, items, values).scores()

    def least_probability(self, example: tuple[Choices, np.ndarray]) -> float:
        (items, values, _), is_gold = example
        scores = self._scores(items, values)
        return float(softmax_within(scores, items[:, 0])[is_gold].min())

    def choose(self, offered: Sequence[Candidates], *tables: np.ndarray) -> list[str]:
        chosen = [texts[0] for texts, _ in offered]
        if choices := choices_of(offered, *tables):
            scores = self._scores(choices.items, choices.values)
            words = choices.items[:, 0].tolist()
            for item in np.argsort(-scores, kind="stable")[::-1].tolist():
                chosen[words[item]] = choices.texts[item]
        return chosen


class Lemmatiser(EditClassifier):
    templates = LEMMAS

    def _scores(self, items: np.ndarray, values: np.ndarray) -> np.ndarray:
        is_known = items[:, LEMMA_COLUMNS.split().index("known")] > 1
        bonus = KNOWN_LEMMA_BONUS if self.inventory.facts["version"] else 0
        return np.asarray(super()._scores(items, values) + bonus * is_known)

    def lemmas(
        self, counts: Counts, words: Sequence[str], spelling: np.ndarray, readings: np.ndarray
    ) -> list[str]:
        if not self.inventory.facts["lemmas"]:
            return ["_"] * len(words)
        offered = self.candidates(counts, words, readings)
        return self.choose(offered, spelling, self.inventory.table[:, readings])

    def candidates(
        self, counts: Counts, words: Sequence[str], readings: np.ndarray
    ) -> list[Candidates]:
        tags = [self.inventory.readings[reading].coarse for reading in readings.tolist()]
        keys = list(zip(words, tags))
        return counts.cached(
            "universal lemmas", keys, lambda asked: _lemma_candidates(counts, asked)
        )


def _lemma_candidates(counts: Counts, asked: list[tuple[str, str]]) -> list[Candidates]:
    keys = [key_of(word) for word, _ in asked]
    candidates: list[dict[str, list[int]]] = []
    unsure = []
    for (word, tag), key, rows in zip(asked, keys, counts.rows(WORDS, [(key,) for key in keys])):
        seen: dict[str, int] = {}
        for _, lemma, universal_tag, own_tag, _, n in rows:
            if lemma != "_" and tag == (own_tag if universal_tag == "_" else universal_tag):
                seen[lemma] = seen.get(lemma, 0) + n
        if sum(seen.values()) < RARE:
            unsure.append(len(candidates))
            seen = {row[1]: 0 for row in rows if row[1] != "_"} | seen
        candidates.append(
            {lemma: _lemma_atoms(word, key, lemma, 0, 1 + band(n)) for lemma, n in seen.items()}
        )
    edits = _edits(counts, [(keys[place], asked[place][1]) for place in unsure])
    for place, fitting in zip(unsure, edits):
        word, key, own = asked[place][0], keys[place], candidates[place]
        for rank, edit in enumerate([*fitting, AS_WRITTEN], 1):
            for lemma in _spellings(word, key, edit):
                if lemma not in own:
                    own[lemma] = _lemma_atoms(word, key, lemma, min(rank, 6), 0)
    doubtful = [
        (tag, lemma, atoms)
        for (_, tag), own in zip(asked, candidates)
        if len(own) > 1
        for lemma, atoms in own.items()
    ]
    lemmas = [key_of(lemma) for _, lemma, _ in doubtful]
    known = list(compress(lemmas, counts.may_know(lemmas)))
    attachments = dict(zip(known, counts.rows(ATTACHMENTS, [(lemma,) for lemma in known])))
    for (tag, _, atoms), lemma in zip(doubtful, lemmas):
        rows = attachments.get(lemma, ())
        n = 1 + min(band(sum(row[-1] for row in rows if row[0] == tag)), 4) if rows else 0
        atoms += [n, hash_of(lemma[-3:])]
    return [_packed(own) for own in candidates]


def _packed(candidates: dict[str, list[int]]) -> Candidates:
    rows = array("i", chain(*candidates.values())).tobytes() if len(candidates) > 1 else b""
    return tuple(candidates), rows


def _edits(counts: Counts, asked: list[tuple[str, str]]) -> list[list[Edit]]:
    """The commonest edits that fit each key and tag."""
    contexts = [(anchor, tag) for key, tag in asked for anchor in anchors(key)]
    rows = counts.rows(EDITS, contexts)
    edits = []
    for (key, _), by_end, by_start, by_last in zip(asked, rows[::3], rows[1::3], rows[2::3]):
        offered = sorted(by_end + by_start, key=itemgetter(-1), reverse=True)
        if sum(row[-1] for row in by_end) < FEW_ENDINGS:
            offered += by_last
        fitting = (
            Edit(prefix, new_prefix, suffix, new_suffix)
            for prefix, new_prefix, suffix, new_suffix, _ in offered
            if key.endswith(suffix) and key.startswith(prefix) and len(prefix + suffix) < len(key)
        )
        edits.append(list(dict.fromkeys(islice(fitting, MOST_EDITS))))
    return edits


def _spellings(word: str, key: str, edit: Edit) -> tuple[str, ...]:
    """The result of an edit in small letters, as the word has it, and with a capital."""
    small = edit.around(edit.stem_of(key))
    if word == key:
        return (small,)
    if len(word) != len(key):
        return (word, small) if edit == AS_WRITTEN else (small, small.capitalize())
    written = edit.around(word[len(edit.prefix) : len(word) - len(edit.suffix)])
    return written, small, small.capitalize()


def _lemma_atoms(word: str, key: str, lemma: str, rank: int, seen: int) -> list[int]:
    """An edit is known here by what differs after the start that word and lemma share."""
    small = key_of(lemma)
    shared = shared_start(key, small)
    edit = hash_of(key[shared:], small[shared:])
    if shared < 2 and (found := edit_between(key, small)):
        edit = hash_of(*found)
    casing = (lemma == lemma.lower()) + 2 * (lemma[:shared] == word[:shared])
    return [edit, casing, rank, seen]


class Expander(EditClassifier):
    templates = EXPANSIONS

    def expand(
        self, counts: Counts, tokens: Sequence[str], profiles: Sequence[Profile]
    ) -> dict[int, list[str]]:
        """The words of each token that has several, by its place."""
        if not self.inventory.facts["multiwords"]:
            return {}
        chosen = self.choose(self.candidates(counts, tokens), table_of(profiles))
        return {
            place: cased_like(tokens[place], words.split(BETWEEN_WORDS))
            for place, words in enumerate(chosen)
            if words
        }

    def candidates(self, counts: Counts, tokens: Sequence[str]) -> list[Candidates]:
        """Of keys between tabs. The first is empty, and leaves the token whole."""
        return counts.cached(
            "universal words", tokens, lambda asked: _word_candidates(counts, asked)
        )


def _word_candidates(counts: Counts, tokens: list[str]) -> list[Candidates]:
    keys = [key_of(token) for token in tokens]
    seen = counts.rows(MULTIWORDS, [(key,) for key in keys])
    candidates = [
        {"": [0, 0, 0, 0]} | {words: [hash_of(words), 1, band(n), 0] for words, n in rows}
        for rows in seen
    ]
    profiles = counts.profiles(tokens)
    rare = [n for n, rows in enumerate(seen) if not rows and profiles[n].frequency < RARE]
    edited = [
        (place, edit, edit.stem_of(keys[place]))
        for place, fitting in zip(rare, _edits(counts, [(keys[place], "") for place in rare]))
        for edit in fitting
    ]
    # The word that holds the stem is what the counts may know.
    holders = [
        edit.new_prefix.rpartition(BETWEEN_WORDS)[2]
        + stem
        + edit.new_suffix.split(BETWEEN_WORDS)[0]
        for _, edit, stem in edited
    ]
    for (place, edit, stem), rows in zip(edited, counts.rows(WORDS, [(h,) for h in holders])):
        tag = hash_of(*rows[0][2:4]) if rows else 1
        candidates[place].setdefault(edit.around(stem), [hash_of(*edit), 1, 0, tag])
    return [_packed({t: row for t, row in own.items() if _is_sound(t)}) for own in candidates]


def _is_sound(words: str) -> bool:
    return not words or all(word and word == word.strip() for word in words.split(BETWEEN_WORDS))
