cimport cython
from tgd.graph.facts.forms cimport Form, form_of
from tgd.graph.facts.ledger cimport Ledger
from tgd.graph.facts.names cimport Names
from tgd.graph.facts.plain cimport PlainReader, plain_words
from tgd.kernel.pace cimport Pace
from tgd.kernel.stack cimport Stack

cdef int _AHEAD, _CACHED, ACTIVE, DATE, INTERVAL, PENDING, RETRACTED

@cython.final
cdef class Batch:
    cdef Ledger ledger
    cdef Names names
    cdef Pace pace
    cdef object limits
    cdef readonly object clock
    cdef PlainReader plain
    cdef readonly long long first_arrival
    cdef readonly Stack added, removed, former
    cdef Stack transient
    cdef readonly list asserted

    cpdef void begin(self, limits)
    cpdef void read(self, list changes)
    cpdef void retract(self, int slot)
    cpdef void restore(self, list changes, list arrivals)
    cpdef void keep(self)
    @cython.locals(slot=int)
    cdef void _update_arrivals(self)
    cpdef void abandon(self)
    @cython.locals(parts=list)
    cdef bint _read_plain(self, change) except -1
    cdef bint _enter_plain(self, str id) except -1
    cdef void _read_any(self, change)
    cdef void _assert(self, str id, fact, double priority, note, bint is_alert)
    cdef int _open(self, str id) except -1
    cdef void _drop_transient(self)
    cdef void _finish(self)
    @cython.locals(change=list, fact=list)
    cdef void _prefetch(self, list changes, Py_ssize_t start)
    cdef int _enter_form(self, str id, Form form, bint is_alert) except -1
