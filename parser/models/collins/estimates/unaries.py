# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""What a phrase does beside taking dependents: unary rules, being the root, and valency.

Footnotes 9 and 5 of Collins (1996) name the first two and section 5 asks for the third, without
giving estimates. Each is a choice among labels, or of none. The first two back off from the head
word, and valency from the tag of the next token, which did better on held-out trees.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from parser.models.collins.counting import tables
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.estimates.counts import BackOff, Groups, ScoreCache, grouped
from parser.models.collins.estimates.labels import QUESTIONS, Labels
from parser.models.collins.settings import Settings
from parser.trees.explanation import Level

VALENCY_POWER = 0.5
"""Below 1, since the arcs have already said some of what valency says."""
_POWER = cython.declare(cython.double, VALENCY_POWER)
# The levels of back-off.
WORD = cython.declare(cython.int, 0)
TAG = cython.declare(cython.int, 1)
LABELS = cython.declare(cython.int, 2)
FEWER_LABELS = cython.declare(cython.int, 3)
UNARY = cython.declare(cython.int, QUESTIONS["unary"])
PSEUDOCOUNT_AN_OUTCOME = cython.declare(cython.double, 2)


class Choices:
    """Estimates of P(answer | question, parent, head child, previous modifier, head or neighbour).

    The labels seen alone over label c are `unary_parents[unary_starts[c]:unary_starts[c + 1]]`.
    """

    def __init__(
        self, reader: Reader, labels: Labels, lattice: Lattice, settings: Settings
    ) -> None:
        self.reader, self.labels, self.lattice = reader, labels, lattice
        self.lexical, self.ignore_tags = settings.lexical, settings.ignore_tags
        self.ids = memoryview(labels.ids)
        self.words, self.back_off = Groups(), BackOff(FEWER_LABELS + 1)
        self.head_scores, self.tag_estimates = ScoreCache(12), ScoreCache(15)
        family_of = self._index_choices()
        bound = reader.bound(LABEL)
        rows = reader.whole(tables.TAG_CHOICES).T
        self.tags = grouped(bound, *rows)
        if settings.valency:
            valencies = reader.whole(tables.VALENCIES).T
            self.neighbours, rows = grouped(bound, *valencies), np.hstack([rows, valencies])
        _, choice, answer, n = rows
        self.anywhere = grouped(1, choice * 0, choice, answer, n)
        self.any_previous = grouped(1, choice * 0, family_of[choice], answer, n)
        self._index_answers(choice, answer, n)

    def _index_choices(self) -> np.ndarray:
        """Returns each id's family: the choices that differ only in the previous modifier."""
        ids = np.array(list(self.labels.choices), np.intc)
        question, parent, child, previous = self.labels.choice_parts
        keys = ((question << 11 | parent) << 11 | child) << 11 | previous
        order = np.argsort(keys)
        self.keys = memoryview(keys[order].astype(np.longlong))
        self.choice_ids = memoryview(ids[order])
        family_of = np.zeros(self.reader.bound(tables.CHOICE), np.int64)
        family_of[ids] = np.unique(keys >> 11, return_inverse=True)[1]
        self.families = memoryview(family_of[ids[order]].astype(np.intc))
        return family_of

    def _index_answers(self, choice: np.ndarray, answer: np.ndarray, n: np.ndarray) -> None:
        """Find the unary rules and the commonest root among these counts."""
        labels, size = self.labels, len(self.labels.names)
        parts = np.zeros((4, self.reader.bound(tables.CHOICE)), np.int64)
        parts[:, list(labels.choices)] = labels.choice_parts
        question, _, child, _ = parts[:, choice]
        number_of = np.zeros(self.reader.bound(LABEL), np.int64)
        number_of[labels.ids[labels.ids > 0]] = np.flatnonzero(labels.ids > 0)
        answer = number_of[answer]
        unary = (question == UNARY) & (answer > 0)
        # Not np.unique, which would load numpy.ma: a megabyte.
        rules = np.flatnonzero(np.bincount(child[unary] * size + answer[unary]))
        children, parents = np.divmod(rules, size)
        self.unary_starts = memoryview(np.searchsorted(children, range(size + 1)).astype(np.intc))
        self.unary_parents = memoryview(parents.astype(np.intc))
        root = (question == QUESTIONS["root"]) & (answer > 0)
        roots = np.bincount(answer[root], n[root], size)
        self.commonest_root = labels.names[roots.argmax()] if root.any() else "X"

    def prepare(self, heads: cython.int[::1]) -> None:
        """Fetch the counts of the words that can be heads in the reduced sentence."""
        self.head_scores.clear()
        contexts = np.full(self.lattice.length, -1, np.intc)
        context: cython.int[::1] = contexts
        for head in range(self.lattice.size):
            if heads[head] and self.lexical:
                place: cython.int = self.lattice.position[head]
                context[place] = self.lattice.word[place]
        self.words.load(*self.reader.rows(tables.WORD_CHOICES, contexts))

    def by_head(
        self,
        head: cython.int,
        question: cython.int,
        child: cython.int,
        answer: cython.int,
    ) -> cython.double:
        """The score of a unary rule or a root, given the head's candidate."""
        choice: cython.longlong = _key(question, 0, child, 0)
        key: cython.longlong = (choice << 11 | answer) << 11 | head
        slot: cython.int = self.head_scores.slot_of(key)
        if self.head_scores.keys[slot] != key:
            rest: cython.double = self._remembered(self.lattice.tag[head], question, choice, answer)
            self.head_scores.keys[slot] = key
            self.head_scores.values[slot] = log(self._by_word(head, choice, answer, rest))
        return self.head_scores.values[slot]

    def by_neighbour(
        self,
        tag: cython.int,
        question: cython.int,
        parent: cython.int,
        child: cython.int,
        previous: cython.int,
        answer: cython.int,
    ) -> cython.double:
        """The score of a next modifier, given the tag of the token beyond the phrase so far."""
        return self._remembered(tag, question, _key(question, parent, child, previous), answer)

    def _remembered(
        self, tag: cython.int, question: cython.int, choice: cython.longlong, answer: cython.int
    ) -> cython.double:
        """What a tag says holds for every sentence. It is a score for valency, which ends here."""
        key: cython.longlong = (choice << 11 | answer) << 11 | tag
        slot: cython.int = self.tag_estimates.slot_of(key)
        if self.tag_estimates.keys[slot] != key:
            is_valency: cython.bint = question < UNARY
            estimate: cython.double = self._by_tag(tag, is_valency, choice, answer)
            self.tag_estimates.keys[slot] = key
            self.tag_estimates.values[slot] = _POWER * log(estimate) if is_valency else estimate
        return self.tag_estimates.values[slot]

    def _by_tag(
        self, tag: cython.int, is_valency: cython.bint, key: cython.longlong, answer: cython.int
    ) -> cython.double:
        place: cython.int = self._find(key >> 11 << 11)
        family: cython.int = -1
        if place < len(self.keys) and self.keys[place] >> 11 == key >> 11:
            family = self.families[place]
        choice: cython.int = self._id_of(key)
        estimate: cython.double = 0.001 if answer else 0.5
        estimate = self._mix(FEWER_LABELS, self.any_previous, 0, family, answer, 0, estimate)
        estimate = self._mix(LABELS, self.anywhere, 0, choice, answer, 0, estimate)
        rows: Groups = self.neighbours if is_valency else self.tags
        return self._mix(TAG, rows, self.ids[tag], choice, answer, 0, estimate)

    def _by_word(
        self, head: cython.int, key: cython.longlong, answer: cython.int, rest: cython.double
    ) -> cython.double:
        tag: cython.int = 0 if self.ignore_tags else self.lattice.tag_id[head]
        word: cython.int = self.lattice.position[head]
        return self._mix(WORD, self.words, word, self._id_of(key), answer, tag, rest)

    def _mix(
        self,
        level: cython.int,
        rows: Groups,
        group: cython.int,
        choice: cython.int,
        answer: cython.int,
        tag: cython.int,
        rest: cython.double,
    ) -> cython.double:
        """Witten-Bell: the more different answers a context has had, the less it is trusted."""
        rows.gather(group if choice >= 0 else -1, max(choice, 0), self.ids[answer], tag)
        return self.back_off.mix(
            level, rows.n, rows.total, PSEUDOCOUNT_AN_OUTCOME * rows.outcomes, rest
        )

    def _id_of(self, key: cython.longlong) -> cython.int:
        place: cython.int = self._find(key)
        is_there: cython.bint = place < len(self.keys) and self.keys[place] == key
        return self.choice_ids[place] if is_there else -1

    def _find(self, key: cython.longlong) -> cython.int:
        first: cython.int = 0
        end: cython.int = len(self.keys)
        while first < end:
            middle: cython.int = (first + end) >> 1
            if self.keys[middle] < key:
                first = middle + 1
            else:
                end = middle
        return first

    def estimate(
        self, head: cython.int, neighbour: int, choice: str, answer: str | None
    ) -> tuple[float, list[Level]]:
        """A probability and its levels, by the head or, if that is -1, by the neighbour."""
        question, *labels = choice.split(" ")
        parent, child, previous = map(self.labels.number, labels)
        key = _key(QUESTIONS[question], parent, child, previous)
        number = self.labels.number(answer)
        if head < 0:
            probability = self._by_tag(neighbour, True, key, number)
        else:
            probability = self._by_tag(self.lattice.tag[head], False, key, number)
            probability = self._by_word(head, key, number, probability)
        names = ["head word" * self.lexical, "head tag"] if head >= 0 else ["", "next tag"]
        return probability, self.back_off.explained([*names, "labels", "fewer labels"])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _key(
    question: cython.longlong, parent: cython.int, child: cython.int, previous: cython.int
) -> cython.longlong:
    return ((question << 11 | parent) << 11 | child) << 11 | previous
