cimport cython

cdef int HOGGE, SKIP_ALL, SKIP_NONE, TABLE, UNIVERSAL, BEFORE, DURING, CONTAINS, AFTER

@cython.final
cdef class Reviser:
    cdef readonly int size, method, skipping
    cdef readonly long long lookups
    cdef unsigned short[::1] labels, transitivity, low_low, low_high, high_low, high_high, converse
    cdef unsigned char[::1] count, lowest

    cpdef int label(self, int i, int j) noexcept
    cpdef void constrain(self, int i, int label, int j) noexcept
    @cython.locals(narrowed=int)
    cdef bint revise(self, int i, int k, int j) noexcept
    cdef bint _skips(self, int first, int second) noexcept
    cdef bint _covers(self, int so_far, int old) noexcept
    @cython.locals(so_far=int, row=int, rest=int)
    cdef int _compose(self, int first, int second, int old) noexcept
    @cython.locals(so_far=int, row=int)
    cdef int _compose_halves(self, int first, int second, int old) noexcept
    @cython.locals(kept=int, member=int, rest=int)
    cdef int _supported(self, int old, int first_conversed, int second) noexcept
