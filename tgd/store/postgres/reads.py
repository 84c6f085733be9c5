"""What a PostgreSQL store reads. Each read is one statement, and so is of one moment."""

import json
from collections.abc import Iterable
from typing import Any

import asyncpg

from tgd.store.base import READ_BYTES, Entry, Head, Receipt, cursor_gone, revision_gone
from tgd.store.postgres.session import SECONDS, Session
from tgd_protocol.errors import Unavailable

_READERS = 3
_HEADS = "SELECT graph, revision, status, present, wake_at, now FROM tgd.graphs"
_LISTED = "graph >= $1 AND graph < $2 AND present"
_TROUBLED = " AND status <> 'consistent'"


def _first_read(condition: str, order: str) -> str:
    """As `take_one_read`, with the limit in $1. Taking a record's length does not fetch it."""
    return f"""SELECT position, graph, revision, record FROM (
        SELECT *, sum(length(record)) OVER (ORDER BY {order} ROWS UNBOUNDED PRECEDING) - length(record) AS earlier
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


class Reads:
    """See `SharedStore` for the methods."""

    def __init__(self, url: str, position: int) -> None:
        self.position = position
        self._readers = [Session(url) for _ in range(_READERS)]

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
        query = "SELECT digest, revision, reply FROM tgd.receipts WHERE graph = $1 AND key = $2"
        rows = await self._read(query, graph.encode(), key.encode())
        return Receipt(key, *rows[0]) if rows else None

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        rows = await self._read(_GRAPH, limit, graph.encode(), after)
        floor, last = (rows[0]["floor"], rows[0]["last"]) if rows else (0, 0)
        if after < floor:
            raise revision_gone(graph, after, floor)
        entries = _entries(rows)
        if limit and after < last and not (entries and entries[-1].revision == after + len(entries)):
            raise Unavailable("the store is damaged: revisions are missing from the log")
        return entries

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        rows = await self._read(_PREFIX, limit, *_bounds(prefix), after)
        if rows[0]["lost"] is not None:
            raise cursor_gone(rows[0]["lost"].decode())
        return _entries(rows)

    async def read_log(self, after: int, limit: int) -> list[Entry]:
        return _entries(await self._read(_LOG, limit, after))

    async def read_snapshot(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        rows = await self._read(_SNAPSHOT, graph.encode(), first, limit)
        return rows[0]["snapshot"] if rows else 0, [row["part"] for row in rows if row["part"] is not None]

    async def end(self) -> int:
        end: int = (await self._read("SELECT log_end FROM tgd.store"))[0][0]
        self.position = max(self.position, end)
        return end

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


def _entries(rows: list[asyncpg.Record]) -> list[Entry]:
    return [Entry(row[0], row[1].decode(), row[2], row[3]) for row in rows if row[0] is not None]
