cimport cython
from tgd.kernel.wide cimport wide
from tgd.search.scheduling.tasks cimport Tasks
from tgd.search.scheduling.theta_tree cimport ThetaTree

cpdef bint check_overload(Tasks tasks, ThetaTree tree) except -1
cpdef bint detect_precedences(Tasks tasks, ThetaTree tree) except -1
@cython.locals(deadline=wide)
cpdef bint find_edges(Tasks tasks, ThetaTree tree) except -1
@cython.locals(excess=wide)
cdef bint _overloaded(Tasks tasks, ThetaTree tree, wide deadline) except -1
cdef bint _follow_detected(Tasks tasks, ThetaTree tree, int task) except -1
@cython.locals(deadline=wide)
cdef bint _follow_edge(Tasks tasks, ThetaTree tree) except -1
