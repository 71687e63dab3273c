cpdef int text_hash(str text, Py_ssize_t start, Py_ssize_t end) noexcept
cpdef int outline_hash(str word) except -1
cpdef int shape_class(str word) except -1
