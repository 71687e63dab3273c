cimport cython

from parser.models.collins.estimates.gaps cimport Gaps
from parser.models.collins.decoding.lattice cimport Lattice


@cython.final
cdef class Units:
    cdef Lattice lattice
    cdef double best
    cdef Gaps gaps
    cdef int[::1] head_rank
    cdef bint has_base_nps
    cdef int count
    cdef int[::1] first, last, head, shorter, sibling
    cdef double[::1] score
    cdef int[:, ::1] base_nps
    cdef int[::1] alone
    cdef double[:, ::1] before, after
    cdef double[::1] through, onward
    cdef readonly object heads

    cdef double _weigh_sentence(self) noexcept
    cdef void _add_runs(self, int first, double least) except *
    cdef void _extend(self, int run, int last, double score, int newest) except *
    cpdef list candidates(self, int run)
