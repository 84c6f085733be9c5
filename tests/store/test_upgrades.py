"""Bringing a store of format 1 up to date. `tests/faults/test_released.py` has the daemons that wrote such stores."""

import asyncio
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from click.testing import CliRunner
from structlog.testing import capture_logs

from tests.faults.cluster import until
from tests.store.samples import copied_folder, restored_database
from tests.store.test_moving import migrate
from tests.store.test_sqlite import DAMAGES, Opened, contents
from tgd.cli import main
from tgd.server.runtime.logs import configure_logs_if_unset
from tgd.store import SHARDS, files, open_store, upgrades
from tgd.store.format import FORMAT, UPGRADED
from tgd_protocol import Limits, Unavailable

OLD_HEARTBEAT = f"SELECT * FROM tgd.heartbeat($1, $1, 600, array_fill(NULL::bigint, ARRAY[{SHARDS}]), NULL)"
WAITING = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
CRASH = """
import os, pathlib, sys
from tgd.store import database, files, upgrades

def connect(*arguments, connect=files.connect):
    connection = connect(*arguments)
    connection.set_trace_callback(lambda statement: statement == "COMMIT" and os._exit(9))
    return connection

files.connect = connect
upgrades.STEPS[2] += ["PRAGMA cache_size = 1", "UPDATE log SET data = zeroblob(1000000)"]  # spills to the disk
database.Database(pathlib.Path(sys.argv[1]))
"""


async def upgrades_logged(*locations):
    """Open these stores at once, and close them."""
    with capture_logs() as lines:
        for store in await asyncio.gather(*(open_store(str(each), Limits()) for each in locations)):
            await store.close()
    return [
        (line["store"], line["from_format"], line["to_format"]) for line in lines if line["event"] == UPGRADED
    ]


def format_and_rows(folder):
    with closing(sqlite3.connect(folder / files.DATABASE)) as connection:
        rows = [line for line in connection.iterdump() if line.startswith("INSERT")]
        return files.format_of(connection, folder), rows


@pytest.fixture(autouse=True)
def _daemon_logs():
    """`capture_logs` would leave structlog's defaults set for later tests, whose daemons would log to stdout."""
    configure_logs_if_unset()


@pytest.fixture
def folder(tmp_path):
    return copied_folder(1, tmp_path)


@pytest.fixture
def url(postgres):
    return restored_database(1, postgres)


@pytest.fixture
async def connect(url):
    import asyncpg

    connections = []

    async def connect():
        connections.append(await asyncpg.connect(url))
        return connections[-1]

    yield connect
    for connection in connections:
        connection.terminate()


async def test_a_folder_is_upgraded_once_and_keeps_every_row(folder):
    _, rows = format_and_rows(folder)
    assert await upgrades_logged(folder) == [(str(folder), 1, FORMAT)]
    assert await upgrades_logged(folder) == []
    assert format_and_rows(folder) == (FORMAT, rows)


async def test_a_crash_during_the_upgrade_leaves_the_folder_as_it_was(folder):
    _, rows = format_and_rows(folder)
    crashed = await asyncio.to_thread(subprocess.run, [sys.executable, "-c", CRASH, folder])
    assert crashed.returncode == 9
    assert (folder / f"{files.DATABASE}-wal").stat().st_size > 1_000_000
    assert await upgrades_logged(folder) == [(str(folder), 1, FORMAT)]
    assert format_and_rows(folder) == (FORMAT, rows)


async def test_a_step_that_fails_leaves_the_folder_as_it_was(folder, monkeypatch):
    before = format_and_rows(folder)
    monkeypatch.setitem(upgrades.STEPS, FORMAT, ["DELETE FROM log", "UPDATE store SET identity = NULL"])
    with pytest.raises(Unavailable, match="cannot use the store"):
        await open_store(str(folder), Limits())
    assert format_and_rows(folder) == before


async def test_a_folder_that_is_damaged_or_in_use_is_not_upgraded(folder):
    with closing(files.claim(folder)), pytest.raises(Unavailable, match="in use"):
        await open_store(str(folder), Limits())
    assert format_and_rows(folder)[0] == 1
    DAMAGES["a table lost"](folder / files.DATABASE)
    before = contents(folder)
    with pytest.raises(Unavailable, match="damaged"):
        await open_store(str(folder), Limits())
    assert contents(folder) == before


async def test_a_backup_upgrades_neither_the_store_nor_the_copy(folder, tmp_path):
    before, copy = contents(folder)[files.DATABASE], tmp_path / "copy"
    assert CliRunner().invoke(main, ["backup", str(copy), "--store", str(folder)]).exit_code == 0
    assert contents(folder)[files.DATABASE] == before
    assert (format_and_rows(folder)[0], format_and_rows(copy)[0]) == (1, 1)
    assert await upgrades_logged(copy) == [(str(copy), 1, FORMAT)]


async def everything(location):
    async with Opened(location) as store:
        found = [store.position]
        for head in sorted(await store.heads()):
            snapshot = await store.read_snapshot(head.graph, 0, 99)
            found += [head, snapshot, await store.read_graph(head.graph, snapshot[0], 99)]
        return [
            *found,
            await store.find_receipt("plan", "noted"),
            await store.find_receipt("plan", "no change"),
        ]


async def test_moving_a_folder_in_leaves_it_in_its_format(folder, postgres):
    before, url = contents(folder)[files.DATABASE], postgres.new_database()
    assert (await migrate(folder, url))[0] == 0
    assert (contents(folder)[files.DATABASE], format_and_rows(folder)[0]) == (before, 1)
    assert await upgrades_logged(url) == []
    assert await everything(url) == await everything(folder)


async def test_moving_in_upgrades_a_database_only_if_it_fills_it(folder, url, connect, postgres):
    before, admin = postgres.dump(url), await connect()
    with capture_logs() as lines:
        assert "not empty" in (await migrate(folder, url))[1]
        assert (postgres.dump(url), lines) == (before, [])
        await admin.execute("TRUNCATE tgd.graphs, tgd.log, tgd.snapshots, tgd.receipts, tgd.unchanged")
        assert (await migrate(folder, url))[0] == 0
    assert [line["event"] for line in lines] == [UPGRADED]
    assert await everything(url) == await everything(folder)


async def test_daemons_that_start_at_once_upgrade_a_database_once_and_keep_every_row(url, connect):
    tables = ("graphs", "snapshots", "receipts", "unchanged")

    async def rows():
        admin = await connect()  # each time anew, as a connection keeps the columns of its statements
        _, identity, _, end = await admin.fetchrow("SELECT * FROM tgd.store")
        return (
            identity,
            end,
            sorted(row[:4] for row in await admin.fetch("TABLE tgd.log")),  # format 2 adds a column
            *[sorted(map(tuple, await admin.fetch(f"TABLE tgd.{table}"))) for table in tables],
        )

    before = await rows()
    assert [line[1:] for line in await upgrades_logged(url, url, url, url)] == [(1, FORMAT)]
    assert await rows() == before and all(before)
    assert await (await connect()).fetchval("SELECT format FROM tgd.store") == FORMAT


async def test_an_upgraded_database_has_the_schema_of_a_new_one(url, postgres):
    new = postgres.new_database()
    await upgrades_logged(url, new)
    assert postgres.dump(url, "--schema-only") == postgres.dump(new, "--schema-only")


async def test_an_upgrade_that_loses_its_connection_leaves_the_database_as_it_was(url, postgres, monkeypatch):
    from tgd.store.postgres.upgrades import STEPS

    before = postgres.dump(url)
    monkeypatch.setitem(STEPS, FORMAT, STEPS[FORMAT] + "SELECT pg_terminate_backend(pg_backend_pid())")
    with capture_logs() as lines, pytest.raises(Unavailable, match="cannot open the store"):
        await open_store(url, Limits())
    assert (postgres.dump(url), lines) == (before, [])


async def test_a_database_is_not_upgraded_under_a_live_daemon(url, connect, postgres):
    admin = await connect()
    for address in ("http://a:7421", "http://b:7421", "http://dead:7421"):
        await admin.execute(OLD_HEARTBEAT, address)
    await admin.execute("UPDATE tgd.members SET expiry = now() WHERE id LIKE '%dead%'")
    before = postgres.dump(url)
    with pytest.raises(
        Unavailable, match=r"has format 1, .* use it: http://a:7421, http://b:7421\. Stop them"
    ):
        await open_store(url, Limits())
    assert postgres.dump(url) == before


async def test_a_session_that_holds_a_table_is_named_as_the_cause(url, connect, postgres, monkeypatch):
    monkeypatch.setattr("tgd.store.postgres.upgrades._LOCK_TIMEOUT", "50ms")
    before = postgres.dump(url)
    await (await connect()).execute("BEGIN; LOCK tgd.receipts IN ACCESS SHARE MODE")
    with pytest.raises(Unavailable, match=r"could not be upgraded .* pg_dump"):
        await open_store(url, Limits())
    assert postgres.dump(url) == before


async def test_a_former_member_is_shut_out_even_if_its_heartbeat_began_before_the_upgrade(url, connect):
    import asyncpg

    admin, old = await connect(), await connect()
    await old.execute(OLD_HEARTBEAT, "old")
    epoch, secret = await old.fetchrow("SELECT epoch, secret FROM tgd.leases, tgd.store WHERE shard = 0")
    reads = [f"SELECT data FROM tgd.{table}" for table in ("log", "snapshots", "receipts")]
    reads.append("SELECT position FROM tgd.store")
    assert all([await old.fetch(query) for query in reads])  # now they are prepared statements
    await admin.execute("UPDATE tgd.members SET expiry = now()")

    async def queued(call, place):
        async def waits():
            return len(await admin.fetch(WAITING)) == place

        task = asyncio.create_task(call)
        await until(waits)
        return task

    async with admin.transaction():
        await admin.execute("SELECT tgd.take_turn()")
        opening = await queued(upgrades_logged(url), 1)
        beating = await queued(old.execute(OLD_HEARTBEAT, "old"), 2)
    assert len(await opening) == 1
    for heartbeat in (beating, old.execute(OLD_HEARTBEAT, "old")):
        with pytest.raises(asyncpg.RaiseError, match=f"format {FORMAT}, newer than this tgd's format 1"):
            await heartbeat
    with pytest.raises(asyncpg.RaiseError, match="no longer owns"):
        await old.execute("SELECT tgd.set_wake(0, $1, 'g', 5)", epoch)
    for query in reads:
        with pytest.raises(asyncpg.UndefinedColumnError):
            await old.fetch(query)
    assert await admin.fetchval("SELECT secret FROM tgd.store") != secret
    assert await admin.fetch("SELECT FROM tgd.leases WHERE owner IS NOT NULL") == []
