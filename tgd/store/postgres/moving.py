"""Copying a local store into an empty PostgreSQL store."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from tgd.store import files, statements
from tgd.store.cluster import check_shared_name, shard_of
from tgd.store.location import shown_store
from tgd.store.postgres import schema
from tgd.store.postgres.dialing import Connection
from tgd.store.postgres.groups import head_columns, indexed_key
from tgd.store.postgres.session import Server, Session
from tgd_protocol.errors import BadRequest

_IN_USE = """SELECT EXISTS (SELECT FROM tgd.graphs) OR EXISTS (SELECT FROM tgd.receipts),
    EXISTS (SELECT FROM tgd.members WHERE expiry > clock_timestamp())"""


async def move_in(folder: Path, url: str) -> tuple[int, int]:
    """Copy all or nothing, and return how many graphs and revisions that was. This blocks as it reads.

    The folder keeps its format, so that the tgd that wrote it can still serve it.
    """
    database = folder / files.DATABASE
    if not database.is_file():
        raise BadRequest(f"there is no store in {folder}")
    with (
        closing(files.claim(folder)),
        files.explained(folder),
        closing(files.connect(database, "mode=ro")) as source,
        closing(Session(Server(url))) as session,
    ):
        files.check_contents(source)
        async with session.use(None) as target, schema.prepared(target, url):
            await _claim_empty(target, url)
            return await _copy(source, target)


async def _claim_empty(target: Connection, url: str) -> None:
    await target.execute("SELECT tgd.take_turn()")
    ((has_data, has_members),) = await target.fetch(_IN_USE)
    if has_data:
        raise BadRequest(f"the store at {shown_store(url)} is not empty; name a new database")
    if has_members:
        raise BadRequest(f"daemons are using the store at {shown_store(url)}; stop them first")


async def _copy(source: sqlite3.Connection, target: Connection) -> tuple[int, int]:
    source.create_function("indexed_key", 2, indexed_key)
    for (name,) in source.execute("SELECT graph FROM graphs UNION SELECT graph FROM receipts"):
        check_shared_name(name.decode())
    tables: dict[str, Iterable[tuple[Any, ...]]] = {
        "graphs": _graphs(source),
        "log": source.execute("SELECT position, graph, revision, data, pieces FROM log ORDER BY position"),
        "pieces": source.execute("SELECT graph, revision, number, data FROM pieces"),
        "snapshots": source.execute(
            "SELECT s.graph, s.revision, number, data FROM snapshots s"
            " JOIN graphs g ON g.graph = s.graph AND g.snapshot = s.revision"
        ),
        "receipts": source.execute(
            "SELECT graph, indexed_key(graph, key), revision, digest, data FROM receipts"
        ),
    }
    if source.execute("SELECT 1 FROM sqlite_master WHERE name = 'unchanged'").fetchone():
        tables["unchanged"] = source.execute(
            "SELECT pool, number, graph, indexed_key(graph, key), revision FROM unchanged"
        )
    for table, rows in tables.items():
        await target.copy_records_to_table(table, schema_name="tgd", records=rows)
    graphs, revisions, position = source.execute(
        "SELECT count(*), coalesce(sum(revision - floor), 0), coalesce(max(position), 0) FROM graphs"
    ).fetchone()
    await target.execute("UPDATE tgd.store SET log_end = $1", position)
    return graphs, revisions


def _graphs(source: sqlite3.Connection) -> Iterator[tuple[Any, ...]]:
    query = "SELECT snapshot, floor, floor_position FROM graphs WHERE graph = ?"
    for head in statements.heads(source):
        name = head.graph.encode()
        yield name, shard_of(head.graph), *head_columns(head), *source.execute(query, (name,)).fetchone()
