# The constants of hyperedges.py, for compiled code. A test holds the two alike.
cdef enum:
    BOTTOM, RIGHT, LEFT, WHOLE
cdef enum:
    WIDTH, START, KIND, LABEL, SPLIT, SIDE, HEAD_KIND, HEAD_LABEL, OTHER, FIELDS
cdef enum:
    NODE, HEAD, MODIFIER, HYPEREDGE, IS_GOLD
cdef enum:
    TOKEN, TAG, HEAD_CHILD, LAST
