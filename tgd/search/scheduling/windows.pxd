cimport cython
from tgd.kernel.heap cimport Heap
from tgd.kernel.pace cimport Pace
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideColumn, WideHeap, wide
from tgd.metric.network cimport Network
from tgd.search.theories cimport Arcs

cdef wide NO_PATH

@cython.final
cdef class WindowTrail:
    cdef Arcs arcs
    cdef Network network
    cdef Pace pace
    cdef WideColumn weights, bound, former, needed, entry_bounds
    cdef int[::1] newest, first
    cdef unsigned char[::1] is_queued
    cdef WideHeap queue
    cdef Heap unexplained
    cdef Stack next, target, is_assumed, refuted, side, previous, cause, entries, failed_arcs
    cdef int points, reason, given
    cdef long long work

    cdef void link_arcs(self)
    cdef void start(self, int reference, wide floor)
    cdef bint assume(self, int arc) except -1
    cdef bint propagate(self) except -1
    cdef wide room(self, int p, int q, wide weight) noexcept
    cdef void undo(self, int events, int entries) noexcept
    cdef int need(self, int side, wide bound) except -1
    cdef int note(self, int number) except -1
    cdef bint raise_to(self, int side, wide bound) except -1
    cdef bint fail(self) except -1
    cdef void explain_failure(self, Stack path, Stack notes)
    @cython.locals(bound=wide)
    cdef void explain_arc(self, int arc, int events, Stack path, Stack notes)
    cdef int _explain(self, Stack path, Stack notes) except -1
    cdef int _require_reason(self, int at, Stack notes) except -1
    cdef int _require(self, int side, wide bound) except -1
    @cython.locals(bound=wide)
    cdef bint _follow(self, int half) except -1
    cdef int _record(self, int side, wide bound, int cause) except -1
    @cython.locals(value=wide)
    cdef int _enqueue(self, int side) except -1
    cdef int _link(self, int source, int target) except -1
