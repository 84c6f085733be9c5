cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport wide
from tgd.search.scheduling.tasks cimport Tasks

@cython.final
cdef class Sampler:
    cdef Tasks tasks
    cdef Stack running
    cdef wide begin, grain

    cdef bint check(self) except -1
    @cython.locals(demand=wide, most_running=wide, end=wide, excess=wide)
    cdef bint _sweep(self) except -1
    cdef bint _is_running(self, int task) noexcept
    cdef wide _inside(self, int task) noexcept
    @cython.locals(left=wide)
    cdef wide _still_running(self, int task, wide end) noexcept
    cdef bint _fail(self, int last, wide end, wide excess) except -1
