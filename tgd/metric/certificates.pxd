cimport cython
from tgd.kernel.stack cimport Stack
from tgd.kernel.wide cimport WideColumn, wide
from tgd.metric.network cimport Network

@cython.final
cdef class Certificates:
    cdef dict bounds, first
    cdef Stack rows
    cdef WideColumn weights
    cdef Py_ssize_t spare

    @cython.locals(first=Py_ssize_t, count=Py_ssize_t, row=Py_ssize_t)
    cpdef void discard(self, int owner)
    @cython.locals(values=WideColumn, apart=wide, row=Py_ssize_t)
    cpdef list broken(self, Network network)
    @cython.locals(weight=wide, row=Py_ssize_t)
    cdef void _append(self, int owner, list bounds)
