# The sets of columns that are penalized, screened and admitted as one. Without groups, each
# column is a block.


@cython.final
cdef class Blocks:
    """It is shared by threads and never changes."""

    cdef int count
    cdef bint single  # whether every block is one column
    cdef const int[::1] codes  # the block of each column
    cdef const int[::1] columns, starts  # block b is columns[starts[b]:starts[b + 1]]
    cdef const int[::1] firsts
    cdef const double[::1] norms  # the Frobenius norm of each block
    cdef const double[::1] shares  # of its block's squared norm, for each column

    def __init__(self, codes, column_norms):
        self.single = codes is None
        codes = np.arange(len(column_norms)) if self.single else codes
        sizes, order = np.bincount(codes), np.argsort(codes, kind="stable").astype(np.intc)
        starts = np.append(0, np.cumsum(sizes)).astype(np.intc)
        self.count, self.codes = len(sizes), codes.astype(np.intc)
        self.columns, self.starts, self.firsts = order, starts, order[starts[: self.count]]
        norms = np.sqrt(np.bincount(codes, column_norms**2))
        self.norms = column_norms if self.single else norms
        self.shares = (column_norms / np.where(norms > 0, norms, 1)[codes]) ** 2

    cdef void pool(
        self, const float* cosines, int width, int outputs, bint positive, float* pooled
    ) noexcept nogil:
        """A block's gradient over its norm, from its columns'. It errs by no more than they do."""
        cdef Py_ssize_t b, i, j, k
        cdef double total, cosine
        for b in range(self.count):
            total = 0
            for i in range(self.starts[b], self.starts[b + 1]):
                j = self.columns[i]
                for k in range(outputs):
                    cosine = max(cosines[k * width + j], 0) if positive else cosines[k * width + j]
                    total += self.shares[j] * cosine * cosine
            pooled[b] = <float>sqrt(total)
