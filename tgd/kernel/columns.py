"""Flat, zero-filled arrays."""

import mmap
import struct
import sys
from typing import Any

_MAPPED_BYTES = 1 << 18
_HUGE_BYTES = 1 << 21


def column(code: Any, length: int = 4) -> Any:
    """`length` zeros of the `struct` type `code`.

    A large column is mapped: its unused end then takes no memory, and huge pages spare a random walk
    most of its address translations.
    """
    size = length * struct.calcsize(code)
    if size < _MAPPED_BYTES or sys.platform == "win32":
        return memoryview(bytearray(size)).cast(code)
    pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    if sys.platform == "linux" and size >= _HUGE_BYTES:
        try:  # noqa: SIM105
            pages.madvise(mmap.MADV_HUGEPAGE)
        except OSError:  # a kernel without huge pages
            pass
    return memoryview(pages).cast(code)


def grown(old: Any, length: int) -> Any:
    """A copy of the column `old`, extended with zeros to `length`."""
    view = memoryview(old)
    new = column(view.format, length)
    new[: len(view)] = view
    return new
