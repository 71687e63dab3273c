from parser.models.combined.steps cimport *

cdef enum:
    SIZE = 16
    ANY_STATE = 16
    LANES = 4
cdef enum:
    HEAD_STATE, MODIFIER_STATE
cdef enum:
    WORD_ROW, SIGNATURE_ROW, LEAF_TAG, IS_RARE
cdef enum:
    ROW_TAG, ROW_GRAMMAR, ROW_STATE, ROW_COUNT
