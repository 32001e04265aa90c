# Products over all rows, for a whole batch. Rows are gathered in chunks that stay in cache.

cdef int CHUNK = 256


def weighted_grams(
    const double[:, ::1] table, const double[:, :] weights, const double[:, ::1] means
):
    """sum_i weights[b, i] (table[i] - means[b]) (table[i] - means[b])', for each b."""
    cdef int width = table.shape[1], filled, j, k
    cdef Py_ssize_t b, i, n = table.shape[0]
    cdef double one = 1, root
    cdef double[:, :, ::1] grams = np.zeros((weights.shape[0], width, width))
    cdef double[:, ::1] chunk = np.empty((CHUNK, width))
    cdef Watch watch = Watch()
    with nogil:
        for b in range(weights.shape[0]):
            filled = 0
            for i in range(n):
                if weights[b, i] != 0:
                    root = sqrt(weights[b, i])
                    for j in range(width):
                        chunk[filled, j] = root * (table[i, j] - means[b, j])
                    filled += 1
                if filled == CHUNK or (filled and i == n - 1):
                    # G += chunk' chunk
                    dsyrk("L", "N", &width, &filled, &one, &chunk[0, 0], &width,
                          &one, &grams[b, 0, 0], &width)
                    watch.count(<double>filled * width * width / 8)
                    filled = 0
            for j in range(width):
                for k in range(j):
                    grams[b, j, k] = grams[b, k, j]
    return np.asarray(grams)


def gathered_products(
    const double[:, ::1] source,
    const Py_ssize_t[:, :] rows,
    const double[:, :] factors,
    const double[:, ::1] table,
):
    """(factors[b] * source[rows[b]])' table, for each b."""
    cdef int depth = source.shape[1], width = table.shape[1], filled, j
    cdef Py_ssize_t b, i, start, row, n = table.shape[0]
    cdef double one = 1, factor
    cdef double[:, :, ::1] products = np.zeros((rows.shape[0], depth, width))
    cdef double[:, ::1] chunk = np.empty((CHUNK, depth))
    cdef Watch watch = Watch()
    with nogil:
        for b in range(rows.shape[0]):
            start = 0
            while start < n:
                filled = min(CHUNK, n - start)
                for i in range(filled):
                    row, factor = rows[b, start + i], factors[b, start + i]
                    for j in range(depth):
                        chunk[i, j] = factor * source[row, j]
                # products += chunk' table
                dgemm("N", "T", &width, &depth, &filled, &one, <double*>&table[start, 0], &width,
                      &chunk[0, 0], &depth, &one, &products[b, 0, 0], &width)
                watch.count(<double>filled * width * depth / 4)
                start += filled
    return np.asarray(products)
