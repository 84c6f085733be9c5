cimport cython
from tgd.search.scheduling.sampling cimport Sampler
from tgd.search.scheduling.tasks cimport Tasks
from tgd.search.scheduling.theta_rules cimport check_overload, detect_precedences, find_edges
from tgd.search.scheduling.theta_tree cimport ThetaTree
from tgd.search.scheduling.timetable cimport Timetable

cdef int _MOST_PUSHED

@cython.final
cdef class Propagator:
    cdef Tasks tasks
    cdef ThetaTree tree
    cdef Timetable timetable
    cdef int rules
    cdef bint is_due

    cdef bint check(self) except -1
    cdef bint check_thoroughly(self) except -1
    @cython.locals(fits=bint)
    cdef bint run(self) except -1
    cdef bint _check_energy(self) except -1
    cdef bint _keep_clear(self) except -1
    cdef bint _take_turns(self) except -1
