"""`tgd migrate`."""

import asyncio
import random

import pytest
from click.testing import CliRunner

from tests.store.test_sqlite import DAMAGES, Opened, execute
from tests.store.test_stores import compacted_past, fill
from tgd.cli import main
from tgd.store import Head, Receipt, files
from tgd_protocol import Compacted

LONG_KEY = random.Random(1).randbytes(2000).hex()


async def migrate(folder, url):
    result = await asyncio.to_thread(CliRunner().invoke, main, ["migrate", str(folder), "--store", url])
    return result.exit_code, " ".join(result.output.split())


async def everything(store):
    return (
        store.position,
        sorted(await store.heads()),
        await store.read_graph("g", 2, 99),
        await store.read_prefix("h", 0, 99),
        await store.read_snapshot("g", 0, 99),
        [await store.find_receipt("h", key) for key in ("k", "bare", LONG_KEY)],
    )


@pytest.fixture
async def folder(tmp_path):
    async with Opened(tmp_path, history=3) as store:
        await fill(store, "g", 5)
        await store.save_snapshot("g", 4, [b"one", b"two"])
        await compacted_past(store, "g", 1)
        head = Head("h", 1, "inconsistent", True, 2.5, 7)
        await store.append(head, b"record 7" + bytes(1_200_000), Receipt("k", b"digest", 1, b"reply"))
        await store.keep_receipt("h", Receipt("bare", b"other", 1, b"no change"))
        await store.keep_receipt("h", Receipt(LONG_KEY, b"long", 1, b"no change"))
    return tmp_path


async def test_revisions_history_and_keys_are_kept(folder, postgres):
    url = postgres.new_database()
    assert await migrate(folder, url) == (0, "copied 2 graphs and 4 revisions")
    async with Opened(folder) as old, Opened(url) as new:
        assert await everything(new) == await everything(old)
        with pytest.raises(Compacted):
            await new.read_prefix("", 1, 9)
        await new.join("alone", 600)
        await new.heartbeat()
        assert await fill(new, "g", 1, first=6) == [7]
    code, output = await migrate(folder, url)
    assert (code, "not empty" in output) == (2, True)


async def test_stores_that_are_in_use_absent_or_damaged_are_refused(folder, postgres):
    url = postgres.new_database()
    assert "no store" in (await migrate(folder / "absent", url))[1]
    async with Opened(folder):
        assert "in use" in (await migrate(folder, url))[1]
    async with Opened(url) as new:
        await new.join("running", 600)
        assert "stop them first" in (await migrate(folder, url))[1]
        await new.leave()
        DAMAGES["a byte changed"](folder / files.DATABASE)
        assert "damaged" in (await migrate(folder, url))[1]
        assert await new.heads() == []


async def test_a_name_that_is_too_long_or_a_lost_piece_stops_the_move(folder, postgres):
    url = postgres.new_database()
    async with Opened(folder) as store:
        await fill(store, LONG_KEY, 1)
    assert "the limit on PostgreSQL" in (await migrate(folder, url))[1]
    execute(folder / files.DATABASE, "DELETE FROM pieces WHERE number = 1")
    assert "missing from the table pieces" in (await migrate(folder, url))[1]
