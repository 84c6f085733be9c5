"""Stopping work while there is still memory to go on with.

A process that has used its last byte cannot even say so: greenlet aborts it if a switch of stacks finds no memory,
and asyncio closes whichever socket it next reads. So work is stopped short of that, as if an allocation had failed.
"""

import mmap
from contextlib import suppress
from time import monotonic

# What must be left. The more that work may take, the sooner it is stopped, so its small neighbours are still served.
_SHORT_WORK_BYTES = 2 * 2**20
_BYTES_A_FACT = 1024  # on top of that, up to what is ample
_LONG_WORK_BYTES = 4 * 2**20  # a slice seldom takes as much
_AMPLE_BYTES = 8 * 2**20

_RESERVE_BYTES = 2 * 2**20
_PIECE_BYTES = 512 * 1024  # over what asyncio takes to read a socket
_TRUSTED_SECONDS = 0.001  # for how long ample room is taken to last; looking takes a few microseconds


class Headroom:
    """The room left under a cap on the process's memory. It is found by trying, as no system tells it."""

    def __init__(self) -> None:
        self._reserve: list[object] = []
        self._ample_until = 0.0

    def check(self, facts: int = 0) -> None:
        """Raise `MemoryError` unless there is room for short work on a graph of so many facts."""
        self._check(_SHORT_WORK_BYTES + facts * _BYTES_A_FACT)

    def check_to_go_on(self) -> None:
        """Likewise, between two slices of long work."""
        self._check(_LONG_WORK_BYTES)

    def check_to_take(self, size: int) -> None:
        """Likewise, before a step that takes `size` bytes and cannot survive a failure."""
        if _room(size + _LONG_WORK_BYTES) < size + _LONG_WORK_BYTES:
            raise MemoryError

    def release_reserve(self) -> None:
        """Once work has run out: it needs a little to unwind, and may free none. This allocates nothing."""
        self._reserve.clear()
        self._ample_until = 0.0

    def _check(self, least: int) -> None:
        if (now := monotonic()) < self._ample_until:
            return
        room = _room(_AMPLE_BYTES)
        if room == _AMPLE_BYTES:
            self._ample_until = now + _TRUSTED_SECONDS
            self._reserve = self._reserve or [_map(_RESERVE_BYTES) or bytes(_RESERVE_BYTES)]
        elif room < least:
            self.release_reserve()
            raise MemoryError


def _room(most: int) -> int:
    """How many bytes could be allocated, up to `most`."""
    if _map(most):
        return most
    pieces: list[bytes] = []  # the allocator may have free memory that it has not given back
    with suppress(MemoryError):
        while len(pieces) * _PIECE_BYTES < most:
            pieces.append(bytes(_PIECE_BYTES))
    return min(len(pieces) * _PIECE_BYTES, most)


def _map(size: int) -> mmap.mmap | None:
    """Pages that count toward a cap, but cost nothing, as they are never touched."""
    try:
        return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError:
        return None


headroom = Headroom()
