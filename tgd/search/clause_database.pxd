cimport cython
from tgd.kernel.stack cimport Stack

cdef int ORIGINAL, GLUE, NEXT_WATCHERS, LITERALS, REASON, SIZE, _PREMISE_WORDS, _PREMISE_BITS, _MOST_KEPT_WORDS, _MOST_LEVELS

@cython.final
cdef class ClauseDatabase:
    cdef Stack arena
    cdef int[::1] watcher, premises, other_premises, unit_premises
    cdef int items, words, learned

    cdef void reserve(self, int variables)
    cdef void swap_premises(self) noexcept
    cdef void clear_premises(self) noexcept
    cdef void add_item_premise(self, int item) noexcept
    cdef void add_clause_premises(self, int clause) noexcept
    cdef void add_unit_premises(self, int variable) noexcept
    cdef void keep_unit_premises(self, int variable) noexcept
    cpdef list core(self)
    cdef int add(self, Stack literals, int glue) except -1
    cdef void watch(self, int clause, int which) noexcept
    cdef void reduce(self, int most)
    @cython.locals(counts="long long[::1]", clauses=cython.longlong, words=cython.longlong)
    cdef int _worst_kept(self, int most) except -1
    cdef int _length(self, int clause) noexcept
    cdef int _bit(self, int item) noexcept
