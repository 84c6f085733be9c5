cimport cython

@cython.final
cdef class Heap:
    cdef long long[::1] keys
    cdef int[::1] items
    cdef long long capacity
    cdef int size

    cdef int push(self, long long key, int item) except -1
    cdef int pop(self) noexcept
