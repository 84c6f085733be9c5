"""What only a store on disk can get wrong."""

import asyncio
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from tgd.cli import main
from tgd.store import Head, files, open_store, statements
from tgd_protocol import Limits, Unavailable


class Opened:
    def __init__(self, folder, history=100):
        self.arguments = str(folder), Limits(history=history)

    async def __aenter__(self):
        self.store = await open_store(*self.arguments)
        return self.store

    async def __aexit__(self, *_):
        await self.store.close()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def execute(database, statement):
    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        connection.execute(statement)


@pytest.fixture
async def database(tmp_path):
    async with Opened(tmp_path / "store") as store:
        for number in range(1, 21):
            await store.append(Head("g", number), b"record %d;" % number * 100, None)
    return tmp_path / "store" / files.DATABASE


DAMAGES = {
    "emptied": lambda path: path.write_bytes(b""),
    "text": lambda path: path.write_bytes(b"not a database\n" * 99),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-4096]),
    "a page zeroed": lambda path: path.write_bytes(path.read_bytes()[:-4096] + bytes(4096)),
    "a byte changed": lambda path: path.write_bytes(path.read_bytes().replace(b"record 7", b"record 8")),
    "a row lost": lambda path: execute(path, "DELETE FROM log WHERE revision = 7"),
    "a table lost": lambda path: execute(path, "DROP TABLE receipts"),
}


@pytest.mark.parametrize("damage", DAMAGES)
async def test_a_damaged_store_is_refused_by_name_and_left_untouched(database, damage):
    DAMAGES[damage](database)
    before = contents(database.parent)
    with pytest.raises(Unavailable, match="is damaged") as refusal:
        await open_store(str(database.parent), Limits())
    assert str(database.parent) in refusal.value.message
    assert contents(database.parent) == before


@pytest.mark.parametrize("damage", ["a byte changed", "a row lost"])
async def test_damage_to_a_store_too_large_to_check_at_start_is_found_on_reading(
    database, damage, monkeypatch
):
    monkeypatch.setattr(files, "_THOROUGH_BYTES", 0)
    DAMAGES[damage](database)
    async with Opened(database.parent) as store:
        with pytest.raises(Unavailable, match="damaged"):
            await store.read_graph("g", 0, 99)


async def test_a_newer_store_is_refused_and_left_untouched(database):
    execute(database, "PRAGMA user_version = 99")
    before = contents(database.parent)
    with pytest.raises(Unavailable, match="format 99, newer"):
        await open_store(str(database.parent), Limits())
    assert contents(database.parent) == before


async def test_pipelined_appends_share_commits(tmp_path, monkeypatch):
    groups, insert = [], statements.insert
    monkeypatch.setattr(statements, "insert", lambda *given: (groups.append(len(given[2])), insert(*given)))
    async with Opened(tmp_path) as store:
        await asyncio.gather(*(store.append(Head("g", number), b"x", None) for number in range(1, 101)))
    assert groups == [100]


async def test_compaction_bounds_the_file(tmp_path):
    sizes = []
    for first in (1, 21, 41):
        async with Opened(tmp_path, history=2) as store:
            for number in range(first, first + 20):
                await store.append(Head("g", number), bytes(600_000), None)
                await store.save_snapshot("g", number, [bytes(100_000)])
        sizes.append((tmp_path / files.DATABASE).stat().st_size)
    assert max(sizes) < 6 * 700_000


async def test_a_backup_of_a_live_store_is_a_store(database, tmp_path):
    command = ["backup", str(tmp_path / "copy"), "--store", str(database.parent)]
    async with Opened(database.parent) as store:
        await store.append(Head("g", 21), b"not yet in the main file", None)
        assert CliRunner().invoke(main, command).exit_code == 0
        await store.append(Head("g", 22), b"too late", None)
        again = CliRunner().invoke(main, command)
        assert (again.exit_code, "already holds a store" in " ".join(again.output.split())) == (2, True)
        async with Opened(tmp_path / "copy") as copy:
            assert await copy.read_graph("g", 0, 99) == await store.read_graph("g", 0, 21)
            assert copy.identity != store.identity


async def test_a_damaged_or_absent_store_makes_no_backup(database, tmp_path):
    DAMAGES["a byte changed"](database)
    for source, cause in [(database.parent, "damaged"), (tmp_path / "absent", "no store")]:
        result = CliRunner().invoke(main, ["backup", str(tmp_path / "copy"), "--store", str(source)])
        assert (result.exit_code, cause in " ".join(result.output.split())) == (2, True)
    assert contents(tmp_path / "copy") == {}


@pytest.fixture
def _few_variables(monkeypatch):
    """As in SQLite before 3.32."""

    def connect(*arguments, connect=files.connect):
        connection = connect(*arguments)
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        return connection

    monkeypatch.setattr(files, "connect", connect)


@pytest.mark.usefixtures("_few_variables")
async def test_a_commit_may_have_more_variables_than_a_statement(tmp_path):
    async with Opened(tmp_path) as store:
        await asyncio.gather(*(store.append(Head("g", number), b"", None) for number in range(1, 201)))
        await store.save_snapshot("g", 1, [b"part"] * 300)
        assert len(await store.read_graph("g", 1, 999)) == 199
        assert await store.read_snapshot("g", 0, 999) == (1, [b"part"] * 300)


@pytest.mark.usefixtures("_few_variables")
def test_a_commit_of_several_statements_fails_whole():
    with closing(files.connect(Path("unused"), "mode=memory")) as connection:
        connection.execute("CREATE TABLE numbers (number UNIQUE)")
        with pytest.raises(sqlite3.IntegrityError):
            statements.insert(connection, "numbers", [(number % 1500,) for number in range(1501)])
        assert connection.execute("SELECT * FROM numbers").fetchall() == []


async def test_too_old_a_sqlite_is_refused_at_start(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 24, 0))
    with pytest.raises(Unavailable, match=r"needs SQLite 3\.25"):
        await open_store(str(tmp_path), Limits())
