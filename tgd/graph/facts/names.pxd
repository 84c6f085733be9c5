cimport cython
from tgd.kernel.interner cimport Interner
from tgd.kernel.stack cimport Stack
from tgd.metric.constraints cimport Constraints

@cython.final
cdef class Names:
    cdef Constraints constraints
    cdef readonly Interner texts
    cdef readonly int[::1] point_uses, interval_uses, endpoint, interval, duration
    cdef unsigned char[::1] stored
    cdef readonly dict resources, resource_uses, alert_uses
    cdef Stack idle
    cdef readonly int point_count, interval_count

    cpdef int number(self, str text) except -1
    cpdef int find(self, str text) except -1
    cpdef bint is_only_in_alerts(self, int name) except -1
    cdef void count_in_alert(self, int name, int change)
    cpdef int resource(self, str text) except -1
    cdef void count_resource(self, int name, int change)
    cpdef int check_kind(self, int name, bint as_interval) except -1
    cpdef bint is_interval(self, int name) noexcept
    cpdef bint is_point(self, int name) except -1
    cpdef void sweep(self)
    cpdef int count(self, int name, bint as_interval, int change) except -1
    cdef int _store(self, str text) except -1
    cdef int _take(self, int name) except -1
    cdef void _forget(self, int name)
    cdef void _release(self, int name)
    cdef void _give_endpoints(self, int name)
    cdef void _take_endpoints(self, int name)
    cdef _mismatch(self, int name, str kind, str other_kind)
    cpdef tuple span(self, int point)
