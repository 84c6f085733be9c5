cimport cython
from tgd.kernel.text cimport ascii_bytes, is_ascii, letters

ctypedef unsigned char* bytes_at

cdef int _FIXARRAY, _FIXSTR, _ARRAY32, _LONGEST, _MOST_BYTES, _MOST_ODD, _PIECE_BYTES

@cython.locals(scratch=bytearray, out=bytes_at, count=Py_ssize_t, place=int, at=Py_ssize_t, end=Py_ssize_t, pieces=list)
cpdef pack_changes(list changes, pack)
@cython.locals(parts=list, atom=list, place=int)
cdef Py_ssize_t _put_change(bytes_at out, Py_ssize_t at, change) except -1
@cython.locals(text=str, spelling=letters, size=Py_ssize_t, i=Py_ssize_t)
cdef Py_ssize_t _put_text(bytes_at out, Py_ssize_t at, value) except -1
