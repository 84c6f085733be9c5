"""What a PostgreSQL store reads. Each read is of one moment: one statement, and then any pieces, which never change."""

import json
from collections.abc import Iterable
from io import BytesIO
from typing import Any

import asyncpg

from tgd.store import pieces
from tgd.store.base import READ_BYTES, Entry, Head, Receipt, cursor_gone, revision_gone
from tgd.store.postgres.groups import indexed_key
from tgd.store.postgres.session import SECONDS, Server, Session
from tgd_protocol.errors import Unavailable

_READERS = 3
_PIECES_A_READ = 8
_HEADS = "SELECT graph, revision, status, present, wake_at, now FROM tgd.graphs"
_LISTED = "graph >= $1 AND graph < $2 AND present"
_TROUBLED = " AND status <> 'consistent'"


def _first_read(condition: str, order: str) -> str:
    """As `take_one_read`, with the limit in $1. Taking a record's length does not fetch it.

    A record in pieces counts as a whole read.
    """
    size = f"(length(record) + least(pieces, 1) * {READ_BYTES})"
    return f"""SELECT position, graph, revision, record, pieces FROM (
        SELECT *, sum({size}) OVER (ORDER BY {order} ROWS UNBOUNDED PRECEDING) - {size} AS earlier
        FROM tgd.log WHERE {condition} ORDER BY {order} LIMIT $1
    ) entries WHERE earlier < {READ_BYTES}"""


_LOG = _first_read("position > $2", "position") + " ORDER BY position"
_GRAPH = f"""SELECT e.*, g.floor, g.revision AS last FROM tgd.graphs g
    LEFT JOIN ({_first_read("graph = $2 AND revision > $3 AND revision <= $3 + $1", "revision")}) e ON true
    WHERE g.graph = $2 ORDER BY e.revision"""
_PREFIX = f"""SELECT e.*, lost FROM (
        SELECT (
            SELECT graph FROM tgd.graphs
            WHERE graph >= $2 AND graph < $3 AND floor_position > $4 AND floor_position > 0 LIMIT 1
        ) AS lost
    ) g LEFT JOIN ({_first_read("graph >= $2 AND graph < $3 AND position > $4", "position")}) e ON true
    ORDER BY e.position"""
_SNAPSHOT = """SELECT g.snapshot, s.part FROM tgd.graphs g LEFT JOIN tgd.snapshots s
    ON s.graph = g.graph AND s.revision = g.snapshot AND s.number >= $2::bigint AND s.number < $2 + $3::bigint
    WHERE g.graph = $1 ORDER BY s.number"""
_PIECES = """SELECT piece FROM tgd.pieces
    WHERE graph = $1 AND revision = $2 AND number >= $3 AND number < $4 ORDER BY number"""
# A tgd of format 1 kept a long key as it was, if it compressed well enough.
_RECEIPT = "SELECT digest, revision, reply FROM tgd.receipts WHERE graph = $1 AND key IN ($2, $3)"


class Reads:
    """See `SharedStore` for the methods."""

    def __init__(self, server: Server, position: int) -> None:
        self.position = position
        self._readers = [Session(server) for _ in range(_READERS)]

    async def heads(self) -> list[Head]:
        return _heads(await self._read(_HEADS))

    async def heads_of(self, shards: Iterable[int]) -> list[Head]:
        return _heads(await self._read(f"{_HEADS} WHERE shard = ANY ($1)", list(shards), seconds=6 * SECONDS))

    async def head_of(self, graph: str) -> Head | None:
        return next(iter(_heads(await self._read(f"{_HEADS} WHERE graph = $1", graph.encode()))), None)

    async def list_heads(
        self, prefix: str, after: str | None, limit: int, troubled_only: bool = False
    ) -> list[Head]:
        low, high = _bounds(prefix)
        if after is not None:
            low = max(low, after.encode() + b"\0")
        query = f"{_HEADS} WHERE {_LISTED}{_TROUBLED * troubled_only} ORDER BY graph LIMIT $3"
        return _heads(await self._read(query, low, high, limit))

    async def count_heads(self, prefix: str = "", troubled_only: bool = False) -> int:
        query = f"SELECT count(*) FROM tgd.graphs WHERE {_LISTED}{_TROUBLED * troubled_only}"
        return int((await self._read(query, *_bounds(prefix)))[0][0])

    async def find_receipt(self, graph: str, key: str) -> Receipt | None:
        return await pieces.find_receipt(self._find_receipt_row, graph, key)

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        rows, entries = await self._read_entries(_GRAPH, limit, graph.encode(), after)
        floor, last = (rows[0]["floor"], rows[0]["last"]) if rows else (0, 0)
        if after < floor:
            raise revision_gone(graph, after, floor)
        if limit and after < last and not (entries and entries[-1].revision == after + len(entries)):
            raise Unavailable("the store is damaged: revisions are missing from the log")
        return entries

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        rows, entries = await self._read_entries(_PREFIX, limit, *_bounds(prefix), after)
        if rows[0]["lost"] is not None:
            raise cursor_gone(rows[0]["lost"].decode())
        return entries

    async def read_log(self, after: int, limit: int) -> list[Entry]:
        return (await self._read_entries(_LOG, limit, after))[1]

    async def read_snapshot(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        return await pieces.read_snapshot(self._read_snapshot_rows, graph, first, limit)

    async def end(self) -> int:
        end: int = (await self._read("SELECT log_end FROM tgd.store"))[0][0]
        self.position = max(self.position, end)
        return end

    async def _find_receipt_row(self, graph: str, key: bytes) -> tuple[bytes, int, bytes] | None:
        name = graph.encode()
        rows = await self._read(_RECEIPT, name, key, indexed_key(name, key))
        return tuple(rows[0]) if rows else None

    async def _read_snapshot_rows(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        rows = await self._read(_SNAPSHOT, graph.encode(), first, limit)
        return rows[0]["snapshot"] if rows else 0, [row["part"] for row in rows if row["part"] is not None]

    async def _read_entries(self, query: str, *arguments: Any) -> tuple[list[asyncpg.Record], list[Entry]]:
        """The rows of a query that is built on `_first_read`, and their entries. Only the last can have pieces."""
        incomplete = None
        while True:
            rows = await self._read(query, *arguments)
            entries = [Entry(row[0], row[1].decode(), row[2], row[3]) for row in rows if row[0] is not None]
            if not entries or not rows[-1]["pieces"]:
                return rows, entries
            if whole := await self._with_pieces(entries[-1], rows[-1]["pieces"]):
                return rows, [*entries[:-1], whole]
            if incomplete == entries[-1].position:  # had it been compacted meanwhile, it would be gone by now
                raise Unavailable("the store is damaged: rows are missing from the table pieces")
            incomplete = entries[-1].position

    async def _with_pieces(self, entry: Entry, count: int) -> Entry | None:
        """None if any is missing."""
        record = BytesIO()  # as in `packing.pack`
        for first in range(0, count, _PIECES_A_READ):
            end = min(first + _PIECES_A_READ, count)
            rows = await self._read(_PIECES, entry.graph.encode(), entry.revision, first, end)
            if len(rows) < end - first:
                return None
            record.writelines(piece for (piece,) in rows)
        record.write(entry.record)
        return entry._replace(record=record.getvalue())

    async def _read(self, query: str, *arguments: Any, seconds: float = SECONDS) -> list[asyncpg.Record]:
        reader = min(self._readers, key=lambda session: session.users)
        return await reader.fetch(query, *arguments, seconds=seconds)


def _bounds(prefix: str) -> tuple[bytes, bytes]:
    return prefix.encode(), prefix.encode() + b"\xff"  # no UTF-8 has that byte


def _heads(rows: list[asyncpg.Record]) -> list[Head]:
    return [
        Head(name.decode(), revision, status, exists, wake_at, now and json.loads(now))
        for name, revision, status, exists, wake_at, now in rows
    ]
