cimport cython

cdef int _WEIGHTS

@cython.final
cdef class Agenda:
    cdef int[::1] following, preceding
    cdef signed char[::1] ring
    cdef int lightest, size

    @cython.locals(place=int)
    cdef void put(self, int item, int weight) noexcept
    cdef int take(self) noexcept
    cdef void _unlink(self, int place) noexcept
