"""Reading a `str` where it lies. Compiled, these are the C that the .pxd declares.

A compiled module cannot assign to such a name, so it gets the Python twins by `globals().update(TWINS)`.
"""

TWINS = {"hash_of": hash, "is_ascii": str.isascii, "ascii_bytes": str.encode}
