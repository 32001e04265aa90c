# A Gram matrix of many columns, of which only those that enter a support are ever computed.


@cython.final
cdef class CachedGram(Gram):
    """It serves all replicates that have the same row weights."""

    cdef Design design
    cdef const double[::1] weights, means, squares
    cdef double[::1] scratch
    cdef double** columns
    cdef readonly Py_ssize_t stored  # bytes

    def __init__(self, Design design, weights, means, squares):
        """The weights sum to 1. `squares` are the columns' weighted mean squares."""
        resize(<Column**>&self.columns, design.p)
        memset(self.columns, 0, design.p * sizeof(Column))
        self.design, self.size = design, design.p
        self.weights, self.means, self.squares = weights, means, squares
        self.scratch = np.empty(design.n)

    def __dealloc__(self):
        cdef int j
        for j in range(self.size):
            release(self.columns[j])
        release(self.columns)

    cdef double diagonal(self, int j) noexcept nogil:
        """An upper bound, which is all that tolerances need."""
        return self.squares[j]

    cdef Column column(self, int j) except NULL nogil:
        cdef int i
        if self.columns[j] == NULL:
            resize(&self.columns[j], self.size)
            self.stored += self.size * sizeof(double)
            # G[:, j] = X' diag(weights) (x_j - mean_j); centring one side centres both.
            self.design.expand(j, &self.scratch[0])
            for i in range(self.design.n):
                self.scratch[i] = self.weights[i] * (self.scratch[i] - self.means[j])
            self.design.correlate(&self.scratch[0], self.columns[j])
            # The rounding of mean_j, times the other means, is taken out again.
            self.scratch[0] = total_of(&self.scratch[0], self.design.n)
            for i in range(self.size):
                self.columns[j][i] -= self.scratch[0] * self.means[i]
        return self.columns[j]
