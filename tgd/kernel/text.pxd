cdef extern from *:
    """
    static inline Py_hash_t tgd_hash(PyObject *text) {
        Py_hash_t known = ((PyASCIIObject *)text)->hash;
        return known != -1 ? known : PyObject_Hash(text);
    }
    """
    Py_hash_t hash_of "tgd_hash"(str text) noexcept
    bint is_ascii "PyUnicode_IS_ASCII"(str text) noexcept
    const unsigned char* ascii_bytes "PyUnicode_1BYTE_DATA"(str text) noexcept

ctypedef const unsigned char* letters
