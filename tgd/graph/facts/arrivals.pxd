cimport cython
from tgd.kernel.pace cimport Pace

@cython.final
cdef class Arrivals:
    cdef Pace pace
    cdef readonly long long[::1] arrival
    cdef readonly int[::1] slot
    cdef readonly int size
    cdef int empty

    cdef int append(self, long long arrival, int slot) except -1
    cdef void restore(self, list facts)
    cdef void remove(self, long long arrival) noexcept
    cpdef int find(self, long long arrival) noexcept
    cpdef int seek(self, long long arrival) noexcept
    cdef void _grow(self, long long length)
    cdef long long latest(self) noexcept
