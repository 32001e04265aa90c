"""Bootstrap draws for a whole batch, without the GIL.

They equal `rng.integers(n, size=size)` on each replicate's stream: the generator is
SFC64, and bounded numbers come from the halves of its output by Lemire's method.
"""

from libc.stdint cimport uint32_t, uint64_t

import numpy as np


cdef struct Stream:
    uint64_t a, b, c, counter


cdef inline uint64_t advance(Stream* stream) noexcept nogil:
    cdef uint64_t output = stream.a + stream.b + stream.counter
    stream.counter += 1
    stream.a = stream.b ^ (stream.b >> 11)
    stream.b = stream.c + (stream.c << 3)
    stream.c = ((stream.c << 24) | (stream.c >> 40)) + output
    return output


cdef inline void draw(
    const uint64_t* words, uint32_t n, Py_ssize_t size, Py_ssize_t* rows, double* counts
) noexcept nogil:
    """Write the rows that are drawn, or count them."""
    cdef Stream stream
    cdef uint64_t bits, product
    cdef uint32_t biased = (0xFFFFFFFFU - (n - 1)) % n  # 2^32 mod n
    cdef int _step
    stream.a, stream.b, stream.c, stream.counter = words[0], words[1], words[2], 1
    for _step in range(12):
        advance(&stream)
    while size > 0:
        bits = advance(&stream)
        for _step in range(2):
            product = (bits & 0xFFFFFFFFU) * n
            bits >>= 32
            if size > 0 and <uint32_t>product >= biased:
                if counts == NULL:
                    rows[0] = product >> 32
                    rows += 1
                else:
                    counts[product >> 32] += 1
                size -= 1


def draw_counts(const uint64_t[:, ::1] words, uint32_t n, Py_ssize_t size):
    """How often each of n rows is drawn in `size` draws, for each stream's seed words."""
    counts = np.zeros((words.shape[0], n))
    cdef double[:, ::1] view = counts
    cdef Py_ssize_t i
    with nogil:
        for i in range(words.shape[0]):
            draw(&words[i, 0], n, size, NULL, &view[i, 0])
    return counts


def draw_rows(const uint64_t[:, ::1] words, uint32_t n):
    """n draws from n rows, for each stream's seed words."""
    cdef Py_ssize_t[:, ::1] rows = np.empty((words.shape[0], n), dtype=np.intp)
    cdef Py_ssize_t i
    with nogil:
        for i in range(words.shape[0]):
            draw(&words[i, 0], n, n, &rows[i, 0], NULL)
    return np.asarray(rows)
