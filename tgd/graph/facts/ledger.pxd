cimport cython
from tgd.graph.facts.arrivals cimport Arrivals
from tgd.graph.facts.forms cimport Date, Form, Gap, Relation
from tgd.graph.facts.names cimport Names
from tgd.kernel.interner cimport Interner
from tgd.kernel.pace cimport Pace
from tgd.search.formulas cimport Formula

cdef int COMPOUND, DATE, FREE, GAP, HAS_MAX, HAS_MIN, INTERVAL, NOW, ORIGIN

@cython.final
cdef class Ledger:
    cdef readonly Names names
    cdef readonly Interner ids
    cdef readonly int[::1] a, b
    cdef readonly unsigned short[::1] code
    cdef readonly unsigned char[::1] state
    cdef readonly long long[::1] arrival, least, most
    cdef readonly double[::1] priority
    cdef readonly dict compounds, notes
    cdef readonly set alerts
    cdef readonly Arrivals arrivals
    cdef readonly int timed_count, now_count
    cdef public long long next_arrival

    cdef int open(self, str id) except -1
    cdef void set_amounts(self, int slot, long long least, long long most)
    @cython.locals(relation=Relation, gap=Gap, date=Date)
    cdef void fill(self, int slot, Form form)
    cpdef bint mentions_now(self, int slot) except -1
    cdef void close(self, int slot)
    cdef int count_mentions(self, int slot, int change) except -1
    cpdef bint prevails(self, int slot, int other) noexcept
    cpdef tuple precedence(self, int slot)
    cpdef Form form(self, int slot)
    cpdef Formula formula(self, int slot)
    @cython.locals(use=int)
    cpdef bint is_about(self, int slot, unsigned char[::1] wanted) except -1
    cpdef Py_ssize_t next_about(self, Py_ssize_t place, unsigned char[::1] wanted, Pace pace) except -1
    cpdef structured(self, int slot)
    cpdef priority_of(self, int slot)
    cpdef note(self, int slot)
    cpdef list change(self, int slot)
    cdef void _count_alert(self, int slot, int change)
    cdef void _count_times(self, int slot, int change)
