cimport cython

from parser.models.collins.lattice cimport Lattice


@cython.final
cdef class Groups:
    cdef readonly double n, total, kinds
    cdef int[::1] starts
    cdef int[:, ::1] rows
    cdef int last

    cdef inline bint has(self, int group) noexcept
    cdef inline int _seek(self, int first, int end, int key, int outcome) noexcept
    cdef double count(self, int group, int key, int outcome, int tag, int other) noexcept
    cdef void gather(self, int group, int key, int outcome, int tag) noexcept
    cdef double spread(self, int group, int key, int tag, int other, int[::1] places, double[::1] into) noexcept


@cython.final
cdef class PairCounts:
    cdef object reader, tables
    cdef Lattice lattice
    cdef Groups words, word_tags, tags
    cdef int[:, ::1] word_group
    cdef int[:, :, ::1] side_group
    cdef int bound
    cdef bint ignore_tags
    cdef readonly object tag_rows

    cdef bint _may_meet(self, int left, int right) noexcept
    cdef int tag_group(self, int left, int right) noexcept


@cython.final
cdef class Scores:
    cdef long long[::1] keys
    cdef double[::1] values


@cython.final
cdef class Mixer:
    cdef readonly double[:, ::1] levels

    cdef double mix(self, int level, double n, double total, double doubt, double rest) noexcept
