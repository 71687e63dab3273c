cimport cython

from parser.models.collins.estimates.arcs cimport Arcs
from parser.models.collins.decoding.cells cimport Cells
from parser.models.collins.estimates.unaries cimport Choices
from parser.models.collins.estimates.gaps cimport Gaps
from parser.models.collins.decoding.items cimport Items
from parser.models.collins.decoding.lattice cimport Lattice
from parser.models.collins.decoding.units cimport Units


@cython.final
cdef class Joins:
    cdef Lattice lattice
    cdef Gaps gaps
    cdef Units units
    cdef Arcs arcs
    cdef Choices choices
    cdef Items items
    cdef Cells cells
    cdef int[::1] plain, is_verb, is_coordinator
    cdef int labels, noun_phrase, base_np
    cdef bint valency
    cdef double least, beam, unpromising, unpromising_beam, rarity
    cdef list required

    cdef void join(self, int left, int right, int commas, bint needs_coordinator, double score) noexcept
    cdef bint awaits_conjunct(self, int item) noexcept
    cdef void add_units(self, int start, int end) except *
    cdef void finish(self, int item) except *
    cdef void add_unaries(self, int item, int depth) except *
    cdef bint has_required_labels(self, int item) except -1
    cdef double unary(self, int item, int parent) noexcept
    cdef void _attach(self, int side, int left, int right, int distance, int commas, double score, double outside) noexcept
    cdef void _add_unit(self, int run, int label, int flags, int start, int end) except *
    cdef void _cover(self, int item, int label, int depth, double score) except *
    cdef bint _admits(self, double score, double outside) noexcept
    cdef double _outside(self, int left, int right) noexcept
    cdef double _valency(self, int item, int side, int parent, int child, int previous, int answer) noexcept
    cdef int _met(self, int label) except -1
