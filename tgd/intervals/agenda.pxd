cimport cython

cdef int _WEIGHTS

@cython.final
cdef class Agenda:
    cdef int[::1] links
    cdef int heads, lightest

    cdef void add(self, int cell, int weight) noexcept
    cdef int take(self) noexcept
    cdef void discard(self, int cell) noexcept
    cdef inline void _unlink(self, int cell) noexcept
