cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideColumn, WideHeap, wide
from tgd.search.scheduling.resources cimport Resource
from tgd.search.scheduling.windows cimport WindowTrail

cdef wide _OPEN_ENDED

@cython.final
cdef class Ranking:
    cdef int size
    cdef WideColumn time
    cdef int[::1] order

    @cython.locals(moves=cython.longlong)
    cdef int sort(self) except -1
    cdef wide at(self, int place) noexcept
    cdef void reverse(self) noexcept
    cdef void _heapsort(self)

@cython.final
cdef class Tasks:
    cdef readonly Resource resource
    cdef WindowTrail windows
    cdef readonly int first, size, gap
    cdef long long capacity
    cdef int[::1] start, end
    cdef long long[::1] amount
    cdef WideColumn duration
    cdef bint has_energy, is_mirrored
    cdef Ranking est, ect, lst, lct
    cdef Stack members

    cdef int look(self, bint mirrored) except -1
    cdef void look_at(self, int task) noexcept
    cdef int head(self, int task) noexcept
    cdef int tail(self, int task) noexcept
    cdef bint has_est(self, int task) noexcept
    cdef bint has_lct(self, int task) noexcept
    cdef wide energy(self, int task) noexcept
    cdef int need_use(self, int task, bint with_duration) except -1
    cdef int need_est(self, int task, wide time) except -1
    cdef int need_ect(self, int task, wide time) except -1
    cdef int need_lst(self, int task, wide time) except -1
    cdef int need_lct(self, int task, wide time) except -1
    cdef int need_within(self, int task, wide begin, wide end) except -1
    cdef int need_covering(self, int task, wide begin, wide end) except -1
