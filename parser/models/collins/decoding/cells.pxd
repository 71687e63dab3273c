cimport cython

from parser.models.collins.decoding.items cimport Items
from parser.models.collins.decoding.lattice cimport Lattice
from parser.models.collins.decoding.units cimport Units


@cython.final
cdef class Cells:
    cdef readonly Items items
    cdef readonly dict required
    cdef Units units
    cdef object allowed, inner_labels
    cdef dict fillers
    cdef int root, count
    cdef int[::1] item
    cdef double[::1] score, rank
    cdef int[:, ::1] firsts, ends
    cdef double[::1] before, after

    cdef bint is_open(self, int start, int end) except -1
    cdef bint allows_base_np(self, int start, int end) except -1
    cdef void begin(self, int start, int end) noexcept
    cdef void add(self, int item, double score, double rank) noexcept
    cdef void close(self, int start, int end, int most) noexcept
