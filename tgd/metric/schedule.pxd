cimport cython
from tgd.kernel.wide cimport WideHeap, wide
from tgd.metric.dijkstra cimport Walk
from tgd.metric.network cimport Network

cdef int ALL_EDGES, GIVEN, NOW, ORIGIN, APART, EARLIER, LATER
cdef wide MICROSECOND, NO_PATH

@cython.locals(point=int, weight=wide, queue=WideHeap, copy=Network)
cdef Network _copy(Network network, list points, wide strictness)
@cython.locals(point=int, apart=wide, walk=Walk)
cpdef list from_origin(Network network, list points, int side)
@cython.locals(point=int)
cdef list _with_floor(Network network, list unbounded, wide floor, list points)
@cython.locals(walk=Walk)
cpdef list path_from_origin(Network network, int point)
