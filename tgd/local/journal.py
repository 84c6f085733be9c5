"""What an in-process graph keeps beside its engine: enough to make that again, and to roll it back.

It is a snapshot and a log of the revisions since. The log is a run of msgpack values, in pieces. Each revision is

    [asserted, mark, removed, restored]

and one that did more than change facts has a map of the rest before that, with the names of `_Entry`'s fields.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import msgpack

from tgd.graph import COMPILED, Engine, Restorer, Revision, Undo
from tgd.kernel.packing import pack_changes
from tgd_protocol.changes import Change
from tgd_protocol.errors import Compacted
from tgd_protocol.limits import Limits

_SPARE_UNDOS = 2  # a call that is undone may have made two revisions: the clock's and its own
_FEW = 32  # changes, for which the library is as quick
_ARRAY_OF_FOUR = b"\x94"
_LOOSE_PIECES = 1024  # are joined into one, as a small piece takes twice its size
_LITTLE = 256 * 1024  # bytes that are not worth any work to free


class _Entry(NamedTuple):
    """A revision, as a `Restorer` takes it."""

    asserted: list[Change]
    undo: Undo
    status: str
    undecided: list[str] | None = None
    violations: Sequence[dict[str, Any]] = ()
    resolved: Sequence[tuple[str, str]] = ()
    alerts: Sequence[dict[str, Any]] = ()
    cleared: Sequence[str] = ()
    undecided_alerts: Sequence[str] = ()
    dropped: bool = False
    carry: dict[str, Any] = {}  # noqa: RUF012 (never written to)


class Journal:
    """To forget the latest call, however far it got, cut `log` back to the length that it had."""

    def __init__(self, limits: Limits, parts: list[bytes], log: bytes, undos: dict[int, Undo]) -> None:
        self.limits = limits
        self.log = [log]
        self.join_at = _LOOSE_PIECES  # the length of `log` from which `join_pieces` is due
        self.is_wasteful = False  # whether a snapshot would free enough to pay for itself
        self._parts = parts
        self._snapshot_bytes = sum(map(len, parts))
        self._log_bytes = len(log)
        self._joined = 1  # how many of the first pieces are left as they are
        self._waste = 0  # bytes of the log in entries that do more than assert facts
        # A ring, by revision. What a forgotten call leaves here is overwritten before it can be read.
        self._undos = undos
        self._ring = limits.history + _SPARE_UNDOS
        self._status: str | None = None  # as last logged; None has the next revision logged in full
        self._undecided: list[str] | None = None
        self._pack = _packer()

    def record(self, revision: Revision) -> None:
        """Packing cannot wait, since `asserted` may hold lists that the caller goes on to change."""
        undo = self._undos[revision.number % self._ring] = revision.undo
        mark, removed, restored = undo
        if (
            revision.carry
            or revision.violations
            or revision.resolved
            or revision.alerts
            or revision.cleared
            or revision.undecided_alerts
            or revision.dropped
            or revision.status != self._status
            or revision.undecided != self._undecided
        ):
            self._record_rest(revision)
        plain = (
            pack_changes(revision.asserted, self._pack)
            if len(revision.asserted) > _FEW and COMPILED
            else None
        )
        if plain is None:
            size = self._append([revision.asserted, mark, removed, restored])
        else:
            self.log += [_ARRAY_OF_FOUR, *plain]
            size = sum(map(len, plain))
            self._log_bytes += size
            size += sum(map(self._append, undo))
        if removed or not revision.asserted:
            self._note_waste(size)

    def join_pieces(self) -> None:
        """This shortens `log`, so it must come between calls."""
        self.log[self._joined :] = [b"".join(self.log[self._joined :])]
        self._joined = len(self.log)
        self.join_at = self._joined + _LOOSE_PIECES

    def latest_undos(self, count: int, revision: int) -> list[Undo]:
        """Those of the `count` revisions up to the present one, oldest first."""
        if count > self.limits.history:
            oldest = revision - self.limits.history
            raise Compacted(f"revision {revision - count} is no longer kept; the oldest is {oldest}")
        return [self._undos[number % self._ring] for number in range(revision - count + 1, revision + 1)]

    def compacted(self, engine: Engine) -> Journal:
        """The same graph, with an empty log."""
        self.is_wasteful, self._waste = False, 0  # so that a want of memory does not fail every later call
        return Journal(self.limits, engine.snapshot(_never), b"", self._undos)

    def restore(self, length: int) -> Engine:
        """Forget all but the first `length` pieces of the log, and make the engine that those lead to."""
        del self.log[length:]
        self._log_bytes = sum(map(len, self.log))
        self._status, self._undecided, self._pack = None, None, _packer()
        restorer = Restorer(self.limits, _never)
        for part in self._parts:
            restorer.load(part)
        for entry in self._entries():
            restorer.replay(entry)
        return restorer.finish()

    def to_plain(self, length: int) -> dict[str, Any]:
        """All but the limits, with `length` pieces of the log, as values that share nothing that can change."""
        return {
            "snapshot": tuple(self._parts),
            "log": b"".join(self.log[:length]),
            "waste": self._waste,
            "undos": msgpack.packb(self._undos),
        }

    @staticmethod
    def from_plain(limits: Limits, plain: dict[str, Any]) -> Journal:
        undos = msgpack.unpackb(plain["undos"], strict_map_key=False)
        ring = {place: Undo(*undo) for place, undo in undos.items()}
        journal = Journal(limits, list(plain["snapshot"]), plain["log"], ring)
        journal._waste = plain["waste"]
        return journal

    def _record_rest(self, revision: Revision) -> None:
        rest: dict[str, Any] = {}
        if revision.carry:
            rest["carry"] = revision.carry
        if revision.violations:
            rest["violations"] = [violation.to_wire() for violation in revision.violations]
        if revision.resolved:
            rest["resolved"] = revision.resolved
        if revision.alerts or revision.cleared or revision.undecided_alerts:
            rest["alerts"] = [alert.to_wire() for alert in revision.alerts]
            rest["cleared"], rest["undecided_alerts"] = revision.cleared, revision.undecided_alerts
        if revision.dropped:
            rest["dropped"] = True
        if revision.status != self._status:
            rest["status"] = self._status = revision.status
        if revision.undecided != self._undecided:
            rest["undecided"] = self._undecided = list(revision.undecided)
        self._note_waste(self._append(rest))

    def _note_waste(self, size: int) -> None:
        self._waste += size
        if self._waste > _LITTLE and 3 * self._waste > self._snapshot_bytes + self._log_bytes:
            self.is_wasteful = True

    def _append(self, value: object) -> int:
        """Returns how many bytes it took."""
        packed = self._pack(value)
        self.log.append(packed)
        size = len(packed)
        self._log_bytes += size
        if size > _LITTLE:
            self._pack = _packer()
        return size

    def _entries(self) -> Iterator[_Entry]:
        status = ""  # the log's first revision has one
        rest: dict[str, Any] = {}
        for value in _values(self.log):
            if isinstance(value, dict):
                rest = value
                continue
            asserted, *undo = value
            status = rest.pop("status", status)
            yield _Entry(asserted, Undo(*undo), status, **rest)
            rest = {}


def _values(pieces: list[bytes]) -> Iterator[Any]:
    unpacker = msgpack.Unpacker(strict_map_key=False, max_buffer_size=0)
    for piece in pieces:
        for start in range(0, len(piece), _LITTLE):
            unpacker.feed(piece[start : start + _LITTLE])
            yield from unpacker


def _packer() -> Callable[[Any], bytes]:
    """A packer is quicker than `packb`, but keeps a buffer as large as the largest value that it has packed."""
    return msgpack.Packer(buf_size=256).pack  # type: ignore[call-arg]  # the stubs predate it


def _never() -> bool:
    """No budget applies. As Python code, this still lets a signal handler run during compiled work."""
    return False
