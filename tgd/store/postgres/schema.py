"""Making and checking the schema `tgd`, which `tables.sql` and `functions.sql` define."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.resources import files

import asyncpg
import structlog

from tgd.store.cluster import SHARDS
from tgd.store.format import FORMAT, UPGRADED
from tgd.store.location import shown_store
from tgd.store.postgres.dialing import Connection
from tgd.store.postgres.upgrades import new_secret, upgrade
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()

_LOCK = int.from_bytes(b"tgdb")
_RIGHTS = "the role must own the schema tgd and its tables, or have CREATE on the database if there is no such schema"


@asynccontextmanager
async def prepared(connection: Connection, url: str) -> AsyncIterator[asyncpg.Record]:
    """A transaction in which the schema is of this format, and no other daemon starts. Yields `tgd.store`'s row.

    If the body fails, a schema that was made or upgraded for it is taken back too.
    """
    async with connection.transaction():
        await connection.execute("SELECT pg_advisory_xact_lock($1)", _LOCK)
        exists = "SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'tgd' AND tablename = 'store')"
        try:
            if not await connection.fetchval(exists):
                await _create(connection)
            found = await _format_of(connection)
        except asyncpg.InsufficientPrivilegeError as error:
            raise Unavailable(f"{error}; {_RIGHTS}") from None
        except asyncpg.DuplicateTableError as error:
            raise Unavailable(f"its schema tgd is neither empty nor a store: {error}") from None
        if found < FORMAT:
            await upgrade(connection, found)
            await _run(connection, "functions.sql")
        for setting in ("synchronous_commit", "fsync"):
            if await connection.fetchval("SELECT current_setting($1)", setting) == "off":
                log.warning(f"PostgreSQL has {setting}=off: a crash can lose acknowledged writes")
        yield (await connection.fetch("SELECT identity, secret, log_end FROM tgd.store"))[0]
    if found < FORMAT:
        log.warning(UPGRADED, store=shown_store(url), from_format=found, to_format=FORMAT)


async def _format_of(connection: Connection) -> int:
    """Refuses one that this tgd does not know."""
    found: int = dict(await connection.fetchrow("SELECT * FROM tgd.store") or {}).get("format", 0)
    if found < 1:
        raise Unavailable("its version or identity is missing; restore a backup")
    if found > FORMAT:
        raise Unavailable(
            f"it has format {found}, newer than this tgd's format {FORMAT}; upgrade tgd."
            " The store was left untouched"
        )
    return found


async def _create(connection: Connection) -> None:
    if not await connection.fetchval("SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'tgd')"):
        await connection.execute("CREATE SCHEMA tgd")  # IF NOT EXISTS would need the right to create one
    for script in ("tables.sql", "functions.sql"):
        await _run(connection, script)
    await connection.execute(
        "INSERT INTO tgd.store VALUES ($1, $2, $3, 0)", FORMAT, secrets.token_hex(6), new_secret()
    )
    await connection.execute("INSERT INTO tgd.leases (shard) SELECT generate_series(0, $1 - 1)", SHARDS)


async def _run(connection: Connection, script: str) -> None:
    await connection.execute(files("tgd.store.postgres").joinpath(script).read_text())
