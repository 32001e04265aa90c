# One replicate's problem, cut down to its rows and its working set.

# Methods that only converge in the limit stop at this share of the certificate's tolerance.
cdef double EARLY_SHARE = 0.25


cdef class WorkingProblem:
    """Least squares. Solving leaves `residual`, from which the other columns are checked."""

    cdef Rows rows
    cdef WorkingGram gram
    cdef Descent state
    cdef double[::1] response
    # The weights times (response - fit). Its product with a column is that column's gradient.
    cdef double[::1] residual
    cdef double response_mean
    cdef double level  # the intercept that goes with the shifted columns
    cdef int current  # how many entries of `state.linear` belong to this response

    def __init__(self, Design design, Rows rows, double l1_ratio, int max_iter):
        self.rows, self.gram = rows, WorkingGram(design, rows)
        self.state = Descent(self.gram, l1_ratio, max_iter)
        self.response, self.residual = np.empty((2, rows.size))

    cdef int set_response(self, const double* response) except -1 nogil:
        """Take a response over all rows of the design."""
        cdef int i, _sweep, n = self.rows.size
        cdef double mean
        cdef double* y = &self.response[0]
        for i in range(n):
            y[i] = response[self.rows.numbers[i]]
        self.response_mean = 0
        for _sweep in range(2 * self.rows.centred):  # the second removes the first's rounding
            mean = vector.dot(y, &self.rows.weights[0], n)
            self.response_mean += mean
            for i in range(n):
                y[i] -= mean
        self.weigh(y)
        self.state.spread = sqrt(vector.dot(y, &self.residual[0], n))
        self.current = 0
        return 0

    @cython.final
    cdef inline void weigh(self, const double* x) noexcept nogil:
        cdef int i
        for i in range(self.rows.size):
            self.residual[i] = self.rows.weights[i] * x[i]

    @cython.final
    cdef int prepare(self, const double* penalties) except -1 nogil:
        """Take on the columns that joined the set. `penalties` covers the whole design."""
        cdef int j
        self.gram.complete()
        self.state.track()
        for j in range(self.state.size):
            self.state.penalty[j] = penalties[self.gram.numbers[j]]
        return 0

    cdef int solve(self, double alpha) except -1 nogil:
        self.update_linear()
        self.state.solve(alpha)
        return self.update_residual(self.state.factor.size)

    @cython.final
    cdef void update_linear(self) noexcept nogil:
        if self.current < self.state.size:
            self.weigh(&self.response[0])
            self.gram.copy.correlate(self.current, &self.residual[0], self.state.linear)
            self.current = self.state.size

    @cython.final
    cdef int update_residual(self, int count) except -1 nogil:
        """Set `level` and `residual`, for a support of the first `count` members."""
        cdef int i
        cdef double offset = vector.dot(self.gram.means, self.state.coef, self.state.size)
        self.level = self.response_mean - offset
        for i in range(self.rows.size):
            self.residual[i] = self.response[i] + offset
        self.gram.copy.subtract(self.state.members, count, self.state.coef, &self.residual[0])
        self.weigh(&self.residual[0])
        return 0

    @cython.final
    cdef double intercept(self) noexcept nogil:
        return self.level - vector.dot(self.gram.shifts, self.state.coef, self.state.size)
