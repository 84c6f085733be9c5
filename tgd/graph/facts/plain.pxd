cimport cython
from tgd.graph.facts.forms cimport Disjunction, EitherOrder, Form, Relation
from tgd.graph.facts.names cimport Names
from tgd.kernel.text cimport is_ascii

cdef int DATE, GAP, HAS_MAX, HAS_MIN, INTERVAL, NOW, ORIGIN, EQUAL, LESS
cdef dict _PLAIN_CODES

cpdef list plain_words(str text)

@cython.final
cdef class PlainReader:
    cdef Names names
    cdef object spelling
    cdef int spelled
    cdef int a, code, b
    cdef long long least, most, time_seconds
    cdef Py_ssize_t name_bytes, most_atoms

    cdef void set_limits(self, limits)
    @cython.locals(exact=str)
    cdef bint is_text(self, text) except -1
    @cython.locals(atom=list)
    cdef bint read_relation(self, value) except -1
    @cython.locals(atom=list, relation=int)
    cdef bint read_date(self, value) except -1
    @cython.locals(fields=dict)
    cdef bint read_gap(self, value) except -1
    cdef Form alternatives(self, fact)
    @cython.locals(pair=EitherOrder)
    cdef EitherOrder _either_order(self, list atoms)
    cdef bint _is_seconds(self, value, long long limit) except -1
    cdef int _point(self, text) except -1
    cdef int _name(self, str text, bint as_interval) except -1
