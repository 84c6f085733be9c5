"""Settings of the whole process, for a daemon that has one to itself."""

import gc
import os
import sys
from contextlib import suppress
from time import monotonic

_SOCKETS_A_PASS = 100  # they leave a few megabytes
_COLLECTION_SHARE = 0.001  # of the time, at most
_M_ARENA_MAX = -8  # an option of glibc's mallopt
_SPARE_FILES = 1024  # for the store, and for callers that are being turned away


def tune_collector() -> None:
    """Keep the cyclic collector's pauses short.

    A large frame is some 100,000 lists that live until it is applied, and none is in a cycle. By default
    each such frame sets off several passes over the whole heap. Here the young generations stay small enough
    to pass in a millisecond or two, full passes are rare, and they skip what was made at start.
    """
    gc.collect()
    gc.freeze()
    gc.set_threshold(10_000, 2, 200)


class Sweeper:
    """Each closed WebSocket leaves cycles, here and in aiohttp, which are too old for any but a full pass.

    That stops the daemon for as long as its graphs take to walk, so it waits until enough have closed.
    """

    def __init__(self) -> None:
        self._closed = 0
        self._rested_at = 0.0

    def note_closed(self) -> None:
        self._closed += 1
        if self._closed >= _SOCKETS_A_PASS and (began := monotonic()) >= self._rested_at:
            gc.collect()
            self._closed, self._rested_at = 0, began + (monotonic() - began) / _COLLECTION_SHARE


def shorten_switch_interval() -> None:
    """After each statement a store's thread waits this long to get the GIL from a busy loop; by default, 5 ms."""
    sys.setswitchinterval(0.0002)


def limit_blas_threads() -> None:
    """tgd uses none, and by default numpy starts one for each core, with 40 MB of address space each."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def share_heap_under_a_cap() -> None:
    """glibc sets 64 MB of address space aside for each thread, which only matters if that is capped."""
    if sys.platform == "linux":
        import ctypes
        import resource

        is_capped = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
        if is_capped and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):  # musl has none
            mallopt(_M_ARENA_MAX, 1)


def allow_open_files(sockets: int) -> None:
    """Raise the limit on open files, often 1,024, as far as is needed and permitted."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = sockets + _SPARE_FILES
        if hard != resource.RLIM_INFINITY:
            wanted = min(wanted, hard)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
