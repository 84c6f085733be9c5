cimport cython
from tgd.kernel.pace cimport Pace
from tgd.kernel.stack cimport Stack
from tgd.kernel.text cimport ascii_bytes, hash_of, is_ascii, letters

cdef long long _BURST, _HASH_MASK, _CELL

@cython.final
cdef class Interner:
    cdef long long[::1] table, expected
    cdef int[::1] hashed, length
    cdef unsigned int[::1] offset
    cdef unsigned char[::1] cells
    cdef long long mask, cells_used, expected_count
    cdef readonly int listed, capacity, highest
    cdef Pace pace
    cdef Stack spare_numbers
    cdef dict spare_cells

    cpdef int find(self, str text) except -1
    cpdef int add(self, str text) except -1
    @cython.locals(encoded=bytes)
    cdef int store(self, str text) except -1
    @cython.locals(at=cython.longlong, encoded=bytearray)
    cpdef str text(self, int number)
    @cython.locals(entry=cython.longlong)
    cpdef int enlist(self, int number) except -1
    cpdef void unlist(self, int number) noexcept
    @cython.locals(spare=Stack)
    cpdef void release(self, int number)
    @cython.locals(at=cython.longlong, spelling=letters)
    cdef bint _spells(self, int number, str text) except -1
    cdef int _new_number(self) except -1
    @cython.locals(spare=Stack, first=cython.longlong)
    cdef long long _allocate(self, int number, int length)
    cdef void _place(self, long long entry) noexcept
    cdef void _grow_table(self)
    cdef void expect(self, text) noexcept
    cdef void read_ahead(self) noexcept
    @cython.locals(at=cython.longlong, spelling=letters)
    cdef bint _store_ascii(self, int number, str text) except -1
