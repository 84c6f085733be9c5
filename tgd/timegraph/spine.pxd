cimport cython

@cython.final
cdef class Spine:
    cdef int[::1] level
    cdef bint known

    cdef void reserve(self, int points)
    cdef bint separates(self, int p, int q) noexcept
