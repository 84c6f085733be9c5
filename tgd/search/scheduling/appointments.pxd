cimport cython
from tgd.kernel.wide cimport wide
from tgd.search.scheduling.tasks cimport Ranking, Tasks

cdef int _MOST_AHEAD

@cython.final
cdef class Appointments:
    cdef Tasks tasks
    cdef Ranking due
    cdef unsigned char[::1] is_open
    cdef int count, first_open

    cdef void reopen(self) noexcept
    cdef void note_start(self, int task) noexcept
    @cython.locals(end=wide)
    cdef bint leave_room_for(self, int task, wide now) noexcept
