"""Settings of the whole process, for a daemon that has one to itself."""

import asyncio
import gc
import sys
from contextlib import suppress
from time import monotonic
from typing import NoReturn

_COLLECTION_SECONDS = 10.0  # the least between two full passes
_COLLECTION_SHARE = 0.001  # of the time, at most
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


async def collect_now_and_then() -> NoReturn:
    """Each closed connection leaves cycles, here and in aiohttp, which are too old for any but a full pass."""
    seconds = 0.0
    while True:
        await asyncio.sleep(max(_COLLECTION_SECONDS, seconds / _COLLECTION_SHARE))
        if gc.get_count()[1:] != (0, 0):  # or nothing has grown old since the last
            began = monotonic()
            gc.collect()
            seconds = monotonic() - began


def shorten_switch_interval() -> None:
    """After each statement a store's thread waits this long to get the GIL from a busy loop; by default, 5 ms."""
    sys.setswitchinterval(0.0002)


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
