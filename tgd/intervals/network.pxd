cimport cython
from tgd.intervals.backtracking cimport Backtracker
from tgd.intervals.matrix cimport Matrix
from tgd.intervals.scenario cimport Scenario

cdef int _ANY

@cython.final
cdef class IntervalNetwork:
    cdef readonly Matrix matrix
    cdef Backtracker search
    cdef Scenario scenario
    cdef unsigned short[::1] known, shown
    cdef bint any_shown

    cpdef void constrain(self, int i, int relation, int j)
    cpdef bint close(self)
    cpdef int relation(self, int i, int j)
    cpdef bint is_exact(self, int i, int j)
    @cython.locals(j=int, cell=int)
    cdef void _credit_row(self, int i)
    cdef int _doubtful(self, int cell) noexcept
    @cython.locals(cell=int, i=int, label=int, doubtful=int)
    cdef int _guess_from(self, int start)
    cdef void _retreat(self)
    cdef int _label(self, int cell) noexcept
    cdef int _cell(self, int i, int j) except -1
