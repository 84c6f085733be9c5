cimport cython
from tgd.graph.batch cimport Batch
from tgd.graph.ledger cimport Ledger
from tgd.graph.reasoner cimport Reasoner
from tgd.kernel.pace cimport Pace

cdef int ACTIVE, HELD, PENDING, RETRACTED

@cython.final
cdef class Ranking:
    cdef Ledger ledger
    cdef Reasoner reasoner
    cdef Pace pace
    cdef readonly dict obstacles, blocked, before
    cdef list waiting

    cpdef void settle(self, Batch batch)
    @cython.locals(slot=int)
    cpdef void unsettle(self, Batch batch)
    @cython.locals(culprit=int)
    cdef void _place(self, int slot)
    @cython.locals(member=int)
    cdef _obstacle(self, int slot, list culprits)
    @cython.locals(held=int)
    cdef void _wake(self, int slot)
    cdef void _enqueue(self, int slot)
    cdef void _release(self, int slot)
    cdef void _hold(self, int slot, obstacle)
    cdef _unhold(self, int slot)
    cdef void _lift(self, int slot)
