# The functions of inline.py, which describes them.

cimport cython
from cpython.exc cimport PyErr_CheckSignals


@cython.cdivision(True)
cdef inline double backed_off(double n, double total, double pseudocount, double shorter) noexcept:
    return (n + pseudocount * shorter) / (total + pseudocount)


@cython.cdivision(True)
cdef inline int mix(long long value, long long more) noexcept:
    return (value * 715827883 + more) % 1073741789


cdef inline long long scrambled(long long key) noexcept:
    cdef long long mixed = (key & 0x7FFFFFFF) * 1597334677 + (key >> 31) * 1103515245
    return mixed >> 13 ^ mixed >> 31


cdef inline int check_interrupt() except -1:
    return PyErr_CheckSignals()
