"""Bringing the tables of an earlier format up to this one, and shutting out the daemons that used them.

A daemon checks the format only as it starts. So there is no upgrade while one is a member. One that is frozen or cut
off is no member, but may come back, and is stopped in four ways:

- It cannot rejoin, and so gets no lease: see `tgd.admit` in `functions.sql`.
- Its writes fail, as its epochs have passed.
- Other daemons refuse its requests, as the secret has changed.
- It cannot read records, snapshots or replies, nor find the log's end to start a subscription. Reads need no lease,
  so a step renames the columns that they name.
"""

import secrets

import asyncpg

from tgd.store.format import FORMAT
from tgd.store.postgres.dialing import Connection
from tgd_protocol.errors import Unavailable

# The script that leads to each format from the one before. `tables.sql` has the outcome, for new stores.
# `functions.sql` is run again after the last step, so a step need only drop a function whose signature changes.
STEPS = {
    2: """
        ALTER TABLE tgd.members ADD format integer NOT NULL DEFAULT 1;
        ALTER TABLE tgd.log RENAME data TO record;
        ALTER TABLE tgd.snapshots RENAME data TO part;
        ALTER TABLE tgd.receipts RENAME data TO reply;
        ALTER TABLE tgd.store RENAME position TO log_end;
        ALTER TABLE tgd.log ADD pieces integer NOT NULL DEFAULT 0;
        CREATE TABLE tgd.pieces (
            graph bytea,
            revision bigint,
            number integer,
            piece bytea NOT NULL,
            PRIMARY KEY (graph, revision, number)
        );
        ALTER TABLE tgd.pieces ALTER piece SET STORAGE EXTERNAL;
        DROP FUNCTION tgd.heartbeat, tgd.append;
    """,
}

_LOCK_TIMEOUT = "10s"  # within the time that opening a store may take, so that the error can give the cause
_MEMBERS = "SELECT DISTINCT address FROM tgd.members WHERE expiry > clock_timestamp() ORDER BY address"


async def upgrade(connection: Connection, found: int) -> None:
    """Take every step from the format `found`, in the caller's transaction."""
    await connection.execute("SELECT tgd.take_turn()")  # no heartbeat or write runs from here to the commit
    if addresses := [address for (address,) in await connection.fetch(_MEMBERS)]:
        raise Unavailable(
            f"it has format {found}, and cannot be upgraded to format {FORMAT} while daemons of an earlier tgd use it:"
            f" {', '.join(addresses)}. Stop them all, then start this one again; one that was killed counts until"
            " its lease ends. The store was left untouched"
        )
    await connection.execute(f"SET LOCAL lock_timeout = '{_LOCK_TIMEOUT}'")
    try:
        await _shut_out_former_members(connection)
        for number in range(found + 1, FORMAT + 1):
            await connection.execute(STEPS[number])
    except (asyncpg.LockNotAvailableError, asyncpg.InsufficientPrivilegeError) as error:
        raise Unavailable(
            f"it has format {found}, and could not be upgraded to format {FORMAT} ({error}). That takes the role that"
            " owns its tables, and no other session, such as pg_dump, may be using them. The store was left untouched"
        ) from None
    await connection.execute("UPDATE tgd.store SET format = $1", FORMAT)


def new_secret() -> str:
    return secrets.token_hex(32)


async def _shut_out_former_members(connection: Connection) -> None:
    await connection.execute("DELETE FROM tgd.members")
    await connection.execute("UPDATE tgd.leases SET owner = NULL, epoch = epoch + 1, expiry = '-infinity'")
    await connection.execute("UPDATE tgd.store SET secret = $1", new_secret())
