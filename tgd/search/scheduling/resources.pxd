cimport cython
from tgd.kernel.pace cimport Pace
from tgd.search.formulas cimport Formula

cdef int LOOSE, SHIFT, STRICT

@cython.final
cdef class Resource:
    cdef readonly long long capacity
    cdef readonly int item, least_gap, most_gap
    cdef readonly list demands, items
    cdef readonly dict exclusions
    cdef readonly bint is_exact

    cpdef int gap(self, int first, int second) except -1
    cpdef int pair_item(self, int first, int second) except -1
    @cython.locals(partners=dict)
    cpdef list premises(self, list tasks)
    @cython.locals(part=Resource)
    cdef Resource _part(self, list tasks, capacity, unit)
    cdef Py_ssize_t _exclusion(self, int first, int second) except -1

@cython.locals(clique=Resource, exclusion=cython.longlong, partners=dict, starts=list)
cpdef tuple resources_in(items, dict spans, Pace pace)
@cython.locals(formula=Formula)
cdef dict _declared(formulas)
