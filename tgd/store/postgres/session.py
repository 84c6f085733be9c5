"""A connection to PostgreSQL that has a time limit on each use, and is made again when it breaks."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any

import asyncpg

from tgd.store.postgres.diagnosis import Inquiry, refuse_shared_sessions
from tgd.store.postgres.dialing import FAILURES, Connection, Dialer, unusable
from tgd_protocol.errors import BadRequest, Unavailable

SECONDS = 10.0
_SLOWEST_BYTES_A_SECOND = 5_000_000
# These are set after connecting, as PgBouncer refuses them at the start.
_SETTINGS = {
    "default_transaction_isolation": "read committed",  # what follows a lock must see what came before it
    "idle_in_transaction_session_timeout": "30s",
    "jit": "off",
    "enable_seqscan": "off",  # plans are kept, and one made for an empty table must do for a full one
}
_SET = "SELECT set_config(name, value, false) FROM unnest($1::text[], $2::text[]) s (name, value)"
# A process that waits for a lock would outlive a client that gave up, and each new try would add another.
# PostgreSQL cannot watch for that before version 14, nor on Windows.
_END_WITH_CLIENT = """DO $$ BEGIN
    SET client_connection_check_interval = '250ms';
EXCEPTION WHEN undefined_object OR invalid_parameter_value THEN
    SET lock_timeout = '60s';
END $$"""


def seconds_for(size: int) -> float:
    return SECONDS + size / _SLOWEST_BYTES_A_SECOND


class Server:
    """The database at a URL: what a store's sessions share."""

    def __init__(self, url: str) -> None:
        self._dialer = Dialer(url)
        self._inquiry = Inquiry(self._dialer)
        self._checked = False

    async def connect(self) -> Connection:
        if not self._checked:  # before anything is set in a session that others might get
            await refuse_shared_sessions(self._dialer)
            self._checked = True
        try:
            connection = await self._dialer.connect()
        except BadRequest as error:  # the URL worked before, so a file has gone: no fault of this request
            raise unusable(error.message) from None
        settings = self._dialer.target.settings | _SETTINGS
        try:
            await connection.execute(_END_WITH_CLIENT)
            await connection.execute(_SET, list(settings), list(settings.values()))
        except asyncpg.UndefinedObjectError as error:
            connection.terminate()
            raise unusable(
                f"the URL has an option that is neither libpq's nor the server's: {error}"
            ) from None
        except BaseException:
            connection.terminate()
            raise
        return connection

    async def explain(self, error: Exception) -> Unavailable:
        if isinstance(error, TimeoutError):
            return await self._inquiry.explain_silence()
        return unusable(str(error))


class Session:
    """Its users take turns. Any failure of the database or the network is raised as `Unavailable`."""

    def __init__(
        self, server: Server, on_connect: Callable[[Connection], Awaitable[None]] | None = None
    ) -> None:
        self.users = 0  # how many calls have it or wait for it
        self._server = server
        self._on_connect = on_connect
        self._connection: Connection | None = None
        self._lock = asyncio.Lock()
        self._closed = False

    async def fetch(self, query: str, *arguments: Any, seconds: float = SECONDS) -> list[asyncpg.Record]:
        """One statement, which is its own transaction: a client that freezes is left holding no lock."""
        async with self.use(seconds) as connection:
            return await connection.fetch(query, *arguments)

    @asynccontextmanager
    async def use(self, seconds: float | None = SECONDS) -> AsyncIterator[Connection]:
        self.users += 1
        try:
            async with asyncio.timeout(seconds), self._lock:
                try:
                    yield await self._connected()
                except BaseException:
                    # Its state is unknown. Cancelling the statement instead would end a commit's wait for a
                    # standby, and show readers what a failover can lose.
                    self._disconnect()
                    raise
        except FAILURES as error:
            raise await self._server.explain(error) from None
        finally:
            self.users -= 1

    def close(self) -> None:
        self._closed = True
        self._disconnect()

    async def _connected(self) -> Connection:
        if not self._closed and (self._connection is None or self._connection.is_closed()):
            self._connection = await self._server.connect()
            if self._on_connect:
                await self._on_connect(self._connection)
        if self._closed or self._connection is None:
            raise Unavailable("the store is closed")
        return self._connection

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.terminate()
            self._connection = None
