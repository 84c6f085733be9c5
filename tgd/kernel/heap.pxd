cimport cython

@cython.final
cdef class Heap:
    cdef long long[::1] keys
    cdef int[::1] items
    cdef long long capacity
    cdef int size

    cdef void push(self, long long key, int item)
    cdef int pop(self) noexcept
