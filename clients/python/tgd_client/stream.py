"""Streams: writes that do not wait for their replies, batched into frames that are pipelined."""

import asyncio
import secrets
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count
from time import monotonic
from typing import Any, Self

import msgpack

from tgd_client.transport.calls import request
from tgd_client.transport.connection import Transport
from tgd_client.transport.frames import Fields, encode_batch
from tgd_protocol import codec
from tgd_protocol.changes import Change, FactLike, assertion, assertions
from tgd_protocol.errors import TgdError, error_from_wire, excerpt
from tgd_protocol.results import Result, Violation

_FRAME_CHANGES = 1000  # beyond this a frame gains little, and keeps other writers waiting
_FRAME_BYTES = 1 << 20
_FRAMES_IN_FLIGHT = 4
_BUFFER_SECONDS = 0.01  # how long a change waits for others to share its frame
_HEADER_BYTES = 64  # a request's id, its key and the length of its changes


class _NetEffect:
    """Of several writes, on the violations or on the alerts."""

    def __init__(self) -> None:
        self._standing: dict[str, Violation] = {}
        self._ended: dict[str, None] = {}

    def fold(self, new: list[Violation], ended: list[str]) -> None:
        for id in ended:
            if self._standing.pop(id, None) is None:
                self._ended[id] = None
        for violation in new:
            self._standing[violation.fact] = violation
            self._ended.pop(violation.fact, None)

    def lists(self) -> tuple[list[Violation], list[str]]:
        return list(self._standing.values()), list(self._ended)


class _BaseStream:
    """What both kinds of stream share. The lock is for the blocking kind, whose replies come on a thread."""

    def __init__(
        self, transport: Transport, graph: str, budget: float, on_progress: Callable[[], None]
    ) -> None:
        self._transport = transport
        self._fields = request("apply", budget, graph=graph)
        self._on_progress = on_progress
        self._max_changes = min(_FRAME_CHANGES, transport.limits.changes)
        overhead = len(codec.encode(self._fields)) + _HEADER_BYTES
        self._max_bytes = min(_FRAME_BYTES, transport.limits.frame_bytes - overhead)
        self._ids = map(f"{secrets.token_hex(8)}-{{}}".format, count(1))
        self._lock = threading.RLock()
        self._buffer: list[bytes] = []  # packed changes of the next frame
        self._buffer_bytes = 0
        self._due = 0.0  # when the buffer has waited long enough
        self._in_flight = 0
        self._refused: list[bytes] = []
        self._failure: TgdError | None = None
        self._last: Result | None = None
        self._violations = _NetEffect()
        self._alerts = _NetEffect()

    @property
    def result(self) -> Result | None:
        """The net effect of the frames acknowledged so far, with `ids` empty; None before the first."""
        with self._lock:
            if (last := self._last) is None:
                return None
            return Result(
                last.revision, last.status, *self._violations.lists(), last.undecided, [], None,
                *self._alerts.lists(), last.undecided_alerts,
            )  # fmt: skip

    @property
    def violations(self) -> list[Violation]:
        """The facts that this stream's frames have left held so far."""
        with self._lock:
            return self._violations.lists()[0]

    @property
    def unconfirmed(self) -> list[Change]:
        """After an error: the changes that were refused, never sent, or cut off with the connection."""
        with self._lock:
            changes = self._refused + self._buffer if self._failure else []
            return [msgpack.unpackb(change, strict_map_key=False) for change in changes]

    def _additions(
        self, facts: Sequence[FactLike], id: str | None, priority: float, note: Any, alert: bool
    ) -> tuple[list[str], list[Change]]:
        if id is not None:
            return assertions(facts, id, priority, note, alert)
        ids = [next(self._ids) for _ in facts]
        return ids, [assertion(id, fact, priority, note, alert) for id, fact in zip(ids, facts, strict=True)]

    def _put(self, changes: Iterable[Change]) -> bool:
        """Buffer one call's changes, which stay in one frame.

        True if a frame was sent or the stream has failed: the caller then drains, to wait or to raise.
        """
        packed = list(map(codec.encode, changes))
        size = sum(map(len, packed))
        with self._lock:
            is_full = (
                len(self._buffer) + len(packed) > self._max_changes
                or self._buffer_bytes + size > self._max_bytes
                # The timer cannot fire while the caller keeps the event loop busy, so its time is checked here too.
                or (monotonic() > self._due and not self._in_flight)
            )
            sent = is_full and self._send()
            if not self._buffer:
                self._due = monotonic() + _BUFFER_SECONDS
                self._transport.call_later(_BUFFER_SECONDS, self._send_if_idle)
            self._buffer += packed
            self._buffer_bytes += size
        return sent or self._failure is not None

    def _send_if_idle(self) -> None:
        with self._lock:
            if not self._in_flight:
                self._send()

    def _send(self) -> bool:
        with self._lock:
            if not self._buffer or self._failure is not None:
                return False
            changes, self._buffer, self._buffer_bytes = self._buffer, [], 0
            self._in_flight += 1
            self._transport.send(encode_batch(self._fields, changes), partial(self._receive, changes))
            return True

    def _receive(self, changes: list[bytes], reply: Fields) -> None:
        with self._lock:
            if "error" in reply:
                self._refused += changes
                self._failure = self._failure or _name_faulty_change(error_from_wire(reply["error"]), changes)
            else:
                self._accumulate(Result.from_wire(reply))
            self._in_flight -= 1
            self._send_if_idle()
        self._on_progress()

    def _accumulate(self, result: Result) -> None:
        self._last = result
        self._violations.fold(result.violations, result.resolved)
        self._alerts.fold(result.alerts, result.cleared)

    def _must_wait(self, allowed: int) -> bool:
        """Whether more than `allowed` frames are in flight. After a failure, raises it once none is."""
        with self._lock:
            if self._failure is None:
                return self._in_flight > allowed
            if not self._in_flight:
                raise self._failure
            return True


def _name_faulty_change(error: TgdError, changes: list[bytes]) -> TgdError:
    """Quote the change in the error, which is raised by a later call than the one that queued it."""
    if error.index is not None and error.index < len(changes):
        change = msgpack.unpackb(changes[error.index], strict_map_key=False)
        shown = ", ".join(map(excerpt, change[:3])) if isinstance(change, list) else excerpt(change)
        error.add_note(f"in the streamed change [{shown}]")
    return error


class Stream(_BaseStream):
    """Buffered writes to one graph. Leaving `async with` waits until the daemon has them all.

    A refused frame stops the stream: the next call raises its error, and `unconfirmed` has what is left.
    """

    def __init__(self, transport: Transport, graph: str, budget: float) -> None:
        self._progress = asyncio.Event()
        super().__init__(transport, graph, budget, self._progress.set)

    async def add(
        self,
        *facts: FactLike,
        id: str | None = None,
        priority: float = 0,
        note: Any = None,
        alert: bool = False,
    ) -> list[str]:
        """Queue facts, and return their ids."""
        ids, changes = self._additions(facts, id, priority, note, alert)
        if self._put(changes):
            await self._drain(_FRAMES_IN_FLIGHT - 1)
        return ids

    async def retract(self, *ids: str) -> None:
        await self.apply([("retract", id) for id in ids])

    async def apply(self, changes: Iterable[Change]) -> None:
        """Queue changes that are applied together or not at all."""
        if self._put(changes):
            await self._drain(_FRAMES_IN_FLIGHT - 1)

    async def flush(self) -> Result | None:
        """Wait until the daemon has everything queued so far, and return `result`."""
        self._send()
        await self._drain(0)
        return self.result

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, kind: type[BaseException] | None, error: object, traceback: object) -> None:
        if kind is not None and not issubclass(kind, Exception):
            self._send()  # cancelled: do not wait
        elif error is None or error is not self._failure:
            await self.flush()

    async def _drain(self, allowed: int) -> None:
        await asyncio.sleep(0)  # lets the frame leave even if the caller awaits nothing else
        while self._must_wait(allowed):
            self._progress.clear()
            await self._progress.wait()


class BlockingStream(_BaseStream):
    """Buffered writes to one graph, from one thread. Leaving `with` waits until the daemon has them all.

    A refused frame stops the stream: the next call raises its error, and `unconfirmed` has what is left.
    """

    def __init__(self, transport: Transport, graph: str, budget: float) -> None:
        self._progress = threading.Event()
        super().__init__(transport, graph, budget, self._progress.set)

    def add(
        self,
        *facts: FactLike,
        id: str | None = None,
        priority: float = 0,
        note: Any = None,
        alert: bool = False,
    ) -> list[str]:
        """Queue facts, and return their ids."""
        ids, changes = self._additions(facts, id, priority, note, alert)
        self.apply(changes)
        return ids

    def retract(self, *ids: str) -> None:
        self.apply([("retract", id) for id in ids])

    def apply(self, changes: Iterable[Change]) -> None:
        """Queue changes that are applied together or not at all."""
        if self._put(changes):
            self._drain(_FRAMES_IN_FLIGHT - 1)

    def flush(self) -> Result | None:
        """Wait until the daemon has everything queued so far, and return `result`."""
        self._send()
        self._drain(0)
        return self.result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: object, traceback: object) -> None:
        if kind is not None and not issubclass(kind, Exception):
            self._send()  # interrupted: do not wait
        elif error is None or error is not self._failure:
            self.flush()

    def _drain(self, allowed: int) -> None:
        while self._must_wait(allowed):
            self._progress.wait()
            self._progress.clear()
