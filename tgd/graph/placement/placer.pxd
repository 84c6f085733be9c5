cimport cython
from tgd.graph.facts.batch cimport Batch
from tgd.graph.facts.ledger cimport Ledger
from tgd.graph.model.reasoner cimport Reasoner
from tgd.kernel.pace cimport Pace

cdef int _FEW_CLASHES, ACTIVE, CLASHES, FITS, HELD, PENDING, RETRACTED, UNDECIDED

@cython.final
cdef class Placer:
    cdef Ledger ledger
    cdef Reasoner reasoner
    cdef object witness, blockers, overruns
    cdef Pace pace
    cdef readonly object holds, undecided, horizon
    cdef readonly bint searching, holds_touched
    cdef list queue
    cdef object undecided_before, clock_before
    cdef bint clock_was_set, clock_clashed

    cpdef str status(self)
    cpdef void place(self, Batch batch, clock, bint background)
    cdef bint _is_alert(self, int slot) except -1
    cdef void _begin(self, bint background)
    cdef void _retract(self, int slot, int former)
    cdef void _finish(self, bint background)
    cdef void _insist(self, int slot, bint background)
    cdef void _drain(self)
    @cython.locals(other=int)
    cdef int _lowest(self, int slot, list others) except -1
    cdef long long _lift_dates_if_due(self, int slot, long long walked) except *
    @cython.locals(walked=cython.longlong)
    cdef void _place(self, int slot)
    cdef bint _must_wait(self, int slot) except -1
    @cython.locals(slot=int)
    cdef void _act_on(self, subproblem)
    @cython.locals(member=int)
    cdef _explain(self, int slot, list blamed)
    cdef void _hold(self, int slot, hold)
    cdef void _defer(self, int slot)
    cdef void _displace(self, int slot)
    cdef void _retry_blocked(self, int slot)
    @cython.locals(slot=int)
    cdef void _retry(self, slots)
    cdef void _release(self, int slot)
    cdef void _lift(self, int slot)
    cdef void _enqueue(self, int slot)
    @cython.locals(slot=int)
    cdef void _reinstate(self, list slots, recorded, clock)
    @cython.locals(slot=int)
    cdef void _adopt(self, subproblem)
