"""Snapshot parts and replies that are longer than a row may be."""

import asyncio
import random

import pytest

from tests.store import test_stores
from tests.store.test_postgres import until
from tests.store.test_sqlite import Opened
from tests.store.test_stores import fill
from tgd.store import Head, Receipt, pieces
from tgd_protocol import Unavailable

store = test_stores.store

LONG = random.Random(1).randbytes(205)
PARTS = [LONG, b"short", b"", b"\xc1s stub", LONG[:20], b"\xc1p", b"last"]
KEYS = ["k", "k\0" + random.Random(1).randbytes(2000).hex()]  # the second is too long for PostgreSQL's index


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path, monkeypatch):
    monkeypatch.setattr("tgd.store.sqlite._PIECE_BYTES", 10)
    if request.param == "sqlite":
        return str(tmp_path)
    url = request.getfixturevalue("postgres").new_database()
    monkeypatch.setattr("tgd.store.postgres.store._PIECE_BYTES", 10)
    return url


async def sql(store, statement):
    if hasattr(store, "_database"):
        return await store._database.write(
            lambda link: link.execute(statement.replace("tgd.", "")).fetchall()
        )
    return await store._writer.fetch(statement)


async def longest(store, table):
    column = "data" if hasattr(store, "_database") else {"snapshots": "part", "receipts": "reply"}[table]
    return (await sql(store, f"SELECT max(length({column})) FROM tgd.{table}"))[0][0]


async def all_parts(store, limit):
    parts = []
    while more := (await store.read_snapshot("g", len(parts), limit))[1]:
        parts += more
    return parts


async def test_a_long_part_is_kept_in_pieces(store):
    await fill(store, "g", 1)
    await store.save_snapshot("g", 1, PARTS)
    assert await longest(store, "snapshots") == 12
    assert await all_parts(store, 1) == await all_parts(store, 16) == PARTS
    await sql(store, "DELETE FROM tgd.snapshots WHERE number = 12")
    with pytest.raises(Unavailable, match="rows are missing"):
        await all_parts(store, 1)


async def test_a_snapshot_that_is_replaced_during_a_read_is_not_mixed_with_the_next(store):
    await fill(store, "g", 2)
    await store.save_snapshot("g", 1, [LONG])

    async def overtaken(graph, first, limit):
        if first > 1 and (await store.read_snapshot("g", 999, 1))[0] == 1:
            await store.save_snapshot("g", 2, [LONG[::-1]])
        return await store._read_snapshot_rows(graph, first, limit)

    assert await pieces.read_snapshot(overtaken, "g", 0, 1) == (2, [LONG[::-1]])


async def test_a_long_reply_is_kept_in_pieces_until_it_is_compacted(store):
    receipts = [Receipt(key, b"digest", number, LONG[number:]) for number, key in enumerate(KEYS, 1)]
    appends = [store.append(Head("g", receipt.revision), b"", receipt) for receipt in receipts]
    assert await asyncio.gather(*appends, store.append(Head("g", 3), b"", None)) == [1, 2, 3]
    assert [await store.find_receipt("g", key) for key in KEYS] == receipts
    assert await longest(store, "receipts") == 12
    await sql(store, "DELETE FROM tgd.receipts WHERE length(key) = 6")
    with pytest.raises(Unavailable, match="rows are missing"):
        await store.find_receipt("g", "k")
    await fill(store, "g", 3, first=4)
    await store.save_snapshot("g", 6, [b""])

    async def swept():
        return await longest(store, "receipts") is None

    await until(swept)


async def test_the_pieces_of_a_reply_leave_its_pool_with_it(store):
    for key in [*KEYS, "k1", "k2", "k3"]:
        await store.keep_receipt("g", Receipt(key, b"", 0, LONG[:30]))
        assert (await store.find_receipt("g", key)).reply == LONG[:30]
    assert (await sql(store, "SELECT count(*) FROM tgd.receipts"))[0][0] == 3 * 4


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
async def test_pieces_move_with_a_store(location, tmp_path, postgres):
    from tgd.store.postgres import move_in

    receipt = Receipt(KEYS[1], b"digest", 1, LONG)
    async with Opened(location) as local:
        await local.append(Head("g", 1), b"", receipt)
        await local.save_snapshot("g", 1, PARTS)
    await move_in(tmp_path, url := postgres.new_database())
    async with Opened(url) as moved:
        assert (await moved.find_receipt("g", KEYS[1]), await all_parts(moved, 16)) == (receipt, PARTS)
