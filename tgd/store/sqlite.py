"""A log in a folder, which survives a crash or a loss of power."""

from __future__ import annotations

import asyncio
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from tgd.store import pieces, statements
from tgd.store.base import Entry, Head, Receipt, in_runs, last_compactable
from tgd.store.compaction import Compactor
from tgd.store.database import Database
from tgd_protocol.errors import Unavailable

# No transaction is much larger than this, so that none keeps the other graphs' commits waiting for long.
_PIECE_BYTES = 512 * 1024
_GROUP_ROWS = 128


@dataclass(slots=True)
class _Watermarks:
    """How far one graph has got, each as a revision number."""

    durable: int = 0
    snapshot: int = 0
    floor: int = 0  # the last whose entry is gone
    queued: int = 0  # the last that is durable, or on its way


class _Waiting(NamedTuple):
    row: statements.Row
    size: int
    head: Head | None  # None for a receipt alone
    graph: str
    receipt: Receipt | None  # whole, where the row may have a stub
    done: asyncio.Future[None]


class SqliteStore:
    """Group commit: appends that arrive during one transaction share the next. See `Store` for the methods."""

    def __init__(
        self, database: Database, history: int, found: tuple[str, int, dict[str, _Watermarks]]
    ) -> None:
        self.identity, self.position, self._marks = found
        self.durable = True
        self._database = database
        self._kept = history
        self._last_position = self.position  # given out, though perhaps to an append that failed
        self._waiting: deque[_Waiting] = deque()
        self._committing: asyncio.Task[None] | None = None
        self._compactor = Compactor(self._compact)

    @staticmethod
    async def open(folder: Path, history: int) -> SqliteStore:
        database = await asyncio.to_thread(Database, folder)
        try:
            return SqliteStore(database, history, await database.read(_read_state))
        except BaseException:
            await database.close()
            raise

    @property
    def healthy(self) -> bool:
        return not self._database.failing

    async def heads(self) -> list[Head]:
        return await self._database.read(statements.heads)

    async def append(self, head: Head, record: bytes, receipt: Receipt | None) -> int:
        marks = self._marks.setdefault(head.graph, _Watermarks())
        _check_next(marks, head)
        count = max(len(record) - 1, 0) // _PIECE_BYTES
        for number in range(count):
            piece = record[number * _PIECE_BYTES : (number + 1) * _PIECE_BYTES]
            await self._database.write(
                statements.insert_parts, "pieces", head.graph, head.revision, number, [piece]
            )
            _check_next(marks, head)
        rest = record[count * _PIECE_BYTES :]
        marks.queued = head.revision
        position = self._last_position = self._last_position + 1
        row = statements.append_row(position, head, count, rest, receipt and _as_row(receipt))
        await self._enqueue(row, len(rest), head, head.graph, receipt)
        return position

    def pipelines(self, record: bytes) -> bool:
        return len(record) <= _PIECE_BYTES

    async def set_wake(self, graph: str, wake_at: float | None) -> None:
        await self._database.write(statements.set_wake, graph, wake_at)

    async def keep_receipt(self, graph: str, receipt: Receipt) -> None:
        await self._enqueue(
            statements.receipt_row(graph, _as_row(receipt), self._kept), 0, None, graph, receipt
        )

    async def find_receipt(self, graph: str, key: str) -> Receipt | None:
        return await pieces.find_receipt(self._find_receipt_row, graph, key)

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        return await self._database.read(statements.read_graph, graph, after, limit)

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        return await self._database.read(statements.read_prefix, prefix, after, limit)

    async def save_snapshot(self, graph: str, revision: int, parts: list[bytes]) -> None:
        marks = self._marks[graph]
        assert marks.snapshot < revision <= marks.durable
        for first, some, _ in in_runs(pieces.snapshot_rows(parts, _PIECE_BYTES), _PIECE_BYTES, _GROUP_ROWS):
            await self._database.write(statements.insert_parts, "snapshots", graph, revision, first, some)
        await self._database.write(statements.adopt_snapshot, graph, revision)
        marks.snapshot = revision
        self._compactor.later(graph)

    async def read_snapshot(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        return await pieces.read_snapshot(self._read_snapshot_rows, graph, first, limit)

    async def close(self) -> None:
        if self._committing:
            await self._committing
        await self._compactor.finish()
        await self._database.close()

    async def _find_receipt_row(self, graph: str, key: bytes) -> tuple[bytes, int, bytes] | None:
        if pieces.KEY_MARK in key:
            return await self._database.read(statements.find_receipt, graph, key)
        return self._database.look_up(statements.find_receipt, graph, key)

    async def _read_snapshot_rows(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        revision = self._marks[graph].snapshot if graph in self._marks else 0
        if not revision:
            return 0, []
        return revision, await self._database.read(
            statements.read_parts, "snapshots", graph, revision, first, limit
        )

    def _enqueue(
        self, row: statements.Row, size: int, head: Head | None, graph: str, receipt: Receipt | None
    ) -> asyncio.Future[None]:
        size += len(receipt.reply) if receipt else 0
        done: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Waiting(row, size, head, graph, receipt, done))
        if self._committing is None:
            self._committing = asyncio.create_task(self._commit_all())
        return done

    async def _commit_all(self) -> None:
        while self._waiting:
            group = self._next_group()
            try:
                for _, _, _, graph, receipt, _ in group:
                    if receipt and pieces.has_pieces(receipt.reply, _PIECE_BYTES):
                        await self._save_reply(graph, receipt)
                await self._database.write(statements.insert, "appends", [waiting.row for waiting in group])
            except Exception as error:
                self._fail([*group, *self._waiting], error)  # later revisions may follow from the group's
                self._waiting.clear()
            else:
                self._succeed(group)
        self._committing = None

    async def _save_reply(self, graph: str, receipt: Receipt) -> None:
        """In the commit's own turn, so that the graph's next append cannot overtake this one."""
        for key, piece in pieces.reply_pieces(receipt, _PIECE_BYTES):
            await self._database.write(statements.put_reply_piece, graph, key, receipt.revision, piece)

    def _next_group(self) -> list[_Waiting]:
        group: list[_Waiting] = []
        size = 0
        while self._waiting and len(group) < _GROUP_ROWS and size < _PIECE_BYTES:
            group.append(self._waiting.popleft())
            size += group[-1].size
        return group

    def _succeed(self, group: list[_Waiting]) -> None:
        for row, _, head, _, _, done in group:
            if head is not None:
                marks = self._marks[head.graph]
                self.position, marks.durable = row[0], head.revision
                if (
                    self._last_compactable(marks) - marks.floor > self._kept // 10
                ):  # enough to be worth a commit
                    self._compactor.later(head.graph)
            if not done.cancelled():
                done.set_result(None)

    def _fail(self, group: list[_Waiting], error: Exception) -> None:
        for _, _, head, _, _, done in group:
            if head is not None:
                marks = self._marks[head.graph]
                marks.queued = marks.durable
            if not done.cancelled():
                done.set_exception(error)

    def _last_compactable(self, marks: _Watermarks) -> int:
        return last_compactable(marks.durable, marks.snapshot, self._kept)

    async def _compact(self, graph: str) -> None:
        marks = self._marks[graph]
        last = self._last_compactable(marks)
        while marks.floor < last:
            marks.floor = await self._database.write(statements.trim, graph, last)
        for table, before in (("pieces", marks.floor + 1), ("snapshots", marks.snapshot)):
            while await self._database.write(statements.sweep, table, graph, before):
                pass


def _as_row(receipt: Receipt) -> Receipt:
    return pieces.with_stub(receipt, _PIECE_BYTES)


def _check_next(marks: _Watermarks, head: Head) -> None:
    if head.revision != marks.queued + 1:
        raise Unavailable("the store could not keep the write before this one")


def _read_state(connection: Connection) -> tuple[str, int, dict[str, _Watermarks]]:
    """The store's identity, the end of its log, and each graph's watermarks."""
    (identity,) = connection.execute("SELECT identity FROM store").fetchone()
    (position,) = connection.execute("SELECT coalesce(max(position), 0) FROM graphs").fetchone()
    rows = connection.execute("SELECT graph, revision, snapshot, floor, revision FROM graphs")
    return identity, position, {name.decode(): _Watermarks(*marks) for name, *marks in rows}
