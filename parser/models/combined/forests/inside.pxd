# As in inside.py. The C compiler unrolls loops by these.
cdef enum:
    BLOCK = 16
cdef enum:
    AS_HEAD, FIRST_RIGHT, LATER_RIGHT, FIRST_LEFT, LATER_LEFT, OPEN_RIGHT, OPEN_LEFT, TURNED, ROWS
cdef enum:
    NONE_RIGHT, LAST_RIGHT, NONE_LEFT, LAST_LEFT
cdef enum:
    RULE_TOP, RULE_BOTTOM, RULE_CHAIN


cdef class Chart:
    cdef object grammar
    cdef int states, labels
    cdef int[::1] owners
    cdef float[:, :, ::1] uses, unary
    cdef float[:, ::1] stops
    cdef double[::1] priors

    # What is asked of the sentence's spans.
    cdef int[:, ::1] demands
    cdef unsigned char[:, ::1] fits
    cdef double[:, ::1] biases

    cdef int[:, ::1] cells  # by start and end, or -1
    cdef float[:, :, ::1] values
    cdef float[:, ::1] bottoms, wholes
    cdef double[::1] scales
    cdef short[:, ::1] present  # the labels that a cell has whole, and then -1

    # The span in hand: the splits that have a cell on each side, and their weights in its scale.
    cdef int start, end, cell, demand, split_count
    cdef int[::1] splits, lefts, rights
    cdef double[::1] factors

    cdef void fill(self, double[:, ::1] leaves, double cut) except *
    cdef void take(self, int start, int end, int cell) noexcept
    cdef void _join(self) noexcept
    cdef bint _rescale(self) noexcept
    cdef void _apply_unary_rules(self) noexcept
    cdef void _weigh_as_child(self, double cut) noexcept
