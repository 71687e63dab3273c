# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: infer_types=True
"""How the chart of Collins (1996), section 3, makes an item: from a unit, by joining two
neighbours, or by covering another item. Only what is within the beam is made.

A phrase takes its right modifiers and then its left ones, so that a tree has one derivation.
"""

import cython

from parser.models.collins.decoding.cells import Cells
from parser.models.collins.decoding.items import Items
from parser.models.collins.decoding.lattice import Lattice
from parser.models.collins.decoding.units import Units
from parser.models.collins.estimates.arcs import Arcs
from parser.models.collins.estimates.labels import Labels
from parser.models.collins.estimates.unaries import Choices
from parser.models.collins.settings import Settings

# The questions of choices.py.
LEFT = cython.declare(cython.int, 0)
RIGHT = cython.declare(cython.int, 1)
UNARY = cython.declare(cython.int, 2)

# What lies between an item's head and one of its ends. Verbs and commas are as in distance.py.
COMMA_NEXT = cython.declare(cython.int, 1)
ONE_COMMA = cython.declare(cython.int, 4)
COMMAS = cython.declare(cython.int, 12)
VERB = cython.declare(cython.int, 16)
ANY_WORD = cython.declare(cython.int, 32)

# An item's flags.
STARTS_NP = cython.declare(cython.int, 1)
ENDS_NP = cython.declare(cython.int, 2)
HOLDS_NP = cython.declare(cython.int, 4)
PHRASE = cython.declare(cython.int, 8)  # finished: not a leaf; unfinished: one follows its head
LEFTWARD = cython.declare(cython.int, 16)  # it has taken a left modifier
MET = cython.declare(cython.int, 64)  # and up: the labels required of its span that it has


class Joins:
    """Makes the items of one span at a time.

    Attributes:
        least: The lowest rank that the span still takes. It rises as better items come.
        beam: How far below the span's best rank that is.
        unpromising: Below this rank, the narrower `unpromising_beam` holds.
        rarity: A relation is not looked up if its prior, to this power, would leave the beam.
        required: The labels that the constraints require of the span, or None.
    """

    def __init__(
        self, labels: Labels, settings: Settings, units: Units, arcs: Arcs, choices: Choices
    ) -> None:
        self.lattice, self.gaps, self.units = units.lattice, units.gaps, units
        self.arcs, self.choices = arcs, choices
        self.plain, self.is_verb = memoryview(labels.plain), memoryview(labels.is_verb)
        self.is_coordinator = memoryview(labels.is_coordinator)
        self.labels, self.base_np = len(labels.names), labels.base_np
        self.noun_phrase, self.unpromising_beam = labels.noun_phrase, settings.unpromising_beam
        self.valency = settings.valency
        self.least = self.beam = self.unpromising = 0.0

    def use(self, cells: Cells, rarity: float) -> None:
        self.cells, self.items, self.rarity = cells, cells.items, rarity
        self.required: list | None = None

    def join(
        self,
        left: cython.int,
        right: cython.int,
        commas: cython.int,
        needs_coordinator: cython.bint,
        score: cython.double,
    ) -> cython.void:
        """Figure 4: two neighbours join, at the price of a gap tag and a dependency."""
        items: Items = self.items
        if needs_coordinator and not self.is_coordinator[items.label[right]]:
            return
        gap: cython.int = items.flags[left] & ENDS_NP | items.flags[right] & STARTS_NP
        score += self.gaps.score(items.last[left], items.first[right], gap)
        outside: cython.double = self._outside(left, right)
        if score + outside < self.least:
            return
        commas = min(commas * ONE_COMMA, COMMAS)
        facing: cython.int = items.right_side[left]
        other: cython.int = items.left_side[right]
        distance: cython.int = (facing | other) & (VERB | ANY_WORD) ^ ANY_WORD
        distance |= min((facing & COMMAS) + commas + (other & COMMAS), COMMAS)
        distance |= (facing & COMMA_NEXT) << 1 | other & COMMA_NEXT
        if not items.child[right] and not items.flags[left] & LEFTWARD:
            self._attach(RIGHT, left, right, distance, commas, score, outside)
        if not items.child[left] and not needs_coordinator:
            self._attach(LEFT, left, right, distance, commas, score, outside)

    def awaits_conjunct(self, item: cython.int) -> cython.bint:
        """Whether an item has words, then a comma, and last a coordinator."""
        lattice: Lattice = self.lattice
        last: cython.int = self.items.last[item]
        if not self.is_coordinator[lattice.tag[last]] or last == self.items.first[item]:
            return False
        return lattice.commas[lattice.position[last]] > 0

    def _attach(
        self,
        side: cython.int,
        left: cython.int,
        right: cython.int,
        distance: cython.int,
        commas: cython.int,
        score: cython.double,
        outside: cython.double,
    ) -> cython.void:
        """Make the item on `side` a modifier of the other, in every relation that was seen."""
        items: Items = self.items
        arcs: Arcs = self.arcs
        host: cython.int = left if side == RIGHT else right
        modifier: cython.int = right if side == RIGHT else left
        label: cython.int = items.label[modifier]
        is_new: cython.bint = not items.child[host]
        child: cython.int = items.label[host] if is_new else items.child[host]
        key: cython.int = (side * self.labels + self.plain[label]) * self.labels + self.plain[child]
        for place in range(arcs.starts[key], arcs.starts[key + 1]):
            parent: cython.int = arcs.parents[place]
            if not is_new and parent != items.label[host]:
                continue
            if score + self.rarity * arcs.log_priors[place] + outside < self.least:
                continue
            total: cython.double = score + arcs.score(
                items.head[left], items.head[right], distance, arcs.relations[place]
            )
            if total + outside < self.least:
                continue
            if self.valency:
                previous: cython.int = 0 if is_new else items.previous[host]
                if side == LEFT and not items.flags[host] & LEFTWARD:
                    total += self._valency(host, RIGHT, parent, child, previous, 0)
                    previous = 0
                total += self._valency(host, side, parent, child, previous, label)
            if not self._admits(total, outside):
                continue

            flags: cython.int = items.flags[left] & STARTS_NP | items.flags[right] & ENDS_NP
            flags |= items.flags[right] & HOLDS_NP
            if side == RIGHT or label != self.base_np or parent != self.noun_phrase:
                flags |= items.flags[left] & HOLDS_NP
            inherited: cython.int = 0 if is_new else items.flags[host]
            if parent == self.noun_phrase and not flags & HOLDS_NP:
                flags |= (inherited | (items.flags[right] if side == RIGHT else 0)) & PHRASE
            if side == LEFT:
                flags |= LEFTWARD
            sides: cython.int = items.right_side[host] if side == RIGHT else items.left_side[host]
            beyond: cython.int = items.left_side[modifier] | items.right_side[modifier]
            count: cython.int = (sides & COMMAS) + commas + (items.left_side[modifier] & COMMAS)
            count = min(count + (items.right_side[modifier] & COMMAS), COMMAS)
            sides = sides & (COMMA_NEXT | VERB) | beyond & VERB | count | ANY_WORD
            sides |= VERB * self.is_verb[self.lattice.tag[items.head[modifier]]]
            item: cython.int = items.find(
                parent,
                child,
                label if self.valency else 0,
                items.head[host],
                items.first[left],
                items.last[right],
                sides if side == LEFT else items.left_side[host],
                sides if side == RIGHT else items.right_side[host],
                flags,
            )
            items.derive(item, left, right, total, total + outside)

    def add_units(self, start: cython.int, end: cython.int) -> cython.void:
        units: Units = self.units
        run: cython.int
        if end == start + 1:
            for run in range(self.lattice.first[start], self.lattice.first[end]):
                if units.alone[run]:
                    self._add_unit(run, self.lattice.tag[run], 0, start, end)
        run = units.base_nps[start, end]
        if run >= 0 and self.cells.required and not self.cells.allows_base_np(start, end):
            return
        while run >= 0:
            self._add_unit(run, self.base_np, STARTS_NP | ENDS_NP | HOLDS_NP | PHRASE, start, end)
            run = units.sibling[run]

    def _add_unit(
        self,
        run: cython.int,
        label: cython.int,
        flags: cython.int,
        start: cython.int,
        end: cython.int,
    ) -> cython.void:
        units: Units = self.units
        first: cython.int = units.first[run]
        last: cython.int = units.last[run]
        is_np: cython.int = flags & STARTS_NP
        outside: cython.double = units.before[first, is_np] + units.after[last, is_np]
        if self._admits(units.score[run], outside):
            flags |= self._met(label)
            if is_np and end == start + 1:
                flags |= self._met(self.lattice.tag[first])
            if is_np and self.required is not None:
                for filler in self.cells.fillers[start, end]:
                    flags |= self._met(filler)
            before: cython.int = self.lattice.commas[start] > 0
            after: cython.int = self.lattice.commas[end] > 0
            item: cython.int = self.items.find(
                label, 0, 0, units.head[run], first, last, before, after, flags
            )
            self.items.derive(item, -1, run, units.score[run], units.score[run] + outside)

    def finish(self, item: cython.int) -> cython.void:
        items: Items = self.items
        label: cython.int = items.label[item]
        if label == self.noun_phrase and not items.flags[item] & (HOLDS_NP | PHRASE):
            return  # This is a base NP, which the gaps alone may make.
        score: cython.double = items.score[item]
        if self.valency:
            previous: cython.int = items.previous[item]
            if not items.flags[item] & LEFTWARD:
                score += self._valency(item, RIGHT, label, items.child[item], previous, 0)
                previous = 0
            score += self._valency(item, LEFT, label, items.child[item], previous, 0)
        self._cover(item, label, 0, score)

    def add_unaries(self, item: cython.int, depth: cython.int) -> cython.void:
        child: cython.int = self.items.label[item]
        for place in range(self.choices.unary_starts[child], self.choices.unary_starts[child + 1]):
            parent: cython.int = self.choices.unary_parents[place]
            if parent != self.noun_phrase or self.items.flags[item] & HOLDS_NP:
                self._cover(item, parent, depth, self.items.score[item] + self.unary(item, parent))

    def _cover(
        self, item: cython.int, label: cython.int, depth: cython.int, score: cython.double
    ) -> cython.void:
        """Add a finished phrase over the same words as an item."""
        items: Items = self.items
        outside: cython.double = self._outside(item, item)
        if self._admits(score, outside):
            flags: cython.int = items.flags[item] & ~LEFTWARD | PHRASE
            flags |= self._met(label) | (HOLDS_NP if label == self.noun_phrase else 0)
            cover: cython.int = items.find(
                label,
                0,
                depth,
                items.head[item],
                items.first[item],
                items.last[item],
                items.left_side[item],
                items.right_side[item],
                flags,
            )
            items.derive(cover, item, -1, score, score + outside)

    def has_required_labels(self, item: cython.int) -> cython.bint:
        wanted: cython.int = 0 if self.required is None else (1 << len(self.required)) - 1
        return self.items.flags[item] // MET == wanted

    def _admits(self, score: cython.double, outside: cython.double) -> cython.bint:
        if score + outside < self.least:
            return False
        rank: cython.double = score + outside
        narrowed: cython.double = min(rank - self.unpromising_beam * self.beam, self.unpromising)
        self.least = max(self.least, rank - self.beam, narrowed)
        return True

    def _outside(self, left: cython.int, right: cython.int) -> cython.double:
        """The best that the tags and gaps can do before one item and after another."""
        items: Items = self.items
        starts_np: cython.int = items.flags[left] & STARTS_NP != 0
        ends_np: cython.int = items.flags[right] & ENDS_NP != 0
        before: cython.double = self.units.before[items.first[left], starts_np]
        return before + self.units.after[items.last[right], ends_np]

    def unary(self, item: cython.int, parent: cython.int) -> cython.double:
        items: Items = self.items
        return self.choices.by_head(items.head[item], UNARY, items.label[item], parent)

    def _valency(
        self,
        item: cython.int,
        side: cython.int,
        parent: cython.int,
        child: cython.int,
        previous: cython.int,
        answer: cython.int,
    ) -> cython.double:
        lattice: Lattice = self.lattice
        tag: cython.int = lattice.before[lattice.position[self.items.first[item]]]
        if side == RIGHT:
            tag = lattice.after[lattice.position[self.items.last[item]]]
        return self.choices.by_neighbour(tag, side, parent, child, previous, answer)

    def _met(self, label: cython.int) -> cython.int:
        if self.required is None or self.plain[label] not in self.required:
            return 0
        return MET << self.required.index(self.plain[label])
