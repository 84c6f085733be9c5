"""When a request's long call on an engine has to give way."""

import asyncio
import math
from collections import deque
from collections.abc import Coroutine
from time import monotonic, time
from typing import Any, Protocol

from tgd.graph import Engine
from tgd.server.runtime.caller import Caller
from tgd.server.runtime.slices import Interrupted
from tgd_protocol.limits import DEFAULT_BUDGET

_LEAST_SECONDS = 0.05  # a shorter call is left alone
SECONDS_BEFORE_RELIEF = 2 * DEFAULT_BUDGET  # so that a retraction cuts no ordinary budget short
_LOAD_SECONDS_A_FACT = 5e-6


class Pressed(Protocol):
    """What `Pressure` needs of a `Host`."""

    waiting_reliefs: deque[float]

    @property
    def stated_deadline(self) -> float | None: ...

    def find_deadline(self) -> Coroutine[Any, Any, float | None]: ...

    def step_aside(self) -> bool: ...


class Pressure:
    """Watches over one call, between its slices.

    A call is *in the way* once the graph's next deadline has passed, be it one that the call itself brings; or once a
    drop or a retraction waits behind it, and either has waited or the call has run for long.

    - A write that is in the way, or whose caller has gone, is hurried: its search goes on in the background.
    - A query that is in the way steps aside, and finishes on an engine that the host no longer uses.
    - A query that cannot do so, or whose caller has gone, is hurried and then abandoned.

    Stepping aside, abandoning and finding a deadline each cost a load of the graph. So each is put off for
    about as long as a load takes, in which time the call may well end.
    """

    def __init__(self, host: Pressed, caller: Caller, engine: Engine, *, is_query: bool) -> None:
        self.is_aside = False
        self._hurried = False
        self._host = host
        self._caller = caller
        self._engine = engine
        self._is_query = is_query
        self._patience = _LEAST_SECONDS + engine.fact_count * _LOAD_SECONDS_A_FACT
        self._began, self._began_at_wall = monotonic(), time()
        self._abandon_at = math.inf
        self._finding: asyncio.Task[float | None] | None = None

    def must_hurry(self) -> bool:
        """Act on what has happened since the last slice. Raises `Interrupted` to abandon the call."""
        now = monotonic()
        seconds = now - self._began
        if now >= self._abandon_at or (self.is_aside and self._caller.gone):
            raise Interrupted("the query was given up, as its sender had gone or its graph was needed")
        if seconds < _LEAST_SECONDS or self._hurried or self.is_aside:
            return self._hurried
        if self._caller.gone:
            self._hurry(now)
        elif self._is_in_the_way(seconds):
            if not self._is_query:
                self._hurry(now)
            elif seconds >= self._patience:
                self.is_aside = self._host.step_aside()
                if not self.is_aside:
                    self._hurry(now)
        return self._hurried

    def end(self) -> None:
        if self._finding is not None:
            self._finding.cancel()

    def _hurry(self, now: float) -> None:
        self._hurried = True
        if self._is_query:
            self._abandon_at = now + self._patience

    def _is_in_the_way(self, seconds: float) -> bool:
        reliefs = self._host.waiting_reliefs
        if reliefs and max(seconds, monotonic() - reliefs[0]) >= SECONDS_BEFORE_RELIEF:
            return True
        if not self._is_query and (own := self._engine.deadline_of_write) is not None and own < time():
            return True
        due = self._host.stated_deadline
        # If the clock has been there already, that was no deadline.
        if due is not None and due <= self._began_at_wall:
            if self._finding is None and seconds >= self._patience:
                self._finding = asyncio.create_task(self._host.find_deadline())
            due = self._finding.result() if self._finding and self._finding.done() else None
        return due is not None and due < time()
