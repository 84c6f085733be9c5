cimport cython
from tgd.kernel.wide cimport WideColumn, wide
from tgd.search.scheduling.tasks cimport Tasks

@cython.final
cdef class Timetable:
    cdef Tasks tasks
    cdef int steps
    cdef WideColumn time, height
    cdef wide peak

    @cython.locals(height=wide, time=wide, begun=int)
    cdef bint check_profile(self) except -1
    @cython.locals(room=wide)
    cdef bint push_starts(self) except -1
    cdef bint _is_compulsory(self, int task) noexcept
    cdef bint _has(self, int step, int task) noexcept
    cdef void _step(self, wide time, wide height) noexcept
    @cython.locals(low=int, high=int, middle=int)
    cdef int _last_step_before(self, wide time) noexcept
    @cython.locals(begin=wide, end=wide)
    cdef bint _push(self, int task, int step) except -1
    @cython.locals(excess=wide)
    cdef int _need_over(self, wide room, wide begin, wide end, int excepted) except -1
