cimport cython
from tgd.kernel.wide cimport WideColumn, wide
from tgd.search.scheduling.tasks cimport Tasks

cdef wide NO_PATH

@cython.final
cdef class ThetaTree:
    cdef Tasks tasks
    cdef int base, gray
    cdef int[::1] leaf
    cdef WideColumn energy, envelope, gray_energy, gray_envelope

    cdef void clear(self) noexcept
    cdef bint has(self, int task) noexcept
    cdef void put(self, int task, bint is_in) noexcept
    @cython.locals(energy=wide, envelope=wide)
    cdef void set_leaf(self, int task, bint is_white, bint is_gray) noexcept
    cdef void update(self, int task) noexcept
    cdef void update_all(self) noexcept
    cdef int first_critical(self, int node) noexcept
    @cython.locals(envelope=wide)
    cdef int first_gray_critical(self) noexcept
    cdef void _find_gray(self, int node) noexcept
    cdef void _combine(self, int node) noexcept
    cdef void _combine_gray(self, int node) noexcept
