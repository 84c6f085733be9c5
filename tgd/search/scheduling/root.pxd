cimport cython
from tgd.kernel.pace cimport Pace
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideHeap, wide
from tgd.search.scheduling.propagation cimport Propagator
from tgd.search.scheduling.tasks cimport Tasks
from tgd.search.scheduling.theory cimport ResourceTheory
from tgd.search.scheduling.windows cimport WindowTrail
from tgd.search.theories cimport Arcs

cdef int ALL_EDGES, GIVEN, _DURATION_STEPS
cdef wide FAR

@cython.final
cdef class Root:
    cdef ResourceTheory theory
    cdef Arcs arcs
    cdef WindowTrail windows
    cdef Pace pace
    cdef int origin, now, reference
    cdef wide floor

    @cython.locals(arc=int)
    cpdef list core(self)
    @cython.locals(tasks=Tasks, propagator=Propagator, longest=object, units=object)
    cpdef bint load(self) except -1
    @cython.locals(propagator=Propagator)
    cpdef bint tighten(self) except -1
    cdef bint _fail(self) except -1
    cdef bint _load_arcs(self) except -1
    @cython.locals(inner=wide, anchored=wide, weight=wide)
    cdef _longest_path(self)
    cdef bint _is_anchor(self, int point) noexcept
    @cython.locals(arc=int)
    cdef void _find_durations(self, Tasks tasks)
    cdef int _direct_arc(self, int start, int end) noexcept
    @cython.locals(arc=int)
    cdef list _longer_path(self, int start, int end, int direct)
    cdef list _references(self)
    @cython.locals(tasks=Tasks, width=object)
    cdef tuple _tightness(self)
