cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideColumn, WideHeap, wide
from tgd.search.scheduling.appointments cimport Appointments
from tgd.search.scheduling.root cimport Root
from tgd.search.scheduling.tasks cimport Tasks
from tgd.search.scheduling.theory cimport ResourceTheory
from tgd.search.scheduling.windows cimport WindowTrail
from tgd.search.theories cimport Arcs

cdef int _PASSES, _LOOK_BACK, _FRESH_START, _RETRIES
cdef long long _MODULUS, _MULTIPLIER
cdef wide FAR

@cython.final
cdef class ListScheduler:
    cdef Root root
    cdef ResourceTheory theory
    cdef wide floor
    cdef Arcs arcs
    cdef WindowTrail windows
    cdef list resources, parked, appointments
    cdef Stack resource_of, freed, passed_over
    cdef int side, arc_count, points, attempts, placed
    cdef long long seed
    cdef WideColumn weights, bound, time, release, priority, ready_at, freed_at
    cdef int[::1] first_starting, first_ending, predecessors, awaited, blocker, next_starting, next_ending, start, end, last
    cdef long long[::1] amount, free
    cdef unsigned char[::1] is_freed, is_forward
    cdef WideHeap events, candidates

    cpdef void read_windows(self)
    cpdef bint attempt(self, ListScheduler guide) except -1
    cpdef value(self, int point)
    @cython.locals(tasks=Tasks)
    cdef void _list_tasks(self)
    cdef void _direct_arcs(self, list vertex)
    @cython.locals(tasks=Tasks, latest=wide, step=wide, is_afresh=bint)
    cdef void _prioritise(self, ListScheduler guide)
    cdef wide _earliest(self, int point) noexcept
    cdef wide _latest(self, int point) noexcept
    cdef int _source(self, int arc) noexcept
    cdef int _target(self, int arc) noexcept
    @cython.locals(tasks=Tasks, now=wide)
    cdef void _pass(self)
    cdef WideHeap _parked(self, int resource)
    cdef Appointments _appointments(self, int resource)
    cdef void _arrive(self, int point)
    cdef int _note_freed(self, int resource) except -1
    cdef int _unpark(self, int resource, wide now) except -1
    @cython.locals(units=wide)
    cdef bint _fits(self, int point, int resource, wide now) except -1
    @cython.locals(time=wide, lacking=int)
    cdef int _try_to_start(self, int point, wide now) except -1
    @cython.locals(tasks=Tasks)
    cdef wide _after_last(self, int resource, int task, wide now) except *
    cdef int _place(self, int point) except -1
    cdef bint _holds(self) noexcept
    @cython.locals(source=wide)
    cdef wide _shortfall(self, int arc) noexcept
    @cython.locals(has_changed=bint)
    cdef bint _hold_back(self) noexcept
    cdef bint _delay_intruder(self, int late) noexcept
    cdef bint _delay(self, int point, wide time) noexcept
