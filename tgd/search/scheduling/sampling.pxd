cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport wide
from tgd.search.scheduling.tasks cimport Tasks

@cython.final
cdef class Sampler:
    cdef Tasks tasks
    cdef Stack running
    cdef list fill
    cdef wide begin, first_end, grain

    cdef bint check(self) except -1
    @cython.locals(is_wall=bint, stretch=wide, demand=wide, most_running=wide, end=wide, excess=wide)
    cdef bint _sweep(self) except -1
    @cython.locals(grains=wide)
    cdef wide _turns(self, wide length) except *
    @cython.locals(compulsory=wide)
    cdef bint _is_wall(self, int task) noexcept
    cdef bint _is_running(self, int task) noexcept
    cdef wide _inside(self, int task) noexcept
    @cython.locals(left=wide)
    cdef wide _still_running(self, int task) except *
    cdef bint _fail(self, int last, wide end, wide excess) except -1

@cython.locals(sums=object, grain=object)
cdef list _subset_sums(list durations)
