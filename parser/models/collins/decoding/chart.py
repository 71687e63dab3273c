# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""The bottom-up chart of Collins (1996), section 3, with the beam and threshold of section 4.1.

It takes the spans from short to long, and `joins.py` makes the items of each.
"""

import cython
import numpy as np
from cython.cimports.parser.learning.inline import check_interrupt

from parser.models.collins.decoding.cells import Cells
from parser.models.collins.decoding.items import Items
from parser.models.collins.decoding.joins import Joins
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.estimates.labels import QUESTIONS

IMPOSSIBLE = cython.declare(cython.double, float("-inf"))
RARITY = cython.declare(cython.double, 0.5)
"""See `Joins.rarity`."""
JOIN_COST = cython.declare(cython.double, 3.0)
SLACK = cython.declare(cython.double, 1.5)
"""A span is unpromising if it is this many beams below its best pieces joined at the usual cost."""
STEPS_A_CHECK = cython.declare(cython.int, 100_000)
LOWEST = cython.declare(cython.double, -1e300)
ROOT = cython.declare(cython.int, QUESTIONS["root"])


@cython.final
@cython.cclass
class Chart:
    joins: Joins
    lattice: Lattice
    items: Items
    cells: Cells
    punctuation_rule: cython.bint
    threshold: cython.double
    pieces: cython.double[:, ::1]  # each span's best rank, whole or in pieces
    next_check: cython.longlong
    most_steps: cython.longlong
    steps = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, joins: Joins, punctuation_rule: bool) -> None:
        self.joins, self.lattice, self.punctuation_rule = joins, joins.lattice, punctuation_rule

    def fill(
        self,
        cells: Cells,
        beam: cython.double,
        most: cython.int,
        widest: cython.int,
        threshold: cython.double,
        most_steps: cython.longlong,
    ) -> int:
        """The item of the whole sentence, or -1 if there is none, or no room or steps are left.

        A span keeps at most `most` items, whose ranks are within `beam` of its best and reach
        `threshold`. A span wider than `widest` must touch an end of the sentence.
        """
        self.cells, self.items = cells, cells.items
        self.threshold, self.steps = max(threshold, LOWEST), 0
        self.next_check, self.most_steps = STEPS_A_CHECK, most_steps
        joins: Joins = self.joins
        joins.use(cells, RARITY if threshold == IMPOSSIBLE else 0)
        length: cython.int = self.lattice.length
        self.pieces = memoryview(np.full((length + 1, length + 1), IMPOSSIBLE))
        for width in range(1, length + 1):
            for start in range(length - width + 1):
                end: cython.int = start + width
                if (width > widest and start and end < length) or not cells.is_open(start, end):
                    continue
                joins.required = cells.required.get((start, end)) if cells.required else None
                if joins.required is not None or (width == length and cells.root >= 0):
                    joins.beam = 1e300
                    self._fill_cell(start, end, 100 * most)
                else:
                    # The whole sentence has yet to pay for its root, so more may overtake there.
                    joins.beam = beam if width < length else 2 * beam
                    self._fill_cell(start, end, most if width < length else 10 * most)
                if self._must_stop():
                    return -1
        return self._add_root()

    @cython.cfunc
    @cython.exceptval(-1)
    def _must_stop(self) -> cython.int:
        check_interrupt()
        self.next_check = self.steps + STEPS_A_CHECK
        return self.items.is_full or self.steps > self.most_steps

    @cython.cfunc
    def _fill_cell(self, start: cython.int, end: cython.int, most: cython.int) -> cython.void:
        joins: Joins = self.joins
        items: Items = self.items
        pieces: cython.double = IMPOSSIBLE
        for split in range(start + 1, end):
            pieces = max(pieces, self.pieces[start, split] + self.pieces[end, split])
        pieces -= joins.units.best + JOIN_COST
        joins.unpromising = pieces - SLACK * joins.beam
        joins.least = self.threshold
        unfinished: cython.int = items.count
        items.begin_stage()
        for split in range(start + 1, end):
            is_joinable: cython.bint = self.cells.ends[start, split] and self.cells.ends[split, end]
            if is_joinable and self._join_cells(start, split, end):
                return
        items.prune_stage(joins.least, most)

        finished: cython.int = items.count
        items.begin_stage()
        joins.add_units(start, end)
        for item in range(unfinished, finished):
            if items.rank[item] >= joins.least:
                joins.finish(item)
        for depth in range(1, 3):
            below: cython.int = items.stage
            items.begin_stage()
            for item in range(below, items.stage):
                if items.rank[item] >= joins.least:
                    joins.add_unaries(item, depth)

        self.cells.begin(start, end)
        for item in range(unfinished if joins.required is None else finished, items.count):
            if items.rank[item] >= joins.least and joins.has_required_labels(item):
                # What goes into a larger span has declined any further unary rule.
                cost: cython.double = 0 if item < finished else joins.unary(item, 0)
                if items.rank[item] + cost >= joins.least:
                    pieces = max(pieces, items.rank[item] + cost)
                    self.cells.add(item, items.score[item] + cost, items.rank[item] + cost)
        self.cells.close(start, end, most)
        self.pieces[start, end] = self.pieces[end, start] = pieces

    @cython.cfunc
    @cython.exceptval(-1)
    def _join_cells(self, start: cython.int, split: cython.int, end: cython.int) -> cython.int:
        """Join each pair of items that may come within the beam. Returns whether to stop."""
        joins: Joins = self.joins
        items: Items = self.items
        cells: Cells = self.cells
        commas: cython.int = self.lattice.commas[split]
        # Section 2.7: what is joined on after a comma must end as a phrase between commas does.
        # A coordinator after the comma hands that duty on to its conjunct.
        is_cut_short: cython.bint = self.punctuation_rule and not self.lattice.may_end[end]
        needs_coordinator: cython.bint = is_cut_short and commas > 0
        for a in range(cells.firsts[start, split], cells.ends[start, split]):
            left: cython.int = cells.item[a]
            if self.steps > self.next_check and self._must_stop():
                return True
            if is_cut_short and joins.awaits_conjunct(left):
                continue
            for b in range(cells.firsts[split, end], cells.ends[split, end]):
                self.steps += 1
                # A cell is in order of score, and no factor is above 1.
                score: cython.double = cells.score[a] + cells.score[b]
                if score + cells.before[start] + cells.after[end] < joins.least:
                    if b == cells.firsts[split, end]:
                        return False
                    break
                right: cython.int = cells.item[b]
                if not (items.child[left] and items.child[right]):
                    joins.join(left, right, commas, needs_coordinator, score)
        return False

    @cython.cfunc
    def _add_root(self) -> cython.int:
        joins: Joins = self.joins
        items: Items = self.items
        cells: Cells = self.cells
        length: cython.int = self.lattice.length
        root: cython.int = -1
        for place in range(cells.firsts[0, length], cells.ends[0, length]):
            item: cython.int = cells.item[place]
            label: cython.int = items.label[item]
            if items.child[item] or (cells.root >= 0 and joins.plain[label] != cells.root):
                continue
            score: cython.double = cells.score[place]
            score += joins.choices.by_head(items.head[item], ROOT, 0, label)
            if score >= self.threshold:
                if root < 0:
                    items.begin_stage()
                    root = items.find(joins.labels, 0, 0, -1, 0, self.lattice.size - 1, 0, 0, 0)
                items.derive(root, item, -1, score, score)
        return -1 if items.is_full else root
