cimport cython

from parser.models.collins.decoding.lattice cimport Lattice


@cython.final
cdef class Items:
    cdef readonly int capacity, count
    cdef readonly bint is_full, keeps_edges
    cdef short[::1] label, child, previous, head, first, last, left_side, right_side, flags
    cdef int[::1] left, right, chain, buckets, stamps
    cdef double[::1] score, rank, ranks_to_select
    cdef int stage, stamp, edge_count
    cdef int[:, ::1] edges
    cdef double[::1] edge_scores

    cdef void begin_stage(self) noexcept
    cdef int find(self, int label, int child, int previous, int head, int first, int last, int left_side, int right_side, int flags) noexcept
    cdef void derive(self, int item, int left, int right, double score, double rank) noexcept
    cdef void prune_stage(self, double least, int most) noexcept
    cdef double _nth_best(self, int size, int n) noexcept
    cdef void _move(self, int item, int to) noexcept
