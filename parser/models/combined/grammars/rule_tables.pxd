from parser.models.combined.grammars.inside_outside cimport SIZE
from parser.models.combined.forests.hyperedges cimport *

cdef enum:
    WORD_ROW, SIGNATURE_ROW, LEAF_TAG, IS_RARE
cdef enum:
    ROW_TAG, ROW_GRAMMAR, ROW_STATE, ROW_COUNT
