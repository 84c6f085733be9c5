cimport cython
from tgd.intervals.matrix cimport Matrix

@cython.final
cdef class Scenario:
    cdef Matrix matrix
    cdef unsigned char[::1] signs
    cdef unsigned short[::1] basics
    cdef long long[::1] times

    @cython.locals(side=int)
    cdef void place(self, int i)
    @cython.locals(earlier=cython.longlong, tied=int, j=int, signs=int)
    cdef long long _time(self, int i, int side) noexcept
    @cython.locals(signs=int, n=int)
    cdef int relation(self, int i, int j) noexcept
    cdef list spans(self)
