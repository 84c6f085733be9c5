cimport cython
from tgd.graph.facts.ledger cimport Ledger
from tgd.graph.facts.names cimport Names
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideColumn, wide

cdef int COMPOUND, DATE, GAP, HAS_MAX, HAS_MIN, INTERVAL, NOW, ORIGIN, EQUAL, GREATER, LESS
cdef wide MICROSECOND, NO_PATH

@cython.final
cdef class LoopCheck:
    cdef Ledger ledger
    cdef Names names
    cdef Stack source
    cdef WideColumn weight
    cdef int[::1] leaving

    @cython.locals(member=int, is_loop=bint)
    cpdef bint is_minimal(self, int slot, list blamed, wide clock) except -1
    @cython.locals(least=wide, most=wide, i=int, j=int, relation=int)
    cdef bint _add_fact(self, int slot) except -1
    @cython.locals(strict=int, forward=wide, backward=wide)
    cdef bint _add_relation(self, int p, int relation, int q, wide offset) except -1
    cdef bint _add_edge(self, int p, int q, wide forward, wide backward) except -1
    @cython.locals(is_unjoined=bint)
    cdef bint _add_implied(self, wide clock) except -1
    cdef int _end_of(self, int point) noexcept
    cdef bint _joins(self, int p, int q) noexcept
    @cython.locals(first=int, half=int, length=int, excess=wide, shortest=wide, has_duration=bint, is_duration=bint)
    cdef bint _needs_all(self, int facts_end) noexcept
