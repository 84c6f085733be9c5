"""Snapshot parts and replies that are too long for one row, which holds about 1 GB in SQLite and in PostgreSQL.

The value's row has a stub, and its pieces are further rows of the same table and revision, which go when it goes.
Those of a snapshot follow its last part. Those of a reply are under its key, `KEY_MARK` and their number.
"""

import struct
from collections.abc import Awaitable, Callable, Iterator
from io import BytesIO
from typing import TypeAlias

from tgd.store.base import Receipt
from tgd_protocol.errors import Unavailable

KEY_MARK = b"\xfe"  # no UTF-8 has this byte
_MARK = b"\xc1"  # no msgpack begins with this one, so no row of format 1 does
_STUB, _PIECE = _MARK + b"s", _MARK + b"p"
_SPAN = struct.Struct(">II")  # a stub's first piece, and the one after its last
_PIECES_A_READ = 8

ReadRows: TypeAlias = Callable[[str, int, int], Awaitable[tuple[int, list[bytes]]]]
FindRow: TypeAlias = Callable[[str, bytes], Awaitable[tuple[bytes, int, bytes] | None]]


def has_pieces(value: bytes, size: int) -> bool:
    return len(value) > size or value.startswith(_MARK)


def snapshot_rows(parts: list[bytes], size: int) -> Iterator[bytes]:
    end = len(parts)
    for part in parts:
        first, end = end, end + len(_starts(part, size))
        yield part if first == end else _STUB + _SPAN.pack(first, end)
    for part in parts:
        yield from _pieces(part, size)


async def read_snapshot(read: ReadRows, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
    """As `Store.read_snapshot`, given the same for rows. It stops after a part that has pieces."""
    while True:
        revision, rows = await read(graph, first, limit)
        plain = next((number for number, row in enumerate(rows) if row.startswith(_MARK)), len(rows))
        if plain == len(rows) or rows[plain].startswith(_PIECE):
            return revision, rows[:plain]
        if (part := await _join_part(read, graph, revision, rows[plain])) is not None:
            return revision, [*rows[:plain], part]


def with_stub(receipt: Receipt, size: int) -> Receipt:
    """The receipt as its own row has it."""
    if not has_pieces(receipt.reply, size):
        return receipt
    return receipt._replace(reply=_STUB + _SPAN.pack(0, len(_starts(receipt.reply, size))))


def reply_pieces(receipt: Receipt, size: int) -> Iterator[tuple[bytes, bytes]]:
    """The rows to write ahead of the receipt's own, each with its key."""
    for number, piece in enumerate(_pieces(receipt.reply, size)):
        yield _piece_key(receipt.key, number), piece


async def find_receipt(find: FindRow, graph: str, key: str) -> Receipt | None:
    """As `Store.find_receipt`, given a row's digest, revision and data."""
    if (row := await find(graph, key.encode())) is None:
        return None
    receipt = Receipt(key, *row)
    if not receipt.reply.startswith(_STUB):
        return receipt
    reply = BytesIO()  # as in `packing.pack`
    for number in _span(receipt.reply):
        if (piece := await find(graph, _piece_key(key, number))) is None:
            if await find(graph, key.encode()) is None:  # compacted meanwhile
                return None
            raise _missing("receipts")
        reply.write(piece[2].removeprefix(_PIECE))
    return receipt._replace(reply=reply.getvalue())


async def _join_part(read: ReadRows, graph: str, revision: int, stub: bytes) -> bytes | None:
    """None if a later snapshot has replaced that of `revision`."""
    part, span = BytesIO(), _span(stub)
    for first in span[::_PIECES_A_READ]:
        count = min(_PIECES_A_READ, span.stop - first)
        latest, rows = await read(graph, first, count)
        if latest != revision:
            return None
        if len(rows) < count:
            raise _missing("snapshots")
        part.writelines(row.removeprefix(_PIECE) for row in rows)
    return part.getvalue()


def _starts(value: bytes, size: int) -> range:
    return range(0, len(value) if has_pieces(value, size) else 0, size)


def _pieces(value: bytes, size: int) -> Iterator[bytes]:
    return (_PIECE + value[start : start + size] for start in _starts(value, size))


def _span(stub: bytes) -> range:
    return range(*_SPAN.unpack_from(stub, len(_STUB)))


def _piece_key(key: str, number: int) -> bytes:
    return key.encode() + KEY_MARK + number.to_bytes(4)


def _missing(table: str) -> Unavailable:
    return Unavailable(f"the store is damaged: rows are missing from the table {table}")
