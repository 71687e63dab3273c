cimport cython

from parser.models.collins.estimates.counts cimport Groups, BackOff, PairCounts, ScoreCache
from parser.models.collins.decoding.lattice cimport Lattice


@cython.final
cdef class Arcs:
    cdef readonly PairCounts counts
    cdef readonly dict ids
    cdef readonly int[::1] starts, parents, relations
    cdef double[::1] log_priors
    cdef readonly list texts
    cdef int labels, unseen
    cdef Lattice lattice
    cdef Groups relaxed_tags
    cdef float[:, ::1] any_tags
    cdef int[::1] relaxed
    cdef BackOff back_off
    cdef ScoreCache scores, pairs, tag_estimates
    cdef double[::1] word_word, word_tag
    cdef bint lexical, distance, ignore_tags, interpolation, distance_backoff
    cdef double[::1] fixed, by_rarity

    cdef double score(self, int left, int right, int distance, int relation) noexcept
    cdef double _by_tags(self, int left, int right, int distance, int relation) noexcept
    cdef double _by_words(self, int left, int right, int distance, int relation, double e4) noexcept
    cdef void _count(self, int left, int right, int distance, int relation, int row) noexcept
    cdef inline double _pseudocount(self, int level, double rest) noexcept
