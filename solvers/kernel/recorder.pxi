# Sparse storage for solutions, in the order that they are added.


@cython.final
cdef class Recorder:

    cdef Py_ssize_t count, capacity, solves
    cdef int* indices
    cdef double* values
    cdef Py_ssize_t[::1] sizes
    cdef double[::1] intercepts, violations
    cdef unsigned char[::1] certified

    def __init__(self, Py_ssize_t solves):
        self.sizes = np.zeros(solves, dtype=np.intp)
        self.intercepts, self.violations = np.zeros((2, solves))
        self.certified = np.zeros(solves, dtype=np.uint8)

    def __dealloc__(self):
        release(self.indices)
        release(self.values)

    cdef int add(
        self, ActiveSet state, double intercept, const int* order, const int* columns
    ) except -1 nogil:
        """Store a solution. If its variables are some `columns`, `order` sorts them."""
        cdef int i, j
        cdef Py_ssize_t cell, count = self.count
        if count + state.size >= self.capacity:
            self.capacity = 2 * (count + state.size) + 1024
            resize(&self.indices, self.capacity)
            resize(&self.values, self.capacity)
        cdef const double* coef = state.coef
        cdef int* indices = self.indices
        for i in range(state.size):  # without a branch, which could not be predicted
            indices[count] = j = i if order == NULL else order[i]
            count += coef[j] != 0
        for cell in range(self.count, count):
            self.values[cell] = coef[indices[cell]]
            if columns != NULL:
                indices[cell] = columns[indices[cell]]
        self.count, self.sizes[self.solves] = count, count - self.count
        self.intercepts[self.solves] = intercept
        self.violations[self.solves] = state.violation
        self.certified[self.solves] = state.certified
        self.solves += 1
        return 0

    def arrays(self):
        """Values, columns and counts of the non-zeros; intercepts, violations and verdicts."""
        cdef double[::1] values = np.empty(self.count)
        cdef int[::1] indices = np.empty(self.count, dtype=np.intc)
        if self.count:
            memcpy(&values[0], self.values, self.count * sizeof(double))
            memcpy(&indices[0], self.indices, self.count * sizeof(int))
        return (
            np.asarray(values),
            np.asarray(indices),
            np.asarray(self.sizes[: self.solves]),
            np.asarray(self.intercepts[: self.solves]),
            np.asarray(self.violations[: self.solves]),
            np.asarray(self.certified[: self.solves]).view(bool),
        )
