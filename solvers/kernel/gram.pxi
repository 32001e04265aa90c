# How the kernel sees a design: as columns of its centred, weighted Gram matrix.


cdef class Gram:
    """A symmetric matrix that is stored whole. Subclasses compute it piece by piece."""

    cdef int size
    cdef Py_ssize_t stride
    cdef const double* entries

    cdef Column column(self, int j) except NULL nogil:
        return self.entries + j * self.stride

    cdef double diagonal(self, int j) noexcept nogil:
        return self.entries[j * self.stride + j]

    cdef int select(self, Py_ssize_t replicate) except -1 nogil:
        """Become the matrix of this replicate of a batch."""
        return 0


@cython.final
cdef class StackedGram(Gram):
    """The matrices of a whole batch, computed beforehand."""

    cdef const double[:, :, ::view.contiguous] stack

    def __init__(self, stack):
        self.stack = stack
        self.size, self.stride = stack.shape[1], stack.strides[1] // sizeof(double)

    cdef int select(self, Py_ssize_t replicate) except -1 nogil:
        self.entries = &self.stack[replicate, 0, 0]
        return 0


@cython.final
cdef class RowGram(Gram):
    """For few rows, where few columns ever enter: Z'Z, one column at a time, on demand.

    Z holds a replicate's rows of the table, centred and scaled by the roots of their weights.
    """

    cdef const double[:, ::view.contiguous] table, weights, means
    cdef int count  # of rows
    cdef double* cells
    cdef double* matrix
    cdef Column* rows
    cdef double[::1] variances, multipliers
    cdef unsigned char[::1] known

    def __init__(self, table, weights, means):
        self.table, self.weights, self.means = table, weights, means
        self.size, self.stride = means.shape[1], padded(means.shape[1]) | 8
        resize(&self.cells, len(table) * self.stride)
        resize(&self.matrix, self.size * self.stride)
        resize(&self.rows, <Py_ssize_t>len(table))
        self.variances, self.multipliers = np.empty(self.size + 1), np.empty(len(table))
        self.known = np.empty(self.size + 1, dtype=np.uint8)

    def __dealloc__(self):
        release(self.cells)
        release(self.matrix)
        release(self.rows)

    cdef int select(self, Py_ssize_t replicate) except -1 nogil:
        cdef int i, j, size = self.size
        cdef double root
        cdef double* row
        cdef double* variances = &self.variances[0]
        cdef const double* means = &self.means[replicate, 0]
        self.count = 0
        memset(&self.known[0], 0, size)
        memset(variances, 0, size * sizeof(double))
        for i in range(self.table.shape[0]):
            if self.weights[replicate, i] != 0:
                self.rows[self.count] = row = self.cells + self.count * self.stride
                root = sqrt(self.weights[replicate, i])
                vector.rescale(&self.table[i, 0], means, root, size, row)
                for j in range(size):
                    variances[j] += row[j] * row[j]
                self.count += 1
        for j in range(size):
            if variances[j] <= (CONSTANT * means[j]) ** 2:
                variances[j] = 0
        return 0

    cdef double diagonal(self, int j) noexcept nogil:
        return self.variances[j]

    cdef Column column(self, int j) except NULL nogil:
        cdef int i
        cdef double* column = self.matrix + j * self.stride
        if not self.known[j]:
            self.known[j] = True
            for i in range(self.count):
                self.multipliers[i] = -self.rows[i][j]
            memset(column, 0, self.size * sizeof(double))
            vector.subtract_columns(self.rows, &self.multipliers[0], self.count, self.size, column)
        return column
