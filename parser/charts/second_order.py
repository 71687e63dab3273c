# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Dependency trees over a short list of arcs, scored by arcs, siblings and grandparents.

The chart is Eisner's (1996), with a span for adjacent siblings (McDonald and Pereira 2006), and
with each span indexed by the arc into its head (Koo and Collins 2010). With a an arc into h, b an
arc from h to m, and b' the arc from h to the sibling before m, a side's recurrences are

    complete(a, e)   = sum over b  of  incomplete(a, b) complete(b, e) sibling(b, END)
    incomplete(a, b) = arc(b) grand(a, b) [sibling(START, b) complete(b, next to h)
                       + sum over b' of  incomplete(a, b') between(b', b) sibling(b', b)]
    between(b', b)   = sum over r  of  complete(b', r) complete(b, next after r)

Trees whose arcs cross are reached from the chart's by `moves`, which change one head each.
Several sentences are taken at once. Their words count on from 1, and 0 is the root of them all.
A tree is the number of each word's arc, after a -1.
"""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.charts.part_forest import PartForest

LEFT = cython.declare(cython.int, 0)
RIGHT = cython.declare(cython.int, 1)

# The columns of an edge with its parts, of `siblings`, and of `grandparents`.
NODE = cython.declare(cython.int, 0)
LEFT_CHILD = cython.declare(cython.int, 1)
RIGHT_CHILD = cython.declare(cython.int, 2)
PARTS = cython.declare(cython.int, 3)
HEAD = cython.declare(cython.int, 0)
SIDE = cython.declare(cython.int, 1)
INNER = cython.declare(cython.int, 2)
OUTER = cython.declare(cython.int, 3)
UPPER = cython.declare(cython.int, 0)
LOWER = cython.declare(cython.int, 1)


@cython.final
@cython.cclass
class Rows:
    """Rows of six numbers, as many as are added."""

    array: object
    cells: cython.int[:, ::1]
    count: cython.Py_ssize_t

    def __init__(self, room: int) -> None:
        self.array, self.count = np.empty((room + 1, 6), np.intc), 0
        self.cells = memoryview(self.array)

    @cython.cfunc
    @cython.inline
    def add(
        self,
        node: cython.int,
        left: cython.int,
        right: cython.int,
        first_part: cython.int,
        second_part: cython.int,
        third_part: cython.int,
    ) -> cython.int:
        row: cython.Py_ssize_t = self.count
        if row == self.cells.shape[0]:
            self.grow()
        self.cells[row, NODE] = node
        self.cells[row, LEFT_CHILD], self.cells[row, RIGHT_CHILD] = left, right
        self.cells[row, PARTS], self.cells[row, PARTS + 1] = first_part, second_part
        self.cells[row, PARTS + 2] = third_part
        self.count += 1
        return 0

    @cython.cfunc
    def grow(self) -> cython.int:
        self.array = np.concatenate([self.array, self.array])
        self.cells = memoryview(self.array)
        return 0


@cython.final
@cython.cclass
class Parts:
    """The parts of all trees over some arcs, which are sorted by head and then by modifier.

    They are numbered: 0 for none, the arcs, the arcs again as crossing others, `siblings`, and
    `grandparents`. A row of `siblings` is (head, side, inner arc, outer arc), with -1 for the start
    or end of the side; the root has none. One of `grandparents` is (arc into a word, arc from it).
    Sentence i has the words after `bounds[i]`, up to `bounds[i + 1]`.
    """

    siblings = cython.declare(object, visibility="readonly")
    grandparents = cython.declare(object, visibility="readonly")
    size: cython.int
    count: cython.int
    bounds: cython.int[::1]
    head: cython.int[::1]
    modifier: cython.int[::1]
    # By head, where its arcs to the left and to the right start, and then where they end.
    starts: cython.int[::1]
    first_sibling: cython.int[::1]
    first_grand: cython.int[::1]
    # The arcs by modifier.
    into: cython.int[::1]
    into_starts: cython.int[::1]
    # While a forest is built: its edges, and the node, or -1, of each kind of span.
    edges: Rows
    nodes: cython.int
    complete: cython.int[:, :, ::1]
    incomplete: cython.int[::1]
    between: cython.int[::1]

    def __init__(self, bounds: np.ndarray, heads: np.ndarray, modifiers: np.ndarray) -> None:
        words = int(bounds.max())
        self.size, self.count, self.bounds = words, len(heads), memoryview(bounds)
        self.head, self.modifier = memoryview(heads), memoryview(modifiers)
        self.starts = memoryview(np.zeros(2 * words + 3, np.intc))
        self.into_starts = memoryview(np.zeros(words + 2, np.intc))
        self.into = memoryview(np.argsort(modifiers, kind="stable").astype(np.intc))
        arc: cython.int
        place: cython.int
        for arc in range(self.count):
            self.starts[2 * self.head[arc] + self.side(arc) + 1] += 1
            self.into_starts[self.modifier[arc] + 1] += 1
        for place in range(2 * self.size + 2):
            self.starts[place + 1] += self.starts[place]
        for place in range(self.size + 1):
            self.into_starts[place + 1] += self.into_starts[place]
        self.list_siblings()
        self.list_grandparents()

    @cython.cfunc
    def list_siblings(self) -> cython.int:
        self.first_sibling = memoryview(np.empty(2 * self.size + 3, np.intc))
        self.first_sibling[2] = 1 + 2 * self.count
        half: cython.int
        inner: cython.int
        outer: cython.int
        for half in range(2, 2 * self.size + 2):
            count: cython.int = self.starts[half + 1] - self.starts[half]
            self.first_sibling[half + 1] = self.first_sibling[half] + (count + 1) * (count + 2) // 2
        total = self.first_sibling[2 * self.size + 2] - self.first_sibling[2]
        self.siblings = np.empty((total, 4), np.intc)
        rows: cython.int[:, ::1] = memoryview(self.siblings)
        row: cython.int = 0
        for half in range(2, 2 * self.size + 2):
            count = self.starts[half + 1] - self.starts[half]
            for outer in range(1, count + 2):
                for inner in range(outer):
                    rows[row, HEAD], rows[row, SIDE] = half // 2, half % 2
                    rows[row, INNER] = self.nth(half, inner) if inner else -1
                    rows[row, OUTER] = self.nth(half, outer) if outer <= count else -1
                    row += 1
        return 0

    @cython.cfunc
    def list_grandparents(self) -> cython.int:
        self.first_grand = memoryview(np.empty(self.count + 1, np.intc))
        self.first_grand[0] = self.first_sibling[2 * self.size + 2]
        upper: cython.int
        lower: cython.int
        for upper in range(self.count):
            half: cython.int = 2 * self.modifier[upper]
            count: cython.int = self.starts[half + 2] - self.starts[half]
            self.first_grand[upper + 1] = self.first_grand[upper] + count
        total = self.first_grand[self.count] - self.first_grand[0]
        self.grandparents = np.empty((total, 2), np.intc)
        rows: cython.int[:, ::1] = memoryview(self.grandparents)
        row: cython.int = 0
        for upper in range(self.count):
            half = 2 * self.modifier[upper]
            for lower in range(self.starts[half], self.starts[half + 2]):
                rows[row, UPPER], rows[row, LOWER] = upper, lower
                row += 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def side(self, arc: cython.int) -> cython.int:
        return RIGHT if self.modifier[arc] > self.head[arc] else LEFT

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def length(self, arc: cython.int) -> cython.int:
        return abs(self.modifier[arc] - self.head[arc])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def nth(self, half: cython.int, rank: cython.int) -> cython.int:
        """An arc by its rank, outwards from 1. A half is twice a head, plus a side."""
        return self.starts[half] + rank - 1 if half & 1 else self.starts[half + 1] - rank

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def sibling(self, half: cython.int, inner: cython.int, outer: cython.int) -> cython.int:
        """The part of two ranks. The start has rank 0, and the end comes after the last arc."""
        return self.first_sibling[half] + outer * (outer - 1) // 2 + inner

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def end(self, half: cython.int) -> cython.int:
        return self.starts[half + 1] - self.starts[half] + 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def grand(self, upper: cython.int, lower: cython.int) -> cython.int:
        return self.first_grand[upper] + lower - self.starts[2 * self.modifier[upper]]

    def forest(self) -> PartForest:
        """All the projective trees with one word under the root. There must be at least one."""
        longest = int(np.diff(self.bounds).max())
        self.edges, self.nodes = Rows(self.count * 32), 0
        self.complete = memoryview(np.full((self.count, 2, longest), -1, np.intc))
        self.incomplete = memoryview(np.full(self.first_grand[self.count], -1, np.intc))
        self.between = memoryview(np.empty(longest + 1, np.intc))
        sentence: cython.Py_ssize_t
        roots = []
        for sentence in range(self.bounds.shape[0] - 1):
            roots.append(self.fill(self.bounds[sentence] + 1, self.bounds[sentence + 1]))
        if min(roots) < 0:
            raise ValueError("these arcs make no projective tree")
        rows = self.edges.array[: self.edges.count]  # type: ignore[index]
        self.edges = Rows(0)
        return PartForest(rows[:, :PARTS].copy(), rows[:, PARTS:].copy(), roots)

    @cython.cfunc
    def fill(self, first: cython.int, last: cython.int) -> cython.int:
        """The chart of the sentence of these words. The answer is its top node."""
        half: cython.int
        width: cython.int
        place: cython.int
        for half in range(2 * first, 2 * last + 2):
            self.edges.add(self.nodes, -1, -1, self.sibling(half, 0, self.end(half)), 0, 0)
            for place in range(self.into_starts[half // 2], self.into_starts[half // 2 + 1]):
                self.complete[self.into[place], half % 2, 0] = self.nodes
            self.nodes += 1
        for width in range(1, last - first + 1):
            check_interrupt()
            for half in range(2 * first, 2 * last + 2):
                if first <= half // 2 + (width if half & 1 else -width) <= last:
                    self.widen(half, width)
        for place in range(first, last + 1):
            arc: cython.int = self.into[self.into_starts[place]]
            left: cython.int = self.complete[arc, LEFT, place - first]
            right: cython.int = self.complete[arc, RIGHT, last - place]
            if not self.head[arc] and left >= 0 and right >= 0:
                self.edges.add(self.nodes, left, right, 1 + arc, 0, 0)
        return self.close()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def close(self) -> cython.int:
        """The node whose edges were just added, or -1 if it got none."""
        if self.edges.cells[self.edges.count - 1, NODE] != self.nodes:
            return -1
        self.nodes += 1
        return self.nodes - 1

    @cython.cfunc
    def widen(self, half: cython.int, width: cython.int) -> cython.int:
        """The spans that reach this far from a head, on one side."""
        side: cython.int = half % 2
        within: cython.int = 0
        while within + 1 < self.end(half) and self.length(self.nth(half, within + 1)) <= width:
            within += 1
        if not within:
            return 0
        is_arc: cython.bint = self.length(self.nth(half, within)) == width
        if is_arc:
            self.join_siblings(half, within)
        place: cython.int
        rank: cython.int
        for place in range(self.into_starts[half // 2], self.into_starts[half // 2 + 1]):
            upper: cython.int = self.into[place]
            if self.side(upper) != side and self.length(upper) <= width:
                continue  # The grandparent would be inside the span.
            if is_arc:
                self.attach(upper, half, within)
            for rank in range(1, within + 1):
                arc: cython.int = self.nth(half, rank)
                near: cython.int = self.incomplete[self.grand(upper, arc)]
                far: cython.int = self.complete[arc, side, width - self.length(arc)]
                if near >= 0 and far >= 0:
                    last: cython.int = self.sibling(half, rank, self.end(half))
                    self.edges.add(self.nodes, near, far, last, 0, 0)
            self.complete[upper, side, width] = self.close()
        return 0

    @cython.cfunc
    def join_siblings(self, half: cython.int, rank: cython.int) -> cython.int:
        """The span between an arc's modifier and each nearer sibling, by the sibling's rank."""
        side: cython.int = half % 2
        outer: cython.int = self.nth(half, rank)
        nearer: cython.int
        width: cython.int
        for nearer in range(1, rank):
            inner: cython.int = self.nth(half, nearer)
            gap: cython.int = self.length(outer) - self.length(inner) - 1
            for width in range(gap + 1):
                near: cython.int = self.complete[inner, side, width]
                far: cython.int = self.complete[outer, 1 - side, gap - width]
                if near >= 0 and far >= 0:
                    self.edges.add(self.nodes, near, far, 0, 0, 0)
            self.between[nearer] = self.close()
        return 0

    @cython.cfunc
    def attach(self, upper: cython.int, half: cython.int, rank: cython.int) -> cython.int:
        arc: cython.int = self.nth(half, rank)
        grand: cython.int = self.grand(upper, arc)
        inward: cython.int = self.complete[arc, 1 - half % 2, self.length(arc) - 1]
        if inward >= 0:
            self.edges.add(self.nodes, inward, -1, 1 + arc, grand, self.sibling(half, 0, rank))
        nearer: cython.int
        for nearer in range(1, rank):
            before: cython.int = self.incomplete[self.grand(upper, self.nth(half, nearer))]
            if before >= 0 and self.between[nearer] >= 0:
                sibling: cython.int = self.sibling(half, nearer, rank)
                self.edges.add(self.nodes, before, self.between[nearer], 1 + arc, grand, sibling)
        self.incomplete[grand] = self.close()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cross(self, one: cython.int, other: cython.int) -> cython.bint:
        start: cython.int = min(self.head[one], self.modifier[one])
        end: cython.int = max(self.head[one], self.modifier[one])
        low: cython.int = min(self.head[other], self.modifier[other])
        high: cython.int = max(self.head[other], self.modifier[other])
        return start < low < end < high or low < start < high < end

    @cython.cfunc
    def crossings(self, tree: cython.int[::1]) -> object:
        """How many arcs of a tree cross each word's."""
        count: cython.int[::1] = memoryview(np.zeros(self.size + 1, np.intc))
        sentence: cython.Py_ssize_t
        word: cython.int
        other: cython.int
        for sentence in range(self.bounds.shape[0] - 1):
            for word in range(self.bounds[sentence] + 1, self.bounds[sentence + 1] + 1):
                for other in range(self.bounds[sentence] + 1, word):
                    if self.cross(tree[word], tree[other]):
                        count[word] += 1
                        count[other] += 1
        return count

    def of_tree(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parts of any tree, whether or not its arcs cross, and a word that each is about."""
        tree: cython.int[::1] = memoryview(arcs)
        crossings: cython.int[::1] = self.crossings(tree)
        rows: Rows = Rows(6 * self.size)
        word: cython.int
        half: cython.int
        rank: cython.int
        for word in range(1, self.size + 1):
            arc: cython.int = tree[word]
            rows.add(1 + arc, word, 0, 0, 0, 0)
            if crossings[word]:
                rows.add(1 + self.count + arc, word, 0, 0, 0, 0)
            if self.head[arc]:
                rows.add(self.grand(tree[self.head[arc]], arc), word, 0, 0, 0, 0)
            for half in range(2 * word, 2 * word + 2):
                inner: cython.int = 0
                for rank in range(1, self.end(half)):
                    if tree[self.modifier[self.nth(half, rank)]] == self.nth(half, rank):
                        rows.add(self.sibling(half, inner, rank), word, 0, 0, 0, 0)
                        inner = rank
                rows.add(self.sibling(half, inner, self.end(half)), word, 0, 0, 0, 0)
        parts, words = rows.array[: rows.count, :2].T  # type: ignore[index]
        return parts, words

    def moves(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What each arc would add to a tree whose modifier had first been cut loose.

        The answer is three columns: an arc, a part, and 1 if the part comes or -1 if it goes.
        Arcs that would make a cycle or change the root have no rows. The tree's own have.
        """
        tree: cython.int[::1] = memoryview(arcs)
        crossings: cython.int[::1] = self.crossings(tree)
        rows: Rows = Rows(self.count * 8)
        sentence: cython.Py_ssize_t
        arc: cython.int
        for sentence in range(self.bounds.shape[0] - 1):
            first: cython.int = self.bounds[sentence] + 1
            last: cython.int = self.bounds[sentence + 1]
            for arc in range(self.starts[2 * first], self.starts[2 * last + 2]):
                above: cython.int = self.head[arc]
                while above and above != self.modifier[arc]:
                    above = self.head[tree[above]]
                if not above:
                    rows.add(arc, 1 + arc, 1, 0, 0, 0)
                    rows.add(arc, self.grand(tree[self.head[arc]], arc), 1, 0, 0, 0)
                    self.move_among_siblings(arc, tree, rows)
                    self.move_among_others(arc, tree, crossings, first, last, rows)
        moved, parts, signs = rows.array[: rows.count, :3].T  # type: ignore[index]
        return moved, parts, signs

    @cython.cfunc
    def move_among_others(
        self,
        arc: cython.int,
        tree: cython.int[::1],
        crossings: cython.int[::1],
        first: cython.int,
        last: cython.int,
        rows: Rows,
    ) -> cython.int:
        """The modifier's dependents get a new grandparent, and some arcs come to be crossed."""
        word: cython.int = self.modifier[arc]
        crosses: cython.bint = False
        other: cython.int
        for other in range(first, last + 1):
            if self.head[tree[other]] == word:
                rows.add(arc, self.grand(arc, tree[other]), 1, 0, 0, 0)
            elif other != word and self.cross(arc, tree[other]):
                crosses = True
                if crossings[other] == self.cross(tree[word], tree[other]):
                    rows.add(arc, 1 + self.count + tree[other], 1, 0, 0, 0)
        if crosses:
            rows.add(arc, 1 + self.count + arc, 1, 0, 0, 0)
        return 0

    @cython.cfunc
    def move_among_siblings(self, arc: cython.int, tree: cython.int[::1], rows: Rows) -> cython.int:
        half: cython.int = 2 * self.head[arc] + self.side(arc)
        rank: cython.int = arc - self.starts[half] + 1 if half & 1 else self.starts[half + 1] - arc
        inner: cython.int = rank - 1
        outer: cython.int = rank + 1
        while inner and tree[self.modifier[self.nth(half, inner)]] != self.nth(half, inner):
            inner -= 1
        while outer < self.end(half) and (
            tree[self.modifier[self.nth(half, outer)]] != self.nth(half, outer)
        ):
            outer += 1
        rows.add(arc, self.sibling(half, inner, rank), 1, 0, 0, 0)
        rows.add(arc, self.sibling(half, rank, outer), 1, 0, 0, 0)
        rows.add(arc, self.sibling(half, inner, outer), -1, 0, 0, 0)
        return 0
