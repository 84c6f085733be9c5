"""Keeps an engine whole: through interruptions, among threads, and into a copy."""

import os
from collections.abc import Callable
from dataclasses import asdict, fields
from pickle import UnpicklingError
from threading import RLock
from time import monotonic, time
from traceback import walk_tb
from typing import Any, TypeAlias, TypeVar
from weakref import WeakValueDictionary

from tgd.graph import Engine
from tgd.local.journal import Journal
from tgd_protocol.changes import is_number
from tgd_protocol.errors import BadRequest, Internal, TgdError, excerpt
from tgd_protocol.limits import DEFAULT_BUDGET, Limits
from tgd_protocol.plain import scalar

T = TypeVar("T")
Overdue: TypeAlias = Callable[[], bool]

PICKLE_FORMAT = 1  # of `_Keeper.__getstate__`, and so of the journal and of snapshots

_OWN = ("_journal", "_engine", "_lock", "_running", "_calls", "_sound", "_latest_wall")
_keepers: "WeakValueDictionary[int, _Keeper]" = WeakValueDictionary()


class _Keeper:
    """Runs calls on an engine one at a time, each wholly or not at all.

    An exception can come at any point, even while an earlier one is being handled, so nothing depends on
    cleaning up. Rather, a call begins by noting how much of the journal is sound, and ends by clearing that
    note. A call that finds a note makes a new engine from the journal.
    """

    def __init__(self, limits: Limits) -> None:
        self._start(Journal(limits, [], b"", {}))
        self._engine = Engine(limits)

    def _start(self, journal: Journal) -> None:
        self._journal = journal
        self._lock = RLock()  # so that a call from a signal handler is refused, and does not wait for ever
        self._running = False
        self._calls = 0
        self._sound: int | None = None  # pieces of the log; None if all are, and the engine too
        self._latest_wall = 0.0  # that the clock has followed; the journal has it only as of a revision
        _keepers[id(self)] = self

    def _call(self, work: Callable[[Engine, Overdue], T], budget: float = DEFAULT_BUDGET) -> T:
        """Do `work`, which gives the journal any revision that it makes."""
        number = sound = -1
        try:
            with self._lock:
                if self._running:
                    raise Internal(
                        "a graph cannot be used during one of its own calls, as by a signal handler"
                    )
                try:
                    self._running = True
                    journal = self._journal
                    if self._sound is not None or journal.is_wasteful or len(journal.log) > journal.join_at:
                        self._renew()
                    sound = self._sound = len(self._journal.log)
                    number = self._calls = self._calls + 1
                    engine = self._engine
                    if engine.follows_wall:
                        self._advance()
                    else:
                        engine.wall, self._latest_wall = time(), 0.0
                    answer = work(engine, timer(budget))
                    self._sound = None
                except TgdError as error:
                    if number > 0 and _is_refusal(error):
                        self._sound, number = None, -1
                    raise
                finally:
                    self._running = False
            return answer
        except BaseException:
            # Python looks for signals as the lock is released, when the call is complete. It can still be
            # undone, unless another thread has seen it.
            if number > 0:
                with self._lock:
                    if number == self._calls:
                        self._sound = sound
            raise

    def _renew(self) -> None:
        """Replace an engine that cannot be trusted, and a journal that has grown wasteful."""
        self._calls += 1
        if self._sound is not None:
            vars(self).pop("_engine", None)  # its memory may be needed
            self._engine = self._journal.restore(self._sound)
        if self._journal.is_wasteful:
            self._sound = len(self._journal.log)
            self._journal = self._journal.compacted(self._engine)
        self._sound = None
        if len(self._journal.log) > self._journal.join_at:
            self._journal.join_pieces()

    def _advance(self) -> None:
        """Nothing runs between calls, so missed deadlines show here."""
        self._engine.wall = self._latest_wall = max(time(), self._latest_wall)
        revision = self._engine.advance(timer(DEFAULT_BUDGET))
        if revision.changed:
            self._journal.record(revision)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            if self._running:
                raise Internal("a graph cannot be copied during one of its own calls, as by a signal handler")
            self._calls += 1
            journal = self._journal
            return {
                "format": PICKLE_FORMAT,
                "limits": asdict(journal.limits),
                "journal": journal.to_plain(len(journal.log) if self._sound is None else self._sound),
                "wall": self._latest_wall,
                "attributes": {name: value for name, value in vars(self).items() if name not in _OWN},
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The engine is made by the first call, so a graph that is only passed on costs little."""
        if state.get("format") != PICKLE_FORMAT:
            raise UnpicklingError(
                f"this tgd.Graph was pickled in format {excerpt(state.get('format'))}, "
                f"and this release of tgd reads format {PICKLE_FORMAT}"
            )
        known = {field.name for field in fields(Limits)}
        limits = Limits(**{name: value for name, value in state["limits"].items() if name in known})
        vars(self).update(state["attributes"])
        self._start(Journal.from_plain(limits, state["journal"]))
        self._sound, self._latest_wall = len(self._journal.log), state["wall"]


def timer(budget: float) -> Overdue:
    if budget is not DEFAULT_BUDGET and not (is_number(budget := scalar(budget)) and budget >= 0):
        raise BadRequest(f"a budget is a number of seconds, not {excerpt(budget)}")
    deadline = monotonic() + budget
    return lambda: monotonic() >= deadline


def _is_refusal(error: TgdError) -> bool:
    """Whether the engine raised it, and so is as it was. One from a signal handler is an interruption."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return not isinstance(error, Internal) and all(
        name.startswith(("tgd.", "tgd_protocol.")) for name in modules
    )


def _after_fork() -> None:
    """The child has no other threads, so to it their calls were interrupted."""
    for keeper in list(_keepers.values()):
        if keeper._lock.acquire(blocking=False):
            keeper._lock.release()
        else:
            keeper._lock, keeper._running = RLock(), False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
