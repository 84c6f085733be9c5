cimport cython
from tests.benchmarks.variants.agenda cimport Agenda
from tests.benchmarks.variants.revising cimport Reviser

cdef int PC_1, PC_2, PC_VB, SKIP_ALL, WEIGHTED, UNIVERSAL

@cython.final
cdef class Propagator:
    cdef Reviser reviser
    cdef Agenda agenda
    cdef int order, size
    cdef unsigned char[::1] weight

    cpdef bint close(self) noexcept
    @cython.locals(i=int, j=int, k=int, changed=bint)
    cdef bint _sweep(self) noexcept
    @cython.locals(i=int, j=int, k=int, edge=int)
    cdef bint _follow_edges(self) noexcept
    cdef bint _survives(self, int i, int k, int j) noexcept
    @cython.locals(weight=int)
    cdef void _put_edge(self, int i, int j) noexcept
    @cython.locals(i=int, j=int, path=int)
    cdef bint _follow_paths(self) noexcept
    @cython.locals(k=int)
    cdef void _put_paths_between(self, int i, int j) noexcept
    @cython.locals(k=int)
    cdef void _put_related_paths(self, int i, int j) noexcept
    cdef void _put_path(self, int i, int k, int j) noexcept
