cimport cython
from tgd.kernel.pace cimport Pace
from tgd.metric.flow cimport Flow
from tgd.metric.network cimport Network
from tgd.search.scheduling.resources cimport Resource

cdef int GIVEN, _HUB, _OWN_FACTS, _SHORT_FLOW

@cython.final
cdef class Rotation:
    cdef Resource resource
    cdef Pace pace
    cdef Network network
    cdef Flow flow
    cdef object outsider
    cdef readonly set needed
    cdef set task_points
    cdef dict local, bounds, edges, items_at, demands
    cdef long long failures
    cdef bint is_sound

    cpdef bint add_wait(self, taker, tuple bound) except -1
    cdef int _add(self, tuple bound) except -1
    cdef bint _impose(self, item, list bounds) except -1
    cdef bint _swap(self, key) except -1
    cdef void _try_uses(self, set wanted)
    cdef void _try_own_facts(self, set wanted)
