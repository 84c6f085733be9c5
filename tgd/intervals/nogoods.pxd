cimport cython
from tgd.intervals.matrix cimport Matrix
from tgd.kernel.stack cimport Stack

@cython.final
cdef class Nogoods:
    cdef Matrix matrix
    cdef Stack steps, ends

    cdef void clear(self) noexcept
    cdef void add_step(self, int cell, int piece)
    cdef void end_branch(self)
    @cython.locals(start=int)
    cdef bint enforce(self)
    @cython.locals(open_step=int, step=int, label=int, acted=bint)
    cdef bint _enforce(self, int start, int end)
