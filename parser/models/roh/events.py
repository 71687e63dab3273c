"""The lexical dependencies of Roh, Lee and Kim (2009), and the tables that count them.

A word has three tags. Tag1 is its part of speech, Tag2 is the label of the phrase just over it,
and Tag3 refines Tag2 for dependents. `side` is 1 for a dependent on the right of its head.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from countdb.counts.tables import CountTable, Kind
from countdb.counts.tally import Tally
from parser.charts.pcfg.estimation import Columns, Ids, add_events, ids_in
from parser.charts.pcfg.events import Events, events_of
from parser.learning.contract import Counter
from parser.models.roh.words import DISTANCES, Ruler, is_weighed, lemma_of, tag1, tag3
from parser.trees.annotated import Annotated
from parser.trees.heads import HeadRules

LEMMA = "lemma"
TAG = "dependency_tag"
WINDOW = 8
"""Pairs of words are counted up to this far apart, since there are so many."""
UNLINKED, LEFT_HEADS, RIGHT_HEADS = range(3)

_WHERE: dict[str, Kind] = {"side": 2, "distance": DISTANCES}
_TAGS: dict[str, Kind] = dict.fromkeys(("head_tag2", "tag3", "tag2", "head_tag1", "tag1"), TAG)
HEAD_LEMMAS = CountTable("head_lemmas", {"head": LEMMA, **_WHERE}, {**_TAGS, "dependent": LEMMA})
DEPENDENT_LEMMAS = CountTable("dependent_lemmas", {"dependent": LEMMA, **_WHERE}, _TAGS)
DEPENDENCY_TAGS = CountTable("dependency_tags", _WHERE, _TAGS)

_PAIR: dict[str, Kind] = {"left_tag": TAG, "right_tag": TAG, "distance": DISTANCES}
LEMMA_PAIRS = CountTable(
    "lemma_pairs", {"left_lemma": LEMMA, "right_lemma": LEMMA}, {**_PAIR, "link": 3}
)
LEFT_LEMMA_PAIRS = CountTable("left_lemma_pairs", {"left_lemma": LEMMA}, {**_PAIR, "link": 3})
RIGHT_LEMMA_PAIRS = CountTable("right_lemma_pairs", {"right_lemma": LEMMA}, {**_PAIR, "link": 3})
PAIR_TAGS = CountTable("pair_tags", _PAIR, {"link": 3})

DEPENDENCY_TABLES = (HEAD_LEMMAS, DEPENDENT_LEMMAS, DEPENDENCY_TAGS)
PAIR_TABLES = (LEMMA_PAIRS, LEFT_LEMMA_PAIRS, RIGHT_LEMMA_PAIRS, PAIR_TAGS)


class Word(NamedTuple):
    """A token under one tag and one lowest phrase."""

    lemma: str
    tag1: str
    tag2: str
    tag3: str


def word_of(text: str, tag: str, phrase: str) -> Word:
    lemma = lemma_of(text, tag)
    return Word(lemma, tag1(tag), phrase, tag3(lemma, tag, phrase))


class Arcs(NamedTuple):
    """The attachments that are weighed: their `rows` among all, and a number for each of these."""

    rows: np.ndarray
    heads: np.ndarray
    dependents: np.ndarray
    """Both are places among `words`."""
    head_tokens: np.ndarray
    tokens: np.ndarray
    distances: np.ndarray
    """From the head word to the dependent phrase's nearer edge."""
    words: list[Word]

    def coded(self, ids: Ids) -> Columns:
        """The ids of each field of `words`."""
        fields = {name: [word[i] for word in self.words] for i, name in enumerate(Word._fields)}
        return {name: ids(LEMMA if name == "lemma" else TAG, fields[name]) for name in fields}

    def dependencies(self, ids: Ids) -> Columns:
        words = self.coded(ids)
        return {
            "head": words["lemma"][self.heads],
            "head_tag1": words["tag1"][self.heads],
            "head_tag2": words["tag2"][self.heads],
            "dependent": words["lemma"][self.dependents],
            **{name: words[name][self.dependents] for name in ("tag1", "tag2", "tag3")},
            "side": (self.tokens > self.head_tokens).astype(np.intc),
            "distance": self.distances,
        }

    def pairs(self, ids: Ids, ruler: Ruler) -> Columns:
        words, on_right = self.coded(ids), self.tokens > self.head_tokens
        left = np.where(on_right, self.heads, self.dependents)
        right = np.where(on_right, self.dependents, self.heads)
        first, last = np.sort([self.head_tokens, self.tokens], axis=0)
        links = np.where(on_right, LEFT_HEADS, RIGHT_HEADS)
        return _pairs(
            words["lemma"], words["tag1"], left, right, ruler.across(first + 1, last), links
        )


def _pairs(
    lemmas: np.ndarray,
    tags: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    distances: np.ndarray,
    links: np.ndarray,
) -> Columns:
    return {
        "left_lemma": lemmas[left],
        "right_lemma": lemmas[right],
        "left_tag": tags[left],
        "right_tag": tags[right],
        "distance": distances,
        "link": links.astype(np.intc),
    }


def arcs_of(
    events: Events,
    tags: Sequence[str],
    ruler: Ruler,
    rules: HeadRules,
    word: Callable[[int, str, str], Word],
) -> Arcs:
    """`tags` has the part of speech of each anchor. `word` takes a token, a tag and a phrase."""
    _, phrases, anchors, governors, places = events.attachments
    weighed = np.array([is_weighed(tag, rules) for tag in tags])
    rows = np.flatnonzero((governors >= 0) & weighed[anchors])
    phrases, anchors, governors, places = (
        phrases[rows],
        anchors[rows],
        governors[rows],
        places[rows],
    )
    tokens, _, lowest = events.anchors
    # A word that heads no phrase takes the label of the one that it joins.
    parents = events.rules.parents[events.rules.owners[places]]
    labels = np.append(lowest[governors], np.where(lowest[anchors] < 0, parents, lowest[anchors]))
    names = events.rules.names
    keys = np.append(governors, anchors).astype(np.int64) * len(names) + labels
    keys, numbers = np.unique(keys, return_inverse=True)
    token_of = tokens.tolist()
    words = [
        word(token_of[anchor], tags[anchor], names[label])
        for anchor, label in zip(*(part.tolist() for part in np.divmod(keys, len(names))))
    ]
    heads = tokens[governors]
    starts, ends = events.phrases.start[phrases], events.phrases.end[phrases]
    distances = ruler.across(np.minimum(heads + 1, ends), np.maximum(heads, starts))
    return Arcs(
        rows, numbers[: len(rows)], numbers[len(rows) :], heads, tokens[anchors], distances, words
    )


def _count(sentences: Sequence[Annotated], rules: HeadRules, tally: Tally) -> None:
    ids = ids_in(tally)
    events = events_of(sentence.tree for sentence in sentences if sentence.tree)
    texts = [word for sentence in sentences for word in sentence.words]
    tags = [tag for sentence in sentences for tag in sentence.tags]
    ruler = Ruler(tags, rules)
    known = cache(word_of)
    arcs = arcs_of(events, tags, ruler, rules, lambda token, *over: known(texts[token], *over))
    add_events(tally, DEPENDENCY_TABLES, arcs.dependencies(ids))

    weighed = np.array([is_weighed(tag, rules) for tag in tags])
    owners = np.repeat(np.arange(len(sentences)), [len(sentence.words) for sentence in sentences])
    left = np.repeat(np.arange(len(tags)), WINDOW)
    right = left + np.tile(np.arange(1, WINDOW + 1), len(tags))
    left, right = left[right < len(tags)], right[right < len(tags)]
    is_pair = (owners[left] == owners[right]) & weighed[left] & weighed[right]
    left, right = left[is_pair], right[is_pair]
    heads = np.full(len(tags), -1)
    heads[arcs.tokens] = arcs.head_tokens
    links = LEFT_HEADS * (heads[right] == left) + RIGHT_HEADS * (heads[left] == right)
    paired = np.union1d(left, right)
    words = [known(texts[token], tags[token], "") for token in paired.tolist()]
    lemmas, parts = np.zeros((2, len(tags)), np.intc)
    lemmas[paired], parts[paired] = (
        ids(LEMMA, [w.lemma for w in words]),
        ids(TAG, [w.tag1 for w in words]),
    )
    add_events(
        tally, PAIR_TABLES, _pairs(lemmas, parts, left, right, ruler.across(left + 1, right), links)
    )


COUNTER = Counter("roh", (*DEPENDENCY_TABLES, *PAIR_TABLES), _count)
