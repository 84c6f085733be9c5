cimport cython
from tgd.graph.facts.ledger cimport Ledger
from tgd.graph.facts.names cimport Names
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport wide
from tgd.metric.constraints cimport Constraints
from tgd.metric.distance_graph cimport DistanceGraph

cdef int ACTIVE, DATE, HELD, UNDECIDED, NOW, ORIGIN, EARLIER, LATER, _STATED, _BOUND, _LATE

@cython.final
cdef class Frontier:
    cdef Ledger ledger
    cdef Constraints constraints
    cdef Stack points
    cdef unsigned char[::1] marks

    @cython.locals(clock=wide, point=int, interval=int)
    cpdef dict to_wire(self)
    @cython.locals(point=int, half=int)
    cpdef list last(self)
    @cython.locals(slot=int, state=int, point=int)
    cdef void _find(self)
    @cython.locals(weight=wide, source=int, arc=int, graph=DistanceGraph)
    cdef bint _is_late(self, int point, wide clock) except -1
