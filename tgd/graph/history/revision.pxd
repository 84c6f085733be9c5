cimport cython

@cython.final
cdef class Revision:
    cdef public long long number
    cdef public bint changed, dropped
    cdef public list violations, resolved, undecided, asserted, alerts, cleared, undecided_alerts
    cdef public dict carry
    cdef public object status, undo, now
