cpdef double normalise(double[::1] scores, int start, int end, double negligible) noexcept
