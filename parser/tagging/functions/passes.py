# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Scoring the labels that phrases may have, and learning from their mistakes.

A label is a category with a set of function tags. Its score is the sum of its tags' scores, so
`PP-LOC-CLR` learns from every `LOC`. Each call has phrases of one category: `tags` has the numbers
of that category's tags, and `members` tells which of them each of its labels has.
"""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import adagrad_step, mix, scrambled

if cython.compiled:
    from cython.cimports.parser.learning.linear import softmax
else:
    from parser.learning.linear import softmax

FIRST_SQUARE = cython.declare(cython.double, 1e-3)


@cython.cfunc
@cython.exceptval(check=False)
def _to_chances(
    scores: cython.double[::1], members: cython.int[:, ::1], labels: cython.double[::1]
) -> cython.void:
    """Turn the tags' scores into their probabilities. `labels` is room to work in."""
    label: cython.Py_ssize_t
    tag: cython.Py_ssize_t
    for label in range(members.shape[0]):
        total: cython.double = 0
        for tag in range(members.shape[1]):
            total += members[label, tag] * scores[tag]
        labels[label] = total
    softmax(labels, members.shape[0])
    for tag in range(members.shape[1]):
        total = 0
        for label in range(members.shape[0]):
            total += members[label, tag] * labels[label]
        scores[tag] = total


@cython.cfunc
@cython.exceptval(check=False)
def _add_weights(
    scores: cython.double[::1],
    weights: cython.float[::1],
    slots: cython.int[::1],
    tags: cython.int[::1],
) -> cython.void:
    """The weights of one feature lie side by side, a tag a place."""
    mask: cython.Py_ssize_t = weights.shape[0] - 1
    tag: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for t in range(slots.shape[0]):
        for tag in range(tags.shape[0]):
            scores[tag] += weights[(slots[t] + tags[tag]) & mask]


def add_chances(
    scores: cython.double[:, ::1],
    weights: cython.float[::1],
    slots: cython.int[:, ::1],
    tags: cython.int[::1],
    members: cython.int[:, ::1],
) -> None:
    """Add the linear model's scores to these, and turn them into probabilities."""
    labels: cython.double[::1] = np.empty(members.shape[0])
    phrase: cython.Py_ssize_t
    for phrase in range(slots.shape[0]):
        _add_weights(scores[phrase], weights, slots[phrase], tags)
        _to_chances(scores[phrase], members, labels)


def descend_linear(
    scores: cython.double[:, ::1],
    weights: cython.float[::1],
    squares: cython.float[::1],
    slots: cython.int[:, ::1],
    answers: cython.int[::1],
    shares: cython.double[::1],
    tags: cython.int[::1],
    members: cython.int[:, ::1],
    rate: cython.double,
    least_error: cython.double,
) -> None:
    """A step of AdaGrad for each phrase. The weights add to `scores`, which are used up."""
    labels: cython.double[::1] = np.empty(members.shape[0])
    mask: cython.Py_ssize_t = weights.shape[0] - 1
    phrase: cython.Py_ssize_t
    tag: cython.Py_ssize_t
    t: cython.Py_ssize_t
    for phrase in range(slots.shape[0]):
        _add_weights(scores[phrase], weights, slots[phrase], tags)
        _to_chances(scores[phrase], members, labels)
        for tag in range(tags.shape[0]):
            error: cython.double = members[answers[phrase], tag] - scores[phrase, tag]
            if abs(error) < least_error:
                continue
            error *= shares[phrase]
            for t in range(slots.shape[1]):
                slot: cython.Py_ssize_t = (slots[phrase, t] + tags[tag]) & mask
                squares[slot] += error * error
                weights[slot] += adagrad_step(error, squares[slot], rate)


@cython.cclass
class NetworkDescent:
    """AdaGrad for a network with one hidden layer, which sums a vector for each atom.

    Half of the atoms, at random, are hidden from each step. So it learns to do without any one of
    them, as it must where a parser has attached something wrongly.
    """

    vectors: cython.float[:, ::1]
    outputs: cython.float[:, ::1]
    vector_squares: cython.double[::1]
    output_squares: cython.double[::1]
    hidden: cython.float[::1]
    slopes: cython.float[::1]
    shown: cython.int[::1]
    count: cython.Py_ssize_t
    random: cython.int
    rate: cython.double

    def __init__(self, vectors: np.ndarray, outputs: np.ndarray, atoms: int, rate: float) -> None:
        self.vectors, self.outputs, self.rate, self.random = vectors, outputs, rate, 1
        self.vector_squares = np.full(len(vectors), FIRST_SQUARE)
        self.output_squares = np.full(len(outputs), FIRST_SQUARE)
        self.hidden, self.slopes = np.zeros((2, vectors.shape[1]), np.float32)
        self.shown = np.zeros(atoms, np.intc)

    def descend(
        self,
        rows: cython.int[:, ::1],
        answers: cython.int[::1],
        tags: cython.int[::1],
        members: cython.int[:, ::1],
        least_error: cython.double,
    ) -> None:
        """`rows` has the place in `vectors` of each atom of each phrase."""
        labels: cython.double[::1] = np.empty(members.shape[0])
        scores: cython.double[::1] = np.empty(tags.shape[0])
        phrase: cython.Py_ssize_t
        tag: cython.Py_ssize_t
        unit: cython.Py_ssize_t
        for phrase in range(rows.shape[0]):
            self._forward(rows[phrase])
            for tag in range(tags.shape[0]):
                total: cython.float = 0
                for unit in range(self.hidden.shape[0]):
                    total += self.outputs[tags[tag], unit] * self.hidden[unit]
                scores[tag] = total
            _to_chances(scores, members, labels)
            is_wrong: cython.bint = False
            for tag in range(tags.shape[0]):
                error: cython.double = members[answers[phrase], tag] - scores[tag]
                if abs(error) >= least_error:
                    self._mend_output(tags[tag], error)
                    is_wrong = True
            if is_wrong:
                self._mend_vectors()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _forward(self, rows: cython.int[::1]) -> cython.void:
        atom: cython.Py_ssize_t
        unit: cython.Py_ssize_t
        self.count = 0
        for unit in range(self.hidden.shape[0]):
            self.hidden[unit] = self.slopes[unit] = 0
        for atom in range(rows.shape[0]):
            self.random = mix(self.random, 1)
            if scrambled(self.random) & 1:
                row: cython.Py_ssize_t = rows[atom]
                self.shown[self.count] = row
                self.count += 1
                for unit in range(self.hidden.shape[0]):
                    self.hidden[unit] += self.vectors[row, unit]
        for unit in range(self.hidden.shape[0]):
            self.hidden[unit] = max(2 * self.hidden[unit], 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _mend_output(self, tag: cython.Py_ssize_t, error: cython.double) -> cython.void:
        unit: cython.Py_ssize_t
        size: cython.double = 0
        for unit in range(self.hidden.shape[0]):
            if self.hidden[unit] > 0:
                self.slopes[unit] += error * self.outputs[tag, unit]
                size += self.hidden[unit] * self.hidden[unit]
        self.output_squares[tag] += error * error * size / self.hidden.shape[0]
        step: cython.float = adagrad_step(error, self.output_squares[tag], self.rate)
        for unit in range(self.hidden.shape[0]):
            self.outputs[tag, unit] += step * self.hidden[unit]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _mend_vectors(self) -> cython.void:
        unit: cython.Py_ssize_t
        atom: cython.Py_ssize_t
        size: cython.double = 0
        for unit in range(self.hidden.shape[0]):
            size += self.slopes[unit] * self.slopes[unit]
        for atom in range(self.count):
            row: cython.Py_ssize_t = self.shown[atom]
            self.vector_squares[row] += size / self.hidden.shape[0]
            step: cython.float = adagrad_step(1, self.vector_squares[row], self.rate)
            for unit in range(self.hidden.shape[0]):
                self.vectors[row, unit] += step * self.slopes[unit]
