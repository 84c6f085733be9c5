cimport cython
from tgd.kernel.pace cimport Pace
from tgd.metric.flow cimport Flow
from tgd.metric.network cimport Network
from tgd.search.scheduling.resources cimport Resource
from tgd.search.scheduling.waiting cimport NetworkWaiting

cdef int _HUB, _OWN_FACTS, _SHORT_FLOW

@cython.final
cdef class Rotation:
    cdef Resource resource
    cdef Pace pace
    cdef NetworkWaiting waiting
    cdef Flow flow
    cdef object outsider
    cdef readonly set needed
    cdef set task_points
    cdef dict bounds, items_at, demands
    cdef bint is_sound

    cdef bint _impose(self, owner, list bounds) except -1
    cdef bint _swap(self, key) except -1
    cdef void _try_uses(self, set wanted)
    cdef void _try_own_facts(self, set wanted)
