cimport cython
from tgd.kernel.pace cimport Pace
from tgd.search.formulas cimport Formula, bounds
from tgd.search.pruning cimport Pruner
from tgd.search.theories cimport Arcs

cdef int STRICT, UNEQUAL, GREATER, LESS

@cython.final
cdef class Encoder:
    cdef Pruner pruner
    cdef object value
    cdef Pace pace
    cdef readonly Arcs arcs
    cdef readonly list phases
    cdef list clauses

    cdef void _constrain(self, tuple constraint, int guard, int item)
    @cython.locals(option=Formula, first=Formula, second=Formula)
    cdef void _choose(self, clause, int guard, int item)
    cdef void _adopt(self, Formula option, int guard, int item)
    cdef int _variable(self, bint likely) except -1
    cdef void _copy_timegraph(self)
