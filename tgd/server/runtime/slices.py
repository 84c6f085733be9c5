"""Long work on the event loop, a slice at a time.

The work runs in a greenlet. When it asks whether it is overdue and its slice has ended, the greenlet is
suspended and the event loop runs. So short work never waits, and long work needs no thread and no lock.
"""

import asyncio
import math
import threading
from collections.abc import Callable
from time import monotonic
from typing import Any, NoReturn, TypeAlias, TypeVar, TypeVarTuple

from greenlet import getcurrent, greenlet

from tgd.server.runtime.headroom import headroom
from tgd_protocol.errors import Unavailable

T = TypeVar("T")
Args = TypeVarTuple("Args")
Overdue: TypeAlias = Callable[[], bool]

SLICE_SECONDS = 0.001
_MOST_SPARES = 16


class Interrupted(Unavailable):
    """Work was given up half done."""


class _Spares(threading.local):
    """Greenlets with nothing to do. A greenlet belongs to the thread that made it."""

    def __init__(self) -> None:
        self.runners: list[greenlet] = []


_spares = _Spares()


class _Run:
    __slots__ = ("args", "caller", "deadline", "done", "error", "result", "slice_ends", "work")

    def __init__(self, work: Callable[..., Any], args: tuple[object, ...], budget: float) -> None:
        now = monotonic()
        self.work = work
        self.args = args
        self.caller = getcurrent()
        self.deadline = now + budget
        self.slice_ends = now + SLICE_SECONDS
        self.done = False
        self.result: Any = None
        self.error: Exception | None = None

    def perform(self) -> None:
        try:
            self.result = self.work(*self.args, self.overdue)
            if monotonic() >= self.slice_ends:
                headroom.spare_if_short()
        except (MemoryError, OSError) as error:  # `is_out_of_memory` might find no room for its own call
            headroom.release_reserve()
            self.error = error
        except Exception as error:
            self.error = error
        self.done = True

    def overdue(self) -> bool:
        now = monotonic()
        if now >= self.slice_ends:
            headroom.check_to_go_on()
            self.caller.switch()
            left, now = now, monotonic()
            self.deadline += now - left  # time spent suspended does not count against the budget
            self.slice_ends = now + SLICE_SECONDS
        return now >= self.deadline


async def sliced(
    work: Callable[[*Args, Overdue], T],
    *args: *Args,
    budget: float = math.inf,
    give_up: Callable[[], bool] | None = None,
    hurry: Callable[[], bool] | None = None,
) -> T:
    """Call `work(*args, overdue)`, which must call `overdue` often; that is true once `budget` seconds are spent.

    Two tests are made between slices. `give_up` abandons the work and raises `Interrupted`. `hurry` ends a
    finite budget early, so that the work returns what it has; it may also abandon the work, by raising.
    Work that leaves too little `headroom` gets a `MemoryError` from `overdue`.
    """
    run = _Run(work, args, budget)
    runner = _spares.runners.pop() if _spares.runners else _new_runner()
    try:
        runner.switch(run)
        while not run.done:
            await asyncio.sleep(0)
            if give_up is not None and give_up():
                raise Interrupted("the daemon is stopping")
            if hurry is not None and budget < math.inf and hurry():
                run.deadline = -math.inf
            runner.switch()
        if run.error is not None:
            raise run.error
        result: T = run.result
        return result
    finally:
        if run.done and len(_spares.runners) < _MOST_SPARES:
            _spares.runners.append(runner)
        else:
            runner.throw()  # unwinds its stack
        # An engine keeps the last `overdue` that it was given, and so `run`, which must not keep these alive.
        del run.work, run.args, run.result, run.error


def _new_runner() -> greenlet:
    runner = greenlet(_perform_runs)
    runner.switch()
    return runner


def _perform_runs() -> NoReturn:
    caller = getcurrent().parent
    assert caller is not None
    while True:
        caller.switch().perform()
