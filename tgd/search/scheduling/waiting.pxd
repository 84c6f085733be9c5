cimport cython
from tgd.metric.network cimport Network

cdef int GIVEN, _LONG_CYCLE

@cython.final
cdef class NetworkWaiting:
    cdef Network network
    cdef dict local, edges
    cdef readonly long long long_refusals

    @cython.locals(edge=int)
    cpdef bint add_wait(self, owner, tuple bound) except -1
    @cython.locals(edges=list)
    cpdef void remove_wait(self, owner, tuple bound)
    cpdef value(self, point)
