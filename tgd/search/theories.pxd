cimport cython
from tgd.kernel.pace cimport Pace
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideColumn
from tgd.metric.network cimport Network

cdef int GIVEN
cdef long long _NO_PATH

@cython.final
cdef class Arcs:
    cdef readonly Stack source, target, literal, item
    cdef readonly list weights

    cpdef void add(self, int source, int target, weight, int literal, int item)

cdef class Theory:
    cdef readonly Arcs arcs
    cdef int points
    cdef Stack path, refuted, trail, premises, new_phases
    cdef bint is_settled, explains_late
    cdef long long work
    cdef Network network
    cdef WideColumn weights

    cdef void prepare(self, list values, Pace pace)
    cdef bint assume(self, int arc) except -1
    cdef void explain(self, int arc)
    cdef void note_refuted(self, int arc) noexcept
    cdef bint propagate(self) except -1
    cdef bint complete(self) except -1
    cdef void undo(self, int mark)
    cdef bint is_free(self, int arc) noexcept
    cpdef value(self, int point)

cdef class DenseTheory(Theory):
    cdef long long[::1] words, longest, former
    cdef int[::1] last, watcher, next_watcher
    cdef Stack columns, pending

    cdef void prepare(self, list values, Pace pace)
    cdef bint assume(self, int arc) except -1
    cdef void _extend(self, int row, long long length, int onward_row, int arc)
    cdef void _remember(self, int cell)
    cdef void explain(self, int arc)
    cdef void undo(self, int mark)
    cdef bint is_free(self, int arc) noexcept
    @cython.locals(earliest=cython.longlong)
    cpdef value(self, int point)
