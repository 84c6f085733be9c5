"""Telling that memory has run out."""

import errno
import gc
from collections.abc import Awaitable
from typing import TypeVar

import structlog

from tgd.server.runtime.headroom import headroom
from tgd_protocol.errors import TooLarge, excerpt

log = structlog.get_logger()
T = TypeVar("T")


class OutOfMemory(TooLarge):
    """Work on a graph ran out of memory, and changed nothing. Not `Unavailable`, which clients repeat."""


def is_out_of_memory(error: BaseException) -> bool:
    """A large column is mapped and not allocated, and so fails with an `OSError`."""
    return isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)


async def within_memory(work: Awaitable[T], graph: str) -> T:
    """Await work on a graph that writes nothing to the store, and raise `OutOfMemory` if it takes too much."""
    try:
        return await work
    except (MemoryError, OSError) as error:
        if not is_out_of_memory(error):
            raise
    recover(graph)
    raise too_much_for(graph)


def recover(graph: str | None = None) -> None:
    """After running out. Call it once the error has gone, whose traceback holds the work's data, perhaps in a cycle."""
    headroom.release_reserve()
    gc.collect()
    log.error("out of memory", graph=graph)


def too_much_for(graph: str) -> OutOfMemory:
    return OutOfMemory(
        f"the daemon ran out of memory on the graph {excerpt(graph)}; "
        "ask for less, retract facts, drop the graph, or give the daemon more memory"
    )
