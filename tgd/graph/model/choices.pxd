cimport cython
from tgd.kernel.pace cimport Pace
from tgd.metric.constraints cimport Constraints
from tgd.search.formulas cimport Formula

cdef int CHOSEN, TRIAL, CLASHES, FITS, UNSURE, GREATER, LESS, _BACKTRACKS, _DISPLACEMENTS, _LONGEST_QUEUE

@cython.final
cdef class Choices:
    cdef readonly Pace pace
    cdef readonly Constraints constraints
    cdef readonly dict formulas, tried, chosen, journal, blamed
    cdef dict displaced
    cdef readonly set changed
    cdef readonly object sharing
    cdef object nearest, __weakref__

    cpdef int admit(self, key, Formula formula) except -1
    cpdef void enter(self, key, Formula formula)
    @cython.locals(formula=Formula)
    cpdef void withdraw(self, key)
    @cython.locals(options=list, formula=Formula)
    cpdef int choose(self, key) except -1
    cpdef list choice(self, key)
    cpdef void unchoose(self, key)
    cdef void _note(self, key)
    @cython.locals(formula=Formula)
    cdef void _note_bypass(self, key)
    cdef void _vacate(self, key, Formula formula)
    cdef int _repair(self, key) except -1
    @cython.locals(victim=object)
    cdef bint _displace(self, chooser, dict turns, list queue) except -1
    cdef bint _give(self, key, tuple bound) except -1
    cdef bint _try(self, key, Formula option, list edges) except -1
    cdef int _add(self, key, tuple bound, int kind) except -1
    @cython.locals(formula=Formula)
    cdef void _note_nearest(self, key, int arc, tuple refused)
    cdef void _truncate(self, list edges, Py_ssize_t size)
    cdef list _best_last(self, clause)
    cdef list _given_bounds(self, Formula formula)
    cdef list _clauses(self, Formula formula)
