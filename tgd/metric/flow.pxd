cimport cython

@cython.final
cdef class Flow:
    cdef object waiting, demands, gap
    cdef readonly dict givers, takers
    cdef readonly list holes
    cdef readonly object steps

    cpdef tuple bound(self, giver, taker)
    @cython.locals(givers=dict, takers=dict)
    cdef list _bypass(self, key)
    cdef bint _pass(self, giver, taker, change) except -1
    cdef void _count(self, giver, taker, change)
