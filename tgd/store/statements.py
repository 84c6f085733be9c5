"""What a SQLite store reads and writes. Each function blocks, and takes the connection of its thread."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from itertools import chain
from sqlite3 import SQLITE_LIMIT_VARIABLE_NUMBER, Connection
from typing import Any, TypeAlias
from zlib import crc32

from tgd.store.base import Entry, Head, Receipt, cursor_gone, receipt_pool, revision_gone, take_one_read
from tgd.store.files import Damage

Row: TypeAlias = tuple[Any, ...]

_ENTRY = "SELECT position, graph, revision, pieces, checksum, data FROM log"
_TRIM_ROWS, _TRIM_BYTES, _SWEEP_ROWS = 1000, 4 * 1024 * 1024, 16  # in one transaction


def append_row(position: int, head: Head, pieces: int, data: bytes, receipt: Receipt | None) -> Row:
    """A row of the view `appends`."""
    _, *fields = head
    entry = (position, head.graph.encode(), *fields, pieces, crc32(data), data)
    return (*entry, *_receipt_columns(receipt), None, None)


def receipt_row(graph: str, receipt: Receipt, pool_size: int) -> Row:
    pool = receipt_pool(graph, receipt).encode()
    return (None, graph.encode(), receipt.revision, *[None] * 7, *_receipt_columns(receipt), pool, pool_size)


def insert(connection: Connection, table: str, rows: list[Row]) -> None:
    """In one transaction, and in one statement if it may have so many variables: before SQLite 3.32, 999."""
    most = connection.getlimit(SQLITE_LIMIT_VARIABLE_NUMBER) // len(rows[0])
    marks = f"({','.join('?' * len(rows[0]))})"
    with nullcontext() if len(rows) <= most or connection.in_transaction else _transaction(connection):
        for first in range(0, len(rows), most):
            some = rows[first : first + most]
            connection.execute(
                f"INSERT INTO {table} VALUES {','.join([marks] * len(some))}", list(chain(*some))
            )


def insert_parts(
    connection: Connection, table: str, graph: str, revision: int, first: int, parts: list[bytes]
) -> None:
    """Add rows to `pieces` or `snapshots`. They are ignored until `log` or `graphs` refers to them."""
    name = graph.encode()
    with _transaction(connection):
        if first == 0:  # an earlier attempt may have left some
            connection.execute(f"DELETE FROM {table} WHERE graph = ? AND revision = ?", (name, revision))
        rows = [(name, revision, number, crc32(part), part) for number, part in enumerate(parts, first)]
        insert(connection, table, rows)


def put_reply_piece(connection: Connection, graph: str, key: bytes, revision: int, piece: bytes) -> None:
    row = (graph.encode(), key, revision, crc32(piece), piece)
    connection.execute("INSERT OR REPLACE INTO receipts VALUES (?, ?, ?, x'', ?, ?)", row)


def adopt_snapshot(connection: Connection, graph: str, revision: int) -> None:
    connection.execute("UPDATE graphs SET snapshot = ? WHERE graph = ?", (revision, graph.encode()))


def set_wake(connection: Connection, graph: str, wake_at: float | None) -> None:
    connection.execute("UPDATE graphs SET wake_at = ? WHERE graph = ?", (wake_at, graph.encode()))


def probe(connection: Connection) -> None:
    connection.execute("PRAGMA wal_checkpoint")  # lets the write-ahead log start over rather than grow
    connection.execute("UPDATE store SET probes = probes + 1")


def trim(connection: Connection, graph: str, last: int) -> int:
    """Delete some of the entries up to revision `last`, oldest first, and return the new floor."""
    name = graph.encode()
    with _transaction(connection):
        floor, position = connection.execute(
            """SELECT max(revision), max(position) FROM (
                SELECT revision, position, sum(size) OVER (ORDER BY revision) - size AS earlier FROM (
                    SELECT revision, position, length(data) AS size FROM log
                    WHERE graph = ? AND revision <= ? ORDER BY revision LIMIT ?
                )
            ) WHERE earlier < ?""",
            (name, last, _TRIM_ROWS, _TRIM_BYTES),
        ).fetchone()
        connection.execute(
            "UPDATE graphs SET floor = ?, floor_position = ? WHERE graph = ?", (floor, position, name)
        )
        connection.execute("DELETE FROM log WHERE graph = ? AND revision <= ?", (name, floor))
        connection.execute("DELETE FROM receipts WHERE graph = ? AND revision < ?", (name, floor))
    return int(floor)


def sweep(connection: Connection, table: str, graph: str, before: int) -> bool:
    """Delete some `pieces` or `snapshots` of revisions under `before`, and say whether more may be left."""
    deleted = connection.execute(
        f"DELETE FROM {table} WHERE rowid IN (SELECT rowid FROM {table} WHERE graph = ? AND revision < ? LIMIT ?)",
        (graph.encode(), before, _SWEEP_ROWS),
    )
    return deleted.rowcount == _SWEEP_ROWS


def heads(connection: Connection) -> list[Head]:
    rows = connection.execute("SELECT graph, revision, status, present, wake_at, now FROM graphs")
    return [
        Head(name.decode(), number, status, bool(exists), *times)
        for name, number, status, exists, *times in rows
    ]


def find_receipt(connection: Connection, graph: str, key: bytes) -> tuple[bytes, int, bytes] | None:
    row = connection.execute(
        "SELECT digest, revision, checksum, data FROM receipts WHERE graph = ? AND key = ?",
        (graph.encode(), key),
    ).fetchone()
    return (row[0], row[1], _verified(row[2], row[3])) if row else None


def read_graph(connection: Connection, graph: str, after: int, limit: int) -> list[Entry]:
    name = graph.encode()
    with _transaction(connection):
        found = connection.execute("SELECT floor, revision FROM graphs WHERE graph = ?", (name,)).fetchone()
        floor, revision = found or (0, 0)
        if after < floor:
            raise revision_gone(graph, after, floor)
        query = f"{_ENTRY} WHERE graph = ? AND revision > ? ORDER BY revision"
        with closing(connection.execute(query, (name, after))) as rows:
            entries = take_one_read(_entries(connection, rows), limit)
    if limit and after < revision and not (entries and entries[-1].revision == after + len(entries)):
        raise Damage("revisions are missing from the log")
    return entries


def read_prefix(connection: Connection, prefix: str, after: int, limit: int) -> list[Entry]:
    bounds = (prefix.encode(), prefix.encode() + b"\xff", after)  # no UTF-8 has that byte
    with _transaction(connection):
        query = "SELECT graph FROM graphs WHERE graph >= ? AND graph < ? AND floor_position > ? LIMIT 1"
        if lost := connection.execute(query, bounds).fetchone():
            raise cursor_gone(lost[0].decode())
        if not limit:
            return []
        # The plus signs keep SQLite from the index of graphs, with which it would sort all their entries.
        query = f"{_ENTRY} WHERE +graph >= ? AND +graph < ? AND position > ? ORDER BY position"
        with closing(connection.execute(query, bounds)) as rows:
            return take_one_read(_entries(connection, rows), limit)


def read_parts(
    connection: Connection, table: str, graph: str, revision: int, first: int, limit: int
) -> list[bytes]:
    rows = connection.execute(
        f"SELECT number, checksum, data FROM {table} WHERE graph = ? AND revision = ? AND number >= ?"
        " ORDER BY number LIMIT ?",
        (graph.encode(), revision, first, limit),
    ).fetchall()
    if rows and rows[-1][0] != first + len(rows) - 1:
        raise Damage(f"rows are missing from the table {table}")
    return [_verified(checksum, data) for _, checksum, data in rows]


def _entries(connection: Connection, rows: Iterable[Row]) -> Iterator[Entry]:
    for position, name, revision, count, checksum, data in rows:
        pieces = read_parts(connection, "pieces", name.decode(), revision, 0, count) if count else []
        if len(pieces) != count:
            raise Damage("rows are missing from the table pieces")
        yield Entry(position, name.decode(), revision, b"".join([*pieces, _verified(checksum, data)]))


def _receipt_columns(receipt: Receipt | None) -> Row:
    if receipt is None:
        return None, None, None, None
    return receipt.key.encode(), receipt.digest, crc32(receipt.reply), receipt.reply


def _verified(checksum: int, data: object) -> bytes:
    if type(data) is not bytes or crc32(data) != checksum:
        raise Damage("a row fails its checksum")
    return data


@contextmanager
def _transaction(connection: Connection) -> Iterator[None]:
    connection.execute("BEGIN")
    with connection:  # commits, or rolls back if either the block or the commit fails
        yield
