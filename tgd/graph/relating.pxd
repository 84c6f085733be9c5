cimport cython
from tgd.graph.names cimport Names
from tgd.timegraph.timegraph cimport Timegraph

cdef int GREATER, LESS, _AHEAD, _BEFORE, _AFTER
cdef tuple POINT_SYMBOLS

@cython.final
cdef class Relater:
    cdef Names names
    cdef Timegraph timegraph
    cdef object limits

    cpdef int lookup(self, text) except -1
    cpdef list spell_pairs(self, list pairs, bint lenient)
    cpdef str spell(self, int a, int b)
    cpdef list constrained(self, list names)
    cpdef int between_intervals(self, int a, int b) except -1
    cdef _mismatch(self, int a, int b)
    cdef void _look_ahead(self, list pairs)
