cimport cython
from tgd.kernel.pace cimport Pace
from tgd.search.formulas cimport Formula

cdef int EQUAL, GREATER, LESS, _BEFORE, _MEETS, _AFTER, _MET_BY, _SMALLEST_CLIQUE

@cython.final
cdef class _Reader:
    cdef dict spans, start_of
    cdef object first, second
    cdef int relation
    cdef bint is_loose

    cdef bint read(self, Formula formula) except -1
    @cython.locals(relation=int)
    cdef bint _read_option(self, Formula option) except -1
    cdef bint _allow(self, first, int relation, second) except -1

@cython.locals(reader=_Reader)
cpdef dict exclusions_in(list items, dict spans, Pace pace)
@cython.locals(partners=dict, waiting=dict)
cpdef list cliques(dict exclusions, Pace pace)
@cython.locals(formula=Formula)
cdef bint _has_amounts(list items) except -1
