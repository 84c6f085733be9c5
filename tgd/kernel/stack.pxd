cimport cython

@cython.final
cdef class Stack:
    cdef readonly int[::1] items
    cdef long long capacity
    cdef public int size

    cdef int push(self, int item) except -1
    cdef int pop(self) noexcept
    cpdef list listed(self)
