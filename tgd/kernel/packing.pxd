cimport cython

cdef int _FIXARRAY, _FIXSTR, _ARRAY32, _LONGEST, _MOST_BYTES

@cython.final
cdef class ChangePacker:
    cdef unsigned char[::1] buffer
    cdef Py_ssize_t size

    @cython.locals(count=Py_ssize_t, place=int)
    cpdef pack(self, list changes)
    @cython.locals(parts=list, atom=list)
    cdef bint _add(self, change) except -1
    @cython.locals(items=list)
    cdef bint _open(self, value) except -1
    @cython.locals(text=str, char=Py_UCS4, at=Py_ssize_t)
    cdef bint _add_text(self, value) except -1
