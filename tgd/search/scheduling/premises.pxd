cimport cython
from tgd.kernel.stack cimport Stack
from tgd.search.scheduling.tasks cimport Tasks

cdef int _DENIAL, _USED, _TIMED

@cython.final
cdef class Premises:
    cdef list resources, duration_items
    cdef bint is_wanted
    cdef Stack notes, resource_of, turn
    cdef unsigned char[::1] counted

    cdef void note_turn(self, int arc, int first, int second)
    cdef void note_denial(self, int arc)
    cdef bint is_denial(self, int arc) noexcept
    cdef void collect(self, Stack path, Stack premises)
    cdef void _note(self, int arc, int first, int second)
    @cython.locals(tasks=Tasks)
    cdef int _collect_turn(self, int arc, Stack premises) except -1
    @cython.locals(tasks=Tasks)
    cdef void _collect_notes(self, Stack premises)
