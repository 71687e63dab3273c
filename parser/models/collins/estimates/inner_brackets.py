# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The brackets inside a base NP, such as `QP` and `NML`, which the paper leaves out.

A Markov model generates each word's tag and its move, which says what brackets lie around it.
The counts of the gaps add what the words themselves suggest. It runs once the base NP is chosen,
and like punctuation it is no part of a tree's score.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.parser.learning.inline import backed_off

from countdb.counts.reader import Reader
from countdb.counts.tables import LABEL
from parser.models.collins.counting import tables
from parser.models.collins.counting.reduction import is_base_np
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.decoding.units import Units
from parser.models.collins.estimates.gaps import Gaps
from parser.models.collins.estimates.labels import Labels
from parser.trees.heads import HeadRules
from parser.trees.tree import Tree

# The columns of `rows`.
TAG = cython.declare(cython.int, 0)
MOVE = cython.declare(cython.int, 1)
EARLIER_TAG = cython.declare(cython.int, 2)
COUNT = cython.declare(cython.int, 3)

# The gap tags of gaps.py, as the first of their codes.
STARTS = cython.declare(cython.int, 8)
ENDS = cython.declare(cython.int, 16)
CONTINUES = cython.declare(cython.int, 32)

PATHS = cython.declare(cython.int, 12)
LONGEST = cython.declare(cython.int, 61)
BEAM = cython.declare(cython.double, 8.0)
PSEUDOCOUNT = cython.declare(cython.double, 30)
COMMON = 0.01
"""A label with this fraction of the inner brackets can be put inside a base NP on demand."""


@cython.final
@cython.cclass
class Insides:
    """Moves are numbered in order of their text. Move 0 and tag 0 stand at both ends."""

    lattice: Lattice
    gaps: Gaps
    units: Units
    rules: HeadRules
    names: list
    base_np: cython.int
    moves: list
    common = cython.declare(dict, visibility="readonly")
    bound: cython.int
    depth: cython.int[::1]
    kept: cython.int[::1]
    starts: cython.int[::1]
    rows: cython.int[:, ::1]
    next_starts: cython.int[::1]
    next_moves: cython.int[::1]
    next_shares: cython.double[::1]
    tag_shares: cython.float[:, ::1]
    # For the word in hand, the count of each move after its last tag, and after its last two.
    bigram_counts: cython.double[::1]
    trigram_counts: cython.double[::1]
    # By word, the best few paths: the move that each ends with, and the path that it extends.
    path_move: cython.int[:, ::1]
    path_source: cython.int[:, ::1]
    score: cython.double[:, ::1]
    sizes: cython.int[::1]

    def __init__(self, reader: Reader, labels: Labels, rules: HeadRules, units: Units) -> None:
        self.units, self.lattice, self.gaps = units, units.lattice, units.gaps
        self.rules, self.names, self.base_np = rules, labels.names, labels.base_np
        self.bound = reader.bound(LABEL)
        symbols = reader.symbols(tables.MOVE)
        self.moves = [[], *(text.split(" ")[1:] for text in symbols.values())]
        size = len(self.moves)
        self.depth = memoryview(np.array([len(move) for move in self.moves], np.intc))
        kept = [sum([label[:1] != "(" for label in move]) for move in self.moves]
        self.kept = memoryview(np.array(kept, np.intc))
        number = np.zeros(reader.bound(tables.MOVE), np.intc)
        number[list(symbols)] = np.arange(1, size)
        last_move, last_tag, tag, move, earlier_tag, n = reader.whole(tables.INSIDES).T
        self._index_counts(number[last_move], last_tag, tag, number[move], earlier_tag, n)
        self.common = self._common_labels(np.bincount(number[move], n, size).tolist())
        self.bigram_counts, self.trigram_counts = (memoryview(row) for row in np.zeros((2, size)))
        paths = np.zeros((2, LONGEST + 1, PATHS), np.intc)
        self.path_move, self.path_source = (memoryview(half) for half in paths)
        self.score = memoryview(np.zeros((LONGEST + 1, PATHS)))
        self.sizes = memoryview(np.zeros(LONGEST + 1, np.intc))

    def _index_counts(self, *columns: np.ndarray) -> None:
        last_move, last_tag, tag, move, earlier_tag, n = columns
        size = len(self.moves)
        contexts = last_move * self.bound + last_tag
        order = np.argsort(contexts, kind="stable")
        self.rows = memoryview(np.column_stack([tag, move, earlier_tag, n])[order])
        starts = np.searchsorted(contexts[order], np.arange(size * self.bound + 1))
        self.starts = memoryview(starts.astype(np.intc))

        steps, step_of_row = np.unique(last_move * size + move, return_inverse=True)
        starts = np.searchsorted(steps, size * np.arange(size + 1))
        self.next_starts = memoryview(starts.astype(np.intc))
        self.next_moves = memoryview((steps % size).astype(np.intc))
        leaving = np.bincount(last_move, n, size)[steps // size]
        self.next_shares = memoryview(np.bincount(step_of_row, n) / (leaving + 1.0))
        tags = np.bincount(move * self.bound + tag, n, size * self.bound).reshape(size, -1)
        self.tag_shares = memoryview((tags / (tags.sum(1, keepdims=True) + 1.0)).astype(np.single))

    def _common_labels(self, move_counts: list) -> dict:
        """The labels of inner brackets that are not rare, with their counts, commonest first."""
        opened: dict = {}
        for brackets, count in zip(self.moves, move_counts):
            for label in brackets:
                if label[:1] == "(":
                    opened[label[1:]] = opened.get(label[1:], 0) + count
        least = COMMON * sum(opened.values())
        ranked = sorted([(-c, x) for x, c in opened.items() if c >= least])
        return {name: -negated for negated, name in ranked}

    def leaf(self, words: list, candidate: cython.int) -> Tree:
        token: cython.int = self.lattice.token[self.lattice.position[candidate]]
        return Tree(self.names[self.lattice.tag[candidate]], (), words[token], token)

    def unit(self, words: list, label: cython.int, run: cython.int) -> Tree:
        """The tree of one of the chart's units, with its heads marked."""
        if label != self.base_np:
            return self.leaf(words, run)
        candidates = self.units.candidates(run)
        leaves = [self.leaf(words, candidate) for candidate in candidates]
        name = self.names[label]
        children = self._children(candidates, leaves)
        if children is not leaves:
            phrase = self.rules.mark_heads(Tree(name, children))
            if is_base_np(phrase, self.rules):
                return phrase
        head = self.rules.head_of(name, tuple([leaf.label for leaf in leaves]), True)
        return Tree(name, leaves, None, 0, head)

    @cython.cfunc
    def _children(self, candidates: list, leaves: list) -> list:
        """The children of the base NP that has these candidates and their leaves."""
        length: cython.int = len(candidates)
        word: cython.int
        if length < 2:
            return leaves
        self.sizes[0], self.path_move[0, 0], self.score[0, 0] = 1, 0, 0
        for word in range(length + 1):
            self._advance(
                word,
                candidates[word - 2] if word > 1 else -1,
                candidates[word - 1] if word else -1,
                candidates[word] if word < length else -1,
            )
            if not self.sizes[word + 1]:
                return leaves
        moves: list = [0] * (length + 1)
        place: cython.int = self.path_source[length + 1, 0]
        for word in range(length - 1, -1, -1):
            moves[word] = self.path_move[word + 1, place]
            place = self.path_source[word + 1, place]
        if not [word for word in moves if self.moves[word]]:
            return leaves
        built: list = []
        opened: list = []
        for word in range(length + 1):
            move: cython.int = moves[word]
            while len(opened) > self.kept[move]:
                label, first = opened.pop()
                built[first:] = [Tree(label, built[first:])]
            for label in self.moves[move][self.kept[move] :]:
                opened.append((label[1:], len(built)))
            built += leaves[word : word + 1]
        return built

    @cython.cfunc
    @cython.exceptval(check=False)
    def _advance(
        self, word: cython.int, earlier: cython.int, last: cython.int, current: cython.int
    ) -> cython.void:
        """One step of Viterbi's search, over the three latest candidates, or -1 for none."""
        lattice: Lattice = self.lattice
        tag: cython.int = lattice.tag_id[current] if current >= 0 else 0
        last_tag: cython.int = lattice.tag_id[last] if last >= 0 else 0
        earlier_tag: cython.int = lattice.tag_id[earlier] if earlier >= 0 else 0
        self.sizes[word + 1] = 0
        for source in range(self.sizes[word]):
            if self.score[word, source] < self.score[word, 0] - BEAM:
                break
            last_move: cython.int = self.path_move[word, source]
            for step in range(self.next_starts[last_move], self.next_starts[last_move + 1]):
                move: cython.int = self.next_moves[step]
                self.bigram_counts[move] = self.trigram_counts[move] = 0
            bigrams: cython.double = 0
            trigrams: cython.double = 0
            context: cython.int = last_move * self.bound + last_tag
            for row in range(self.starts[context], self.starts[context + 1]):
                n: cython.double = self.rows[row, COUNT]
                exact: cython.double = n if self.rows[row, EARLIER_TAG] == earlier_tag else 0
                bigrams, trigrams = bigrams + n, trigrams + exact
                if self.rows[row, TAG] == tag:
                    self.bigram_counts[self.rows[row, MOVE]] += n
                    self.trigram_counts[self.rows[row, MOVE]] += exact
            for step in range(self.next_starts[last_move], self.next_starts[last_move + 1]):
                move = self.next_moves[step]
                estimate: cython.double = self.next_shares[step] * self.tag_shares[move, tag]
                if estimate <= 0 or (move == 0) != (current < 0):
                    continue
                estimate = backed_off(self.bigram_counts[move], bigrams, PSEUDOCOUNT, estimate)
                estimate = backed_off(
                    self.trigram_counts[move], trigrams, 2 * PSEUDOCOUNT, estimate
                )
                hint: cython.double = self._hint(last, current, last_move, move)
                score: cython.double = log(estimate * hint)
                self._offer(word + 1, move, source, self.score[word, source] + score)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _hint(
        self, last: cython.int, current: cython.int, last_move: cython.int, move: cython.int
    ) -> cython.double:
        """What the words at a gap say, in the codes of gaps.py."""
        lattice: Lattice = self.lattice
        kept: cython.int = self.kept[move]
        code: cython.int = 4 * (self.depth[last_move] > kept) + 2 * (kept > 0)
        code += self.depth[move] > kept
        if last >= 0 and current >= 0:
            return self.gaps.hint(last, current, CONTINUES + code)
        if current >= 0 and lattice.position[current]:
            return self.gaps.hint(
                lattice.first[lattice.position[current] - 1], current, STARTS + code
            )
        if last >= 0 and lattice.position[last] + 1 < lattice.length:
            return self.gaps.hint(last, lattice.first[lattice.position[last] + 1], ENDS + code)
        return 1.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _offer(
        self, word: cython.int, move: cython.int, source: cython.int, score: cython.double
    ) -> cython.void:
        """Keep the best path into each of the best few moves, in order."""
        place: cython.int = 0
        while place < self.sizes[word] and self.path_move[word, place] != move:
            place += 1
        if place == self.sizes[word] and place < PATHS:
            self.sizes[word] += 1
        else:
            place = min(place, PATHS - 1)
            if score <= self.score[word, place]:
                return
        while place and score > self.score[word, place - 1]:
            self.score[word, place] = self.score[word, place - 1]
            self.path_move[word, place] = self.path_move[word, place - 1]
            self.path_source[word, place] = self.path_source[word, place - 1]
            place -= 1
        self.score[word, place] = score
        self.path_move[word, place], self.path_source[word, place] = move, source
