cimport cython

cdef int NOW, ANY_POINT, EQUAL, GREATER, LESS

cdef list _NOTHING

@cython.final
cdef class Formula:
    cdef readonly list constraints, clauses
    cdef readonly tuple label, demand
    cdef readonly object capacity
    cdef readonly int resource
    cdef bint folded

    @cython.locals(ends=tuple, i=int, j=int)
    cpdef Formula unfold(self)
    cpdef void conjoin(self, Formula other)
    @cython.locals(constraint=tuple, option=Formula)
    cpdef list points(self, list found)
    @cython.locals(constraint=tuple)
    cpdef bint is_qualitative(self) except -1
    @cython.locals(constraint=tuple, option=Formula)
    cpdef bint holds(self, value) except -1
    cpdef bint has_alternatives(self) except -1

cpdef Formula ordering(int p, int relation, int q)
cpdef Formula either(Formula first, Formula second)
@cython.locals(formula=Formula)
cdef Formula _frozen(list constraints, list clauses)
@cython.locals(formula=Formula)
cpdef Formula using(int resource, int start, int end, amount)
@cython.locals(formula=Formula)
cpdef Formula limiting(int resource, capacity)
cpdef bint is_timed(tuple constraint) except -1
@cython.locals(relation=int)
cpdef int observed(tuple constraint, value) except -1
@cython.locals(relation=int, strict=int)
cpdef list bounds(tuple constraint)
