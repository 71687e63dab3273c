cpdef object weigh(float[::1] weights, int[:, ::1] slots)
cpdef void softmax(double[::1] scores, int count) noexcept
