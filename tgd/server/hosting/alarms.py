"""When each graph's clock or watches next need attention, and the one timer that waits for the earliest."""

import asyncio
import heapq
import time
from collections.abc import Awaitable, Callable

import structlog

from tgd.server.runtime.memory import OutOfMemory, is_out_of_memory
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()

# Timers count elapsed time, so they miss a step of the wall clock, and a machine's sleep.
_RECHECK_SECONDS = 1.0
_PAST_SECONDS = 2e-6  # a deadline is missed only once the clock, rounded to the microsecond, is beyond it
_RETRY_SECONDS = 2.0
# After running out of memory, the wait doubles. Another graph may have been at fault and be gone by now; if not,
# each try may take all that the others have left.
_FIRST_WAIT_FOR_MEMORY_SECONDS = 0.25
_LONGEST_WAIT_FOR_MEMORY_SECONDS = 300.0
_MOST_RINGING = 256  # after a long stop, every graph in the store may be due at once


class Alarms:
    """At most one alarm for each graph, in memory or not. With none set, nothing runs.

    An alarm may be early, but never late. When it rings, `wake` must bring the graph up to date and set the
    graph's next alarm.
    """

    def __init__(self, wake: Callable[[str], Awaitable[None]]) -> None:
        self._wake = wake
        self._due: dict[str, float] = {}  # Unix times
        self._heap: list[tuple[float, str]] = []  # lazy deletion: an entry that differs from `_due` is stale
        self._timer: asyncio.TimerHandle | None = None
        self._stopped = False
        self._waits_for_memory: dict[str, float] = {}  # in seconds, for the graphs whose last try ran out
        self.ringing: dict[str, asyncio.Task[None]] = {}  # the graphs whose `wake` is under way

    def __len__(self) -> int:
        return len(self._due)

    def is_due(self, name: str) -> bool:
        return name in self.ringing or (name in self._due and self._due[name] < time.time())

    def set(self, name: str, due: float | None) -> None:
        if due is None:
            self._due.pop(name, None)
            self._waits_for_memory.pop(name, None)
        elif due != self._due.get(name):
            self._due[name] = due
            heapq.heappush(self._heap, (due, name))
        else:
            return
        if len(self._heap) > 2 * len(self._due) + 64:
            self._heap = sorted((due, name) for name, due in self._due.items())
        self._arm()

    def set_by(self, name: str, due: float) -> None:
        """As `set`, unless the graph already has an earlier alarm."""
        self.set(name, min(due, self._due.get(name, due)))

    def stop(self) -> None:
        self._stopped = True
        self._arm()

    def _earliest(self) -> float | None:
        """The next alarm's time. A ringing graph's entry is dropped here, and `_ring` puts it back."""
        while self._heap:
            due, name = self._heap[0]
            if self._due.get(name) == due and name not in self.ringing:
                return due
            heapq.heappop(self._heap)
        return None

    def _arm(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        due = self._earliest()
        if due is not None and not self._stopped and len(self.ringing) < _MOST_RINGING:
            seconds = min(due + _PAST_SECONDS - time.time(), _RECHECK_SECONDS)
            self._timer = asyncio.get_running_loop().call_later(seconds, self._ring_all)

    def _ring_all(self) -> None:
        passed = time.time() - _PAST_SECONDS
        while len(self.ringing) < _MOST_RINGING and (due := self._earliest()) is not None and due <= passed:
            _, name = heapq.heappop(self._heap)
            del self._due[name]
            self.ringing[name] = asyncio.create_task(self._ring(name))
        self._arm()

    async def _ring(self, name: str) -> None:
        wait = self._waits_for_memory.pop(name, _FIRST_WAIT_FOR_MEMORY_SECONDS)
        try:
            await self._wake(name)
        except Unavailable as error:
            if not self._stopped:
                log.warning("a deadline must wait", graph=name, cause=error.message)
                self.set_by(name, time.time() + _RETRY_SECONDS)
        except Exception as error:
            if isinstance(error, OutOfMemory) or is_out_of_memory(error):
                self.set_by(name, time.time() + wait)
                self._waits_for_memory[name] = min(2 * wait, _LONGEST_WAIT_FOR_MEMORY_SECONDS)
            else:
                log.exception("a graph's clock failed, and is stopped until its next request", graph=name)
        finally:
            del self.ringing[name]
            if name in self._due:
                heapq.heappush(self._heap, (self._due[name], name))
            self._arm()
