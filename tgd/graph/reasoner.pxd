cimport cython
from tgd.graph.ledger cimport Ledger
from tgd.graph.names cimport Names
from tgd.timegraph.owners cimport Owners
from tgd.timegraph.timegraph cimport Timegraph

cdef int COMPOUND, INTERVAL, GREATER, LESS

@cython.final
cdef class Reasoner:
    cdef readonly Ledger ledger
    cdef readonly Names names
    cdef readonly Timegraph timegraph
    cdef readonly Owners owners
    cdef object sandbox

    @cython.locals(i=int, relation=int, j=int)
    cpdef bint activate(self, int slot) except -1
    cpdef bint impose(self, int owner, constraints) except -1
    cpdef void deactivate(self, int slot)
    cpdef list constraints(self, int slot)
    cpdef tuple minimise(self, given, list slots)
    cpdef tuple conflict(self, int slot, list culprits)
    cdef bint _is_one_step(self, int slot) noexcept
