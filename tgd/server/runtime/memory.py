"""Telling that memory has run out."""

import errno

from tgd_protocol.errors import TooLarge


class OutOfMemory(TooLarge):
    """Work on a graph ran out of memory, and changed nothing. Not `Unavailable`, which clients repeat."""


def is_out_of_memory(error: BaseException) -> bool:
    """A large column is mapped and not allocated, and so fails with an `OSError`."""
    return isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
