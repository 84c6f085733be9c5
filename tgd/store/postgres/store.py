"""The writes of a PostgreSQL store, each fenced by its shard's lease."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from tgd.store.base import Head, Receipt, in_runs, receipt_pool
from tgd.store.compaction import Compactor
from tgd.store.location import shown_store
from tgd.store.pieces import reply_pieces, snapshot_rows, with_stub
from tgd.store.postgres import schema
from tgd.store.postgres.groups import GROUP_BYTES, Append, arguments_of, indexed_key, next_group, receipt_row
from tgd.store.postgres.leases import Leases
from tgd.store.postgres.reads import Reads
from tgd.store.postgres.session import SECONDS, Server, Session, seconds_for
from tgd_protocol.errors import Unavailable

_APPEND = "SELECT * FROM tgd.append($1, $2, $3, $4, $5, $6, $7)"
_RUN_PARTS = 128
# A longer value is written ahead in pieces: a message is at most 1 GiB, and every writer waits while one writes.
_PIECE_BYTES = GROUP_BYTES


class PostgresStore(Leases, Reads):
    """Appends that arrive during one commit share the next. See `SharedStore` for the methods."""

    def __init__(self, server: Server, history: int, identity: str, secret: str, position: int) -> None:
        Leases.__init__(self, server)
        Reads.__init__(self, server, position)
        self.identity, self.secret, self.durable = identity, secret, True
        self._kept = history
        self._appender, self._writer = Session(server), Session(server)
        self._waiting: deque[Append] = deque()
        self._committing: asyncio.Task[None] | None = None
        self._compactor = Compactor(self._compact)

    @staticmethod
    async def open(url: str, history: int) -> PostgresStore:
        server = Server(url)
        session = Session(server)
        try:
            async with session.use(3 * SECONDS) as connection, schema.prepared(connection, url) as found:
                identity, secret, position = found["identity"], found["secret"], found["log_end"]
        except Unavailable as error:
            raise Unavailable(f"cannot open the store at {shown_store(url)}: {error.message}") from None
        finally:
            session.close()
        return PostgresStore(server, history, identity, secret, position)

    async def append(self, head: Head, record: bytes, receipt: Receipt | None) -> int:
        lease = self._lease_on(head.graph)
        pieces = max(len(record) - 1, 0) // _PIECE_BYTES
        for number in range(pieces):
            piece = record[number * _PIECE_BYTES : (number + 1) * _PIECE_BYTES]
            await self._write("save_piece", lease, head.graph.encode(), head.revision, number, piece)
        done: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._waiting.append(Append(lease, head, pieces, record[pieces * _PIECE_BYTES :], receipt, done))
        if self._committing is None:
            self._committing = asyncio.create_task(self._commit_all())
        return await done

    def pipelines(self, record: bytes) -> bool:
        return len(record) <= _PIECE_BYTES

    async def set_wake(self, graph: str, wake_at: float | None) -> None:
        await self._write("set_wake", self._lease_on(graph), graph.encode(), wake_at)

    async def keep_receipt(self, graph: str, receipt: Receipt) -> None:
        pool = receipt_pool(graph, receipt).encode()
        lease = self._lease_on(graph)
        await self._save_reply(lease, graph, receipt)
        await self._write(
            "keep_receipt", lease, receipt_row(graph, with_stub(receipt, _PIECE_BYTES)), pool, self._kept
        )

    async def save_snapshot(self, graph: str, revision: int, parts: list[bytes]) -> None:
        lease = self._lease_on(graph)
        for first, some, is_last in in_runs(snapshot_rows(parts, _PIECE_BYTES), GROUP_BYTES, _RUN_PARTS):
            size = sum(map(len, some))
            await self._write("save_parts", lease, graph.encode(), revision, first, some, is_last, size=size)
        self._compactor.later(graph)

    async def close(self) -> None:
        try:
            if self._committing:
                await self._committing
            self._compactor.clear()
            await self._compactor.finish()
            with suppress(Unavailable):  # the leases run out by themselves
                await self.leave()
        finally:
            for session in (self._session, self._appender, self._writer, *self._readers):
                session.close()

    async def _write(self, function: str, lease: tuple[int, int], *arguments: Any, size: int = 0) -> None:
        marks = ", ".join(f"${number}" for number in range(1, len(arguments) + 3))
        try:
            await self._writer.fetch(
                f"SELECT tgd.{function}({marks})", *lease, *arguments, seconds=seconds_for(size)
            )
        except Unavailable as error:
            self._forfeit([lease], error)
            raise

    async def _save_reply(self, lease: tuple[int, int], graph: str, receipt: Receipt) -> None:
        name = graph.encode()
        for key, piece in reply_pieces(receipt, _PIECE_BYTES):
            await self._write(
                "save_reply_piece", lease, (name, indexed_key(name, key), receipt.revision, b"", piece)
            )

    async def _commit_all(self) -> None:
        while self._waiting:
            group = next_group(self._waiting)
            try:
                await self._commit(group)
            except Exception as error:
                self._forfeit([append.lease for append in group], error)
                _fail([*group, *self._waiting], error)  # those behind may build on the group
                self._waiting.clear()
        self._committing = None

    async def _commit(self, group: list[Append]) -> None:
        for (
            lease,
            head,
            _,
            _,
            receipt,
            _,
        ) in group:  # only now, or the graph's next append could overtake this one
            if receipt:
                await self._save_reply(lease, head.graph, receipt)
        seconds = seconds_for(sum(len(append.record) for append in group))
        ((refused, start, untidy),) = await self._appender.fetch(
            _APPEND, *arguments_of(group, _PIECE_BYTES), self._kept, seconds=seconds
        )
        if refused:
            self._refuse({name.decode() for name in refused}, [*group, *self._waiting])
            return
        self.position = max(self.position, start + len(group))
        for position, append in enumerate(group, start + 1):
            if not append.done.cancelled():
                append.done.set_result(position)
        for name in untidy or ():
            self._compactor.later(name.decode())

    def _refuse(self, graphs: set[str], appends: list[Append]) -> None:
        """Fail what waits for these graphs, and let the rest try again."""
        error = Unavailable("this daemon no longer owns the graph, or the write before this one was not kept")
        _fail((append for append in appends if append.head.graph in graphs), error)
        self._waiting = deque(append for append in appends if append.head.graph not in graphs)

    async def _compact(self, graph: str) -> None:
        arguments = *self._lease_on(graph), graph.encode(), self._kept
        while (await self._writer.fetch("SELECT tgd.trim($1, $2, $3, $4)", *arguments))[0][0]:
            pass


def _fail(appends: Iterable[Append], error: Exception) -> None:
    for append in appends:
        if not append.done.done():
            append.done.set_exception(error)
