cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport wide
from tgd.search.scheduling.tasks cimport Tasks
from tgd.search.scheduling.windows cimport WindowTrail

cdef wide FAR

@cython.final
cdef class Brancher:
    cdef WindowTrail windows
    cdef dict denials
    cdef Tasks tasks
    cdef int first, second
    cdef wide room
    cdef Stack crowd

    cdef void begin(self)
    @cython.locals(most=wide, room=wide, first=int, second=int)
    cdef bint inspect(self, Tasks tasks) except -1
    @cython.locals(overlap=wide)
    cdef int _inspect_queue(self, Tasks tasks) except -1
    @cython.locals(load=wide, time=wide, ended=int)
    cdef bint _find_crowd(self, Tasks tasks) except -1
    cdef wide _room(self, Tasks tasks, int first, int second) noexcept
    cdef int _denial(self, Tasks tasks, int first, int second) except -1
    cdef int _offer(self, Tasks tasks, int first, int second, wide room) except -1
    cdef int _blame_crowd(self, Tasks tasks) except -1
