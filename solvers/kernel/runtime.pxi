# What every part of the kernel needs: vector code, memory, and a way to be interrupted.

cimport cython
from cython cimport view
from libc.float cimport FLT_EPSILON
from libc.math cimport INFINITY, copysign, exp, fabs, log, sqrt
from libc.stdlib cimport free, qsort, realloc
from libc.string cimport memcpy, memmove, memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk, sgemm

import numpy as np

from bolasso import certificate
from bolasso.threads import check_interrupt


cdef extern from "kernel/vector.h" nogil:
    ctypedef struct VectorCode:
        const char* name
        double (*dot)(const double*, const double*, int) noexcept nogil
        void (*dot_columns)(
            const double*, Py_ssize_t, int, const double*, int, double*
        ) noexcept nogil
        void (*subtract_columns)(const double**, const double*, int, int, double*) noexcept nogil
        void (*solve_lower)(const double*, Py_ssize_t, const double*, int, double*) noexcept nogil
        void (*solve_upper)(const double*, Py_ssize_t, const double*, int, double*) noexcept nogil
        void (*rotate_up)(double*, double*, double, double, int) noexcept nogil
        int (*find_reaching)(const float*, const float*, float, float, int, int*) noexcept nogil

    const VectorCode* vector_code_at(int level)


cdef const VectorCode* vector = NULL
cdef double TOLERANCE = certificate.TOLERANCE
cdef double ROUNDING = certificate.ROUNDING


def vector_codes():
    """The names of the instruction sets that this processor runs, from the plainest up."""
    names = []
    while vector_code_at(len(names)) != NULL:
        names.append(vector_code_at(len(names)).name.decode())
    return names


def use_vector_code(name):
    """Switch the inner loops of the whole process to this instruction set."""
    global vector
    vector = vector_code_at(vector_codes().index(name))


use_vector_code(vector_codes().pop())


ctypedef const double* Column

ctypedef fused Item:
    char
    int
    float
    double
    Py_ssize_t
    Column


cdef int resize(Item** array, Py_ssize_t length) except -1 nogil:
    """Make room for `length` items, keeping those that are there."""
    cdef void* moved = realloc(<void*>array[0], max(length, 1) * sizeof(Item))
    if moved == NULL:
        with gil:
            raise MemoryError(f"the solver cannot allocate {length * sizeof(Item) >> 20} MiB")
    array[0] = <Item*>moved
    return 0


cdef inline double total_of(const double* x, int n) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(n):
        total += x[i]
    return total


cdef inline int roomy(int needed) noexcept nogil:
    """A capacity with room to grow. As a stride, an odd multiple of 8 spreads over the cache."""
    return ((needed + needed // 2) // 8 + 1 | 1) * 8


cdef int resize_square(double** matrix, int size, int stride, int new_stride) except -1 nogil:
    """Give a matrix of `size` columns a larger stride, and room for as many columns."""
    cdef Py_ssize_t j
    resize(matrix, <Py_ssize_t>new_stride * new_stride)
    for j in range(size - 1, 0, -1):
        memmove(matrix[0] + j * new_stride, matrix[0] + j * stride, size * sizeof(double))
    return 0


@cython.final
cdef class Watch:
    """Lets Python raise an interrupt after every so much work, some tens of milliseconds."""

    cdef double work

    cdef inline int count(self, double operations) except -1 nogil:
        self.work += operations + 1000
        if self.work > 1e8:
            self.work = 0
            with gil:
                check_interrupt()
        return 0
