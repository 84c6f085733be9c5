cimport cython
from tgd.graph.facts.ledger cimport Ledger
from tgd.graph.facts.names cimport Names
from tgd.graph.model.witness cimport indefinite_part
from tgd.kernel.pace cimport Pace
from tgd.metric.constraints cimport Constraints
from tgd.search.formulas cimport Formula, is_timed
from tgd.timegraph.timegraph cimport Timegraph

cdef int CLASHES, COMPOUND, DATE, FITS, GAP, HAS_MAX, HAS_MIN, INTERVAL, ORIGIN, GREATER, LESS

@cython.final
cdef class Reasoner:
    cdef readonly Ledger ledger
    cdef readonly Names names
    cdef readonly Constraints constraints
    cdef readonly Timegraph timegraph
    cdef readonly Pace pace
    cdef readonly object witness
    cdef object loops
    cdef readonly list blamed

    @cython.locals(outcome=int)
    cpdef int activate(self, int slot) except -1
    cpdef void deactivate(self, int slot)
    @cython.locals(slot=int)
    cpdef void reinstate(self, list slots, recorded, clock)
    cpdef tuple conflict(self, int slot, list blamed)
    cdef void _reinstate(self, int slot)
    @cython.locals(outcome=int)
    cdef int _make_room(self, int slot, Formula formula) except -1
    @cython.locals(constraint=tuple, p=int, relation=int, q=int)
    cdef bint _impose(self, int slot, Formula formula) except -1
    cdef bint _is_flat(self, int slot) except -1
    @cython.locals(i=int, relation=int, j=int)
    cdef bint _impose_flat(self, int slot) except -1
