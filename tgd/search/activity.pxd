cimport cython

cdef double _DECAY, _RESCALE

@cython.final
cdef class Activity:
    cdef double[::1] score
    cdef int[::1] heap, place
    cdef int size
    cdef double increment

    cdef void reserve(self, int variables)
    cdef void insert(self, int variable) noexcept
    cdef void bump(self, int variable) noexcept
    cdef void decay(self) noexcept
    cdef int pop(self) noexcept
    cdef void _rise(self, int variable, int place) noexcept
    cdef void _put(self, int variable, int place) noexcept
