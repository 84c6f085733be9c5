cimport cython
from tgd.kernel.pace cimport Pace
from tgd.timegraph.edges cimport Edges
from tgd.timegraph.ranks cimport Ranks

cdef int EARLIER, LATER, STRICT, UNEQUAL

@cython.final
cdef class Compact:
    cdef int count
    cdef int[::1] vertex, number, start, end, edge

    cdef void _number(self, Edges edges, Ranks ranks, Pace pace)
    cdef void _count(self, Edges edges, Pace pace)
    cdef void _fill(self, Edges edges, Pace pace)
    cdef void _put(self, int place, int end, int edge) noexcept
