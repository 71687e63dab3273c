cimport cython

from parser.models.collins.decoding.lattice cimport Lattice


@cython.final
cdef class Groups:
    cdef readonly double n, total, outcomes
    cdef int[::1] starts
    cdef int[:, ::1] rows
    cdef int count_column

    cdef inline bint has(self, int group) noexcept
    cdef inline bint _has_tags(self, int row, int tag, int other) noexcept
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

    cdef void _fetch_word_tags(self, int[::1] wanted, int reach) except *
    cdef void _fetch_words(self, int[::1] wanted, int reach) except *
    cdef bint _may_meet(self, int left, int right) noexcept
    cdef int tag_group(self, int left, int right) noexcept


@cython.final
cdef class ScoreCache:
    cdef long long[::1] keys
    cdef double[::1] values

    cdef inline int slot_of(self, long long key) noexcept


@cython.final
cdef class BackOff:
    cdef readonly double[::1] n, total, pseudocount

    cdef double mix(self, int level, double n, double total, double pseudocount, double rest) noexcept
