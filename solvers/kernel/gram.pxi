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
