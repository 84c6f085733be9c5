"""Stopping work while there is still memory to go on with.

A process that has used its last byte cannot even say so: greenlet aborts it if a switch of stacks finds no memory,
and asyncio closes whichever socket it next reads. So work is stopped short of that, as if an allocation had failed.
"""

import mmap
from itertools import repeat
from time import monotonic
from typing import NoReturn

# What must be left. The more that work may take, the sooner it is stopped, so its small neighbours are still served.
_SHORT_WORK_BYTES = 2 * 2**20
_BYTES_A_FACT = 1024  # on top of that, up to what is ample
_LONG_WORK_BYTES = 4 * 2**20  # a slice seldom takes as much
_AMPLE_BYTES = 8 * 2**20

# The reserve's blocks are small enough to lie in malloc's heap. Once freed they make a hole there that serves for
# buffers. If mapped, they would go to Python's arenas, which a few survivors keep for ever.
_RESERVE_BYTES = 4 * 2**20
_RESERVE_BLOCK_BYTES = 96 * 1024
_SEARCH_PAUSE_SECONDS = 0.25  # searching the heap in vain for room for it may take milliseconds

_BUFFER_BYTES = 288 * 1024  # over what asyncio takes to read a socket, and msgpack to encode
_HOLE_BYTES = 16 * 1024  # a smaller one is of no use for a graph's columns
_TRUSTED_SECONDS = 0.001  # for how long room is taken to last; a look mostly takes a few microseconds


class Headroom:
    """The room left under a cap on the process's memory. It is found by trying, as no system tells it."""

    def __init__(self) -> None:
        self.has_run_out = False  # until whoever makes room resets it
        self._reserve: object = None
        self._search_again_at = 0.0
        self._found = 0  # bytes, at the last look
        self._trusted_until = 0.0

    def is_ample(self) -> bool:
        return self._has(_AMPLE_BYTES)

    def check(self, facts: int = 0) -> None:
        """Raise `MemoryError` unless there is room for short work. One that adds to a graph gives its `facts`."""
        if not self._has(min(_SHORT_WORK_BYTES + facts * _BYTES_A_FACT, _AMPLE_BYTES)):
            self._refuse()

    def check_to_go_on(self) -> None:
        """Likewise, between two slices of long work."""
        if not self._has(_LONG_WORK_BYTES):
            self._refuse()

    def check_to_take(self, size: int) -> None:
        """Likewise, before a step that takes `size` bytes in large blocks and cannot survive a failure."""
        if not _take(size + _BUFFER_BYTES):
            raise MemoryError

    def check_to_map(self, size: int) -> None:
        """Likewise, for libraries and threads' stacks, which free memory in the heap does not serve."""
        if not _map(size):
            raise MemoryError

    def spare_if_short(self) -> None:
        """After work that has ended well, but may have left next to nothing."""
        if not self._has(_SHORT_WORK_BYTES):
            self.release_reserve()

    def release_reserve(self) -> None:
        """Once work has run out: it needs a little to unwind, and may free none. This allocates nothing."""
        self._reserve, self._trusted_until, self.has_run_out = None, 0.0, True

    def _refuse(self) -> NoReturn:
        self.release_reserve()
        raise MemoryError

    def _has(self, size: int) -> bool:
        if (now := monotonic()) < self._trusted_until and size <= self._found:
            return True
        if self._reserve is None:
            self._try_to_reserve(now)
        self._found = _AMPLE_BYTES if _map(_AMPLE_BYTES) else size if _has_room(size) else 0
        self._trusted_until = monotonic() + _TRUSTED_SECONDS
        return size <= self._found

    def _try_to_reserve(self, now: float) -> None:
        may_search = now >= self._search_again_at
        if (_take if may_search else _map)(_AMPLE_BYTES + _RESERVE_BYTES):
            self._reserve = _allocate(_RESERVE_BYTES, _RESERVE_BLOCK_BYTES)
        elif may_search:
            self._search_again_at = now + _SEARCH_PAUSE_SECONDS


def _has_room(size: int) -> bool:
    """The holes that unloaded graphs leave in the heap count too, or a daemon once full would stay so."""
    return bool(_take(size) or (_take(2 * _BUFFER_BYTES) and _allocate(size, _HOLE_BYTES)))


def _take(size: int) -> object:
    """So many bytes in large blocks, or None. The heap may have them free, and not give them back."""
    return _map(size) or _allocate(size, _BUFFER_BYTES)


def _map(size: int) -> mmap.mmap | None:
    try:
        return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)  # its pages are never touched
    except OSError:
        return None


def _allocate(size: int, block: int) -> list[bytes] | None:
    try:  # in one call, so that no other thread runs while this has the last of the memory
        return list(map(bytes, repeat(block, -(-size // block))))
    except MemoryError:
        return None


headroom = Headroom()
