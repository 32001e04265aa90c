# Sparse storage for solutions, in the order that they are added.


@cython.final
cdef class Recorder:

    cdef Py_ssize_t count, capacity, solves
    cdef int* indices
    cdef double* values
    cdef Py_ssize_t[::1] sizes
    cdef double[::1] intercepts, violations
    cdef unsigned char[::1] certified
    cdef int outputs
    # How often a working set was cut down on the way.
    cdef readonly int sheddings

    def __init__(self, Py_ssize_t solves, int outputs=1):
        self.sizes, self.outputs = np.zeros(solves, dtype=np.intp), outputs
        self.intercepts, self.violations = np.zeros(solves * outputs), np.zeros(solves)
        self.certified = np.zeros(solves, dtype=np.uint8)

    def __dealloc__(self):
        release(self.indices)
        release(self.values)

    cdef int add(
        self, ActiveSet state, double intercept, const int* order, const int* columns
    ) except -1 nogil:
        """Store a solution. If its variables are some `columns`, `order` sorts them."""
        cdef int i, j, k, d = self.outputs
        cdef Py_ssize_t cell, count = self.count
        if count + state.size >= self.capacity:
            self.capacity = 2 * (count + state.size) + 1024
            resize(&self.indices, self.capacity)
            resize(&self.values, self.capacity)
        cdef const double* coef = state.coef
        cdef int* indices = self.indices
        for i in range(state.size if d == 1 else 0):  # without a branch, which is hard to predict
            indices[count] = j = i if order == NULL else order[i]
            count += coef[j] != 0
        for i in range(state.size // d if d > 1 else 0):
            for k in range(d):
                indices[count] = j = order[i] * d + k
                count += coef[j] != 0
        for cell in range(self.count, count):
            self.values[cell] = coef[indices[cell]]
            if columns != NULL:
                j = indices[cell]
                indices[cell] = columns[j] if d == 1 else columns[j // d] * d + j % d
        self.count, self.sizes[self.solves] = count, count - self.count
        self.intercepts[self.solves * d] = intercept
        self.violations[self.solves] = state.violation
        self.certified[self.solves] = state.certified
        self.solves += 1
        return 0

    cdef inline void add_intercept(self, int output, double intercept) noexcept nogil:
        """Complete the last solution, if it has several outputs."""
        self.intercepts[(self.solves - 1) * self.outputs + output] = intercept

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
            np.asarray(self.intercepts[: self.solves * self.outputs]),
            np.asarray(self.violations[: self.solves]),
            np.asarray(self.certified[: self.solves]).view(bool),
        )
