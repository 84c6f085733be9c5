cimport cython
from tgd.graph.facts.names cimport Names
from tgd.graph.model.reasoner cimport Reasoner
from tgd.metric.constraints cimport Constraints
from tgd.metric.interval_pairs cimport feasible_relations
from tgd.timegraph.timegraph cimport Timegraph

cdef int NOW, EQUAL, GREATER, LESS, _AHEAD, _BEFORE, _AFTER, _WITH_NO_EQUALITY
cdef tuple POINT_SYMBOLS

@cython.final
cdef class RelationQuery:
    cdef Reasoner reasoner
    cdef readonly bint exact
    cdef readonly list inexact
    cdef Names names
    cdef Constraints constraints
    cdef Timegraph timegraph
    cdef object limits

    cpdef int lookup(self, text) except -1
    cpdef int lookup_any(self, text) except -1
    cpdef list spell_pairs(self, list pairs, bint lenient, now)
    cdef str _spell_pair(self, pair, bint lenient, now)
    @cython.locals(text=str)
    cdef bint _is_time(self, term) except -1
    cpdef str spell(self, int relation, bint is_interval)
    cpdef int definite(self, int a, int b) except -1
    cpdef int strongest(self, int a, int b) except -1
    cdef int _narrow_points(self, int a, int b, int relation) except -1
    @cython.locals(known=int)
    cdef int _narrow_intervals(self, int a, int b, int relation) except -1
    cdef int _try(self, tuple ends, int relation, int known) except -1
    cdef list _ends(self, int a, int b)
    cpdef int between_intervals(self, int a, int b) except -1
    cdef _mismatch(self, int a, int b)
    cdef void _prefetch(self, list pairs)
