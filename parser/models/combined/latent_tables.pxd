from parser.models.combined.latent_passes cimport SIZE
from parser.models.combined.steps cimport *

cdef enum:
    WORD_ROW, SIGNATURE_ROW, LEAF_TAG, IS_RARE
cdef enum:
    ROW_TAG, ROW_GRAMMAR, ROW_STATE, ROW_COUNT
