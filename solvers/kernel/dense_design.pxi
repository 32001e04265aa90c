# Dense designs: screening is one single-precision matrix product for a whole batch.

# The working set's Gram matrix grows by at most this many columns per product.
cdef int PANEL = 24


@cython.final
cdef class DenseDesign(Design):

    cdef const double[::1, :] X
    cdef float* units  # the columns over their norms, in panels

    def __init__(self, X, norms):
        self.X, self.norms = X, norms
        self.n, self.p = X.shape
        self.width = (self.p + SCREEN_PANEL - 1) // SCREEN_PANEL * SCREEN_PANEL
        with nogil:
            self.pack()
        # Rounding two unit vectors and summing n products, in any order, errs by at most
        # (n + 2) u / (1 - (n + 2) u), with u = FLT_EPSILON / 2.
        rounding = (self.n + 2) * FLT_EPSILON / 2
        self.error = rounding / (1 - rounding) if rounding < 0.5 else 2

    def __dealloc__(self):
        release(self.units)

    cdef int pack(self) except -1 nogil:
        cdef Py_ssize_t i, j, n = self.n
        cdef double scale
        cdef float* target
        cdef Column source
        resize(&self.units, n * self.width)
        for j in range(self.width):
            target = self.units + (j - j % SCREEN_PANEL) * n + j % SCREEN_PANEL
            source = &self.X[0, min(j, self.p - 1)]
            scale = 1 / self.norms[j] if j < self.p and self.norms[j] > 0 else 0
            for i in range(n):
                target[i * SCREEN_PANEL] = <float>(source[i] * scale)
        return 0

    cdef Columns columns(self, Rows rows):
        return DenseColumns(self, rows)

    cdef double dot(self, int j, const double* x) noexcept nogil:
        return vector.dot(&self.X[0, j], x, self.n)

    cdef void correlate(self, const double* x, double* out) noexcept nogil:
        vector.dot_columns(&self.X[0, 0], self.n, self.p, x, self.n, out)

    cdef void expand(self, int j, double* out) noexcept nogil:
        memcpy(out, &self.X[0, j], self.n * sizeof(double))

    cdef int screen(self, const float* units, int count, float* cosines) except -1 nogil:
        vector.screen(self.units, self.n, self.width // SCREEN_PANEL, units, count, cosines)
        return 0


@cython.final
cdef class DenseColumns(Columns):
    """Columns are centred as they are copied, so that no later product cancels."""

    cdef int capacity
    cdef double* cells
    cdef double* panel
    cdef double* values
    cdef Column* chosen

    def __dealloc__(self):
        release(self.cells)
        release(self.panel)
        release(self.values)
        release(self.chosen)

    cdef inline double* at(self, Py_ssize_t j) noexcept nogil:
        return self.cells + j * padded(self.rows.size)

    cdef int append(self, int j, double* shift) except -1 nogil:
        cdef int i, n = self.rows.size
        cdef Column source = &(<DenseDesign>self.design).X[0, j]
        cdef const int* numbers = &self.rows.numbers[0]
        cdef double mean = 0
        if self.size == self.capacity:
            self.capacity = roomy(self.size + 32)
            resize(&self.cells, <Py_ssize_t>self.capacity * padded(n))
            resize(&self.values, self.capacity)
            resize(&self.chosen, self.capacity)
        cdef double* column = self.at(self.size)
        memset(column + n, 0, (padded(n) - n) * sizeof(double))
        for i in range(n):
            column[i] = source[numbers[i]]
        if self.rows.centred:
            mean = vector.dot(column, &self.rows.weights[0], n)
            for i in range(n):
                column[i] -= mean
            if vector.dot(column, column, n) <= n * (CONSTANT * mean) ** 2:
                memset(column, 0, n * sizeof(double))
        shift[0] = mean
        self.size += 1
        return 0

    cdef void keep(self, const int* kept, int count) noexcept nogil:
        cdef int j
        for j in range(count):
            memmove(self.at(j), self.at(kept[j]), self.rows.size * sizeof(double))
        self.size = count

    cdef void correlate(self, int first, const double* x, double* out) noexcept nogil:
        cdef int n = self.rows.size
        vector.dot_columns(self.at(first), padded(n), self.size - first, x, n, out + first)

    cdef int subtract(
        self, const int* members, int count, const double* coef, double* out
    ) except -1 nogil:
        cdef int i
        for i in range(count):
            self.chosen[i], self.values[i] = self.at(members[i]), coef[members[i]]
        vector.subtract_columns(self.chosen, self.values, count, self.rows.size, out)
        return 0

    cdef int cross(
        self, int first, const double* weights, const double* means, double total,
        double* gram, int stride,
    ) except -1 nogil:
        cdef int i, width, stop, n = self.rows.size
        cdef Py_ssize_t j
        cdef double mean
        cdef double* column
        cdef double* target
        if self.panel == NULL:
            resize(&self.panel, <Py_ssize_t>PANEL * padded(n))
        while first < self.size:
            width = min(PANEL, self.size - first)
            stop = first + width
            for j in range(width):
                column, mean = self.at(first + j), means[first + j]
                target = self.panel + j * padded(n)
                memset(target + n, 0, (padded(n) - n) * sizeof(double))
                for i in range(n):
                    target[i] = weights[i] * (column[i] - mean)
                if self.coupling is not None:
                    self.coupling.couple(column, target)
            # gram[:stop, first:stop] = Z[:, :stop]' panel; centring one side centres both.
            target = gram + <Py_ssize_t>first * stride
            vector.cross(self.cells, stop, self.panel, width, padded(n), target, stride)
            first = stop
        return 0
