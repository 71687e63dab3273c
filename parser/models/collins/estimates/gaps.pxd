cimport cython

from parser.models.collins.estimates.counts cimport Groups, BackOff, PairCounts
from parser.models.collins.decoding.lattice cimport Lattice


@cython.final
cdef class Gaps:
    cdef Lattice lattice
    cdef PairCounts counts
    cdef Groups one_tag
    cdef BackOff back_off
    cdef int[::1] codes, everyone
    cdef double[::1] word_word, word_tag, tag_tag, either_tag
    cdef double[::1] totals
    cdef double[:, :, ::1] scores, hints
    cdef double power
    cdef bint lexical, ignore_tags, interpolation

    cdef double score(self, int left, int right, int gap) noexcept
    cdef double hint(self, int left, int right, int code) noexcept
    cdef void _gather(self, int left, int right) noexcept
    cdef double _probability(self, int gap) noexcept
    cdef void _find_hints(self, int left, int column, int gap) noexcept
