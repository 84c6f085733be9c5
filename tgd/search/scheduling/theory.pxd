cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport wide
from tgd.search.scheduling.branching cimport Brancher
from tgd.search.scheduling.premises cimport Premises
from tgd.search.scheduling.propagation cimport Propagator
from tgd.search.scheduling.tasks cimport Tasks
from tgd.search.scheduling.windows cimport WindowTrail
from tgd.search.theories cimport Theory

cdef int _RUNS

cdef class ResourceTheory(Theory):
    cdef WindowTrail windows
    cdef Brancher brancher
    cdef Premises sources
    cdef list resources, propagators
    cdef int[::1] first_reader
    cdef Stack readers, due, marks, refuted_at
    cdef int variables, served, noticed, runs

    cdef void wake_all(self)
    cdef bint assume(self, int arc) except -1
    @cython.locals(propagator=Propagator)
    cdef bint propagate(self) except -1
    @cython.locals(tasks=Tasks)
    cdef bint complete(self) except -1
    cdef void note_refuted(self, int arc) noexcept
    cdef void explain(self, int arc)
    cdef void explain_failure(self)
    cdef void undo(self, int mark)
    @cython.locals(apart=wide)
    cdef bint is_free(self, int arc) noexcept
    cpdef value(self, int point)
    cdef void _add(self, Tasks tasks)
    cdef int _read(self, int point, int propagator) except -1
    cdef bint _conclude(self, bint fits) except -1
    @cython.locals(propagator=Propagator)
    cdef int _wake(self, int index) except -1
    @cython.locals(propagator=Propagator)
    cdef int _rest(self) except -1
    cdef void _order(self, Tasks tasks, int first, int second)
    cdef void _add_arc(self, int source, int target, int weight, int literal)
    cdef void _cover_arcs(self)
