cimport cython


@cython.final
cdef class Lattice:
    cdef readonly int length, size
    cdef readonly int[::1] token, word, commas, may_end, before, after, first, position, tag, tag_id
    cdef readonly double[::1] tag_score
    cdef double power
    cdef int[::1] ids, is_comma, is_punctuation, follows_phrase
