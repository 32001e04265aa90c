# A Cholesky factor that follows a set of variables as they enter and leave.


@cython.final
cdef class Cholesky:
    """Lower triangular L, in column order, with L L' the Gram matrix of the set."""

    cdef int size, stride
    cdef double* lower
    cdef double* inverses  # of the diagonal

    def __dealloc__(self):
        release(self.lower)
        release(self.inverses)

    cdef inline void forward(self, double* x) noexcept nogil:
        vector.solve_lower(self.lower, self.stride, self.inverses, self.size, x)

    cdef inline void backward(self, double* x) noexcept nogil:
        vector.solve_upper(self.lower, self.stride, self.inverses, self.size, x)

    cdef int append(self, const double* row, double pivot) except -1 nogil:
        """Add a variable with Gram entries q, given row = inv(L) q and its diagonal entry."""
        cdef Py_ssize_t j, k = self.size
        if k == self.stride:
            resize(&self.inverses, roomy(k + 16))
            resize_square(&self.lower, k, self.stride, roomy(k + 16))
            self.stride = roomy(k + 16)
        for j in range(k):
            self.lower[j * self.stride + k] = row[j]
        self.lower[k * self.stride + k] = pivot
        self.inverses[k] = 1 / pivot
        self.size += 1
        return 0

    cdef void remove(self, int place, double* solved) noexcept nogil:
        """Delete a variable's row, and rotate L back to a triangle.

        `solved` is inv(L) b for some b. The same rotations keep it so, for b without that row.
        """
        cdef Py_ssize_t j
        cdef double* column
        cdef double* following
        cdef double length, cosine, sine, first
        for j in range(place):
            column = self.lower + j * self.stride + place
            memmove(column, column + 1, (self.size - place - 1) * sizeof(double))
        self.size -= 1
        for j in range(place, self.size):
            column = self.lower + j * self.stride + j + 1
            following = column + self.stride
            length = sqrt(column[0] * column[0] + following[0] * following[0])
            self.inverses[j] = 1 / length
            cosine, sine = column[0] * self.inverses[j], following[0] * self.inverses[j]
            vector.rotate_up(column, following, cosine, sine, self.size - j)
            first = solved[j]
            solved[j] = cosine * first + sine * solved[j + 1]
            solved[j + 1] = cosine * solved[j + 1] - sine * first
