cimport cython
from tgd.kernel.pace cimport Pace
from tgd.kernel.stack cimport Stack
from tgd.timegraph.edges cimport Edges
from tgd.timegraph.ranks cimport Ranks

@cython.final
cdef class Wave:
    cdef Stack queue
    cdef int side, done, cursor
    cdef int[::1] via

    cdef void begin(self, int point)

@cython.final
cdef class PathFinder:
    cdef Edges edges
    cdef Ranks ranks
    cdef Pace pace
    cdef Wave forward, backward
    cdef long long low, high
    cdef int meeting

    cdef void reserve(self, int points)
    cdef bint connects(self, int source, int target) except -1
    cdef list path(self, int source, int target)
    cdef bint _step(self, Wave wave, Wave other) except -1
    cdef list _trace(self, Wave wave)
