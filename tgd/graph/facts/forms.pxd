cimport cython
from tgd.graph.facts.names cimport Names
from tgd.search.formulas cimport Formula, either, limiting, ordering, using

cdef int COMPOUND, DATE, GAP, HAS_MAX, HAS_MIN, INTERVAL, ANY_POINT, NOW, ORIGIN

cdef class Form:
    cpdef int column_code(self) except -1
    cpdef list mentions(self, list found)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)
    cpdef int resource(self) except -1
    cpdef bint is_timed(self) except -1
    cpdef bint mentions_now(self) except -1
    @cython.locals(use=int)
    cpdef void claim_names(self, Names names)
    @cython.locals(use=int)
    cpdef void count_names(self, Names names, int change)

cdef class Relation(Form):
    cdef int a, code, b

    cpdef int column_code(self) except -1
    cpdef list mentions(self, list found)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class Timed(Form):
    cdef int a, b
    cdef object a_time, b_time

    cpdef list mentions(self, list found)
    cpdef bint is_timed(self) except -1
    cpdef bint mentions_now(self) except -1

cdef class Date(Timed):
    cdef int relation

    cpdef int column_code(self) except -1
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class Gap(Timed):
    cdef object least, most

    cpdef int column_code(self) except -1
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class Combination(Form):
    cdef list members

    @cython.locals(member=Form)
    cpdef list mentions(self, list found)
    @cython.locals(member=Form)
    cpdef bint is_timed(self) except -1
    @cython.locals(member=Form)
    cpdef bint mentions_now(self) except -1

cdef class Conjunction(Combination):
    @cython.locals(member=Form)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class Disjunction(Combination):
    @cython.locals(member=Form)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class EitherOrder(Form):
    cdef int a, first, b, c, second, d

    cpdef list mentions(self, list found)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class OfResource(Form):
    cdef int name
    cdef object units

    cpdef int resource(self) except -1
    cpdef void claim_names(self, Names names)
    cpdef void count_names(self, Names names, int change)

cdef class UseForm(OfResource):
    cdef int interval

    cpdef list mentions(self, list found)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cdef class CapacityForm(OfResource):
    cpdef list mentions(self, list found)
    cpdef Formula formula(self, Names names)
    cpdef fact(self, Names names)

cpdef Form form_of(fact, Names names)
