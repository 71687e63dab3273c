from parser.models.combined.forests.hyperedges cimport *

cdef enum:
    SIZE = 16
    ANY_STATE = 16
    LANES = 4
cdef enum:
    HEAD_STATE, MODIFIER_STATE
