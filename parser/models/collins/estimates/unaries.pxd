cimport cython

from parser.models.collins.estimates.counts cimport Groups, BackOff, ScoreCache
from parser.models.collins.decoding.lattice cimport Lattice


@cython.final
cdef class Choices:
    cdef object reader, labels
    cdef Lattice lattice
    cdef Groups words, tags, neighbours, anywhere, any_previous
    cdef long long[::1] keys
    cdef int[::1] choice_ids, families, ids
    cdef readonly int[::1] unary_starts, unary_parents
    cdef readonly str commonest_root
    cdef BackOff back_off
    cdef ScoreCache head_scores, tag_estimates
    cdef bint lexical, ignore_tags

    cdef double by_head(self, int head, int question, int child, int answer) noexcept
    cdef double by_neighbour(self, int tag, int question, int parent, int child, int previous, int answer) noexcept
    cdef inline double _remembered(self, int tag, int question, long long choice, int answer) noexcept
    cdef double _by_tag(self, int tag, bint is_valency, long long key, int answer) noexcept
    cdef double _by_word(self, int head, long long key, int answer, double rest) noexcept
    cdef int _id_of(self, long long key) noexcept
    cdef int _find(self, long long key) noexcept
    cdef double _mix(self, int level, Groups rows, int group, int choice, int answer, int tag, double rest) noexcept
