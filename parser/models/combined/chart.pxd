from parser.models.combined.steps cimport *

# As in chart.py. The C compiler unrolls loops by these.
cdef enum:
    BLOCK = 16
cdef enum:
    AS_HEAD, FIRST_RIGHT, LATER_RIGHT, FIRST_LEFT, LATER_LEFT, OPEN_RIGHT, OPEN_LEFT, TURNED, ROWS
cdef enum:
    NONE_RIGHT, LAST_RIGHT, NONE_LEFT, LAST_LEFT
cdef enum:
    RULE_TOP, RULE_BOTTOM, RULE_CHAIN
