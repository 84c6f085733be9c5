"""Finding the causes that PostgreSQL does not report: why it is silent, and what a pooler does to sessions."""

import asyncio
from contextlib import ExitStack

from tgd.store.postgres.dialing import FAILURES, SILENT, Connection, Dialer, unusable
from tgd_protocol.errors import Unavailable

_SECONDS = 1.0  # to connect, and again to ask
_ROUNDS = 5
# A role sees what only its own sessions wait for, and those of daemons are the ones that matter.
_WAITS = """SELECT bool_or(wait_event = 'SyncRep'), current_setting('synchronous_standby_names'), (
        SELECT min(pid) FROM pg_locks WHERE granted AND locktype = 'advisory' AND classid = to_regclass('tgd.store')
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    ) FROM pg_stat_activity WHERE datname = current_database()"""
_SHARED_SESSIONS = (
    "a pooler shares its sessions among clients, as PgBouncer does in transaction or statement mode. tgd needs"
    " LISTEN, settings and prepared statements: set pool_mode = session, or connect directly"
)


class Inquiry:
    """Asks why calls time out, on one connection however many of them do."""

    def __init__(self, dialer: Dialer) -> None:
        self._dialer = dialer
        self._asking: asyncio.Task[str] | None = None

    async def explain_silence(self) -> Unavailable:
        if self._asking is None or self._asking.done():
            self._asking = asyncio.create_task(self._ask())
        return Unavailable(await asyncio.shield(self._asking))

    async def _ask(self) -> str:
        try:
            connection = await self._dialer.connect(_SECONDS, prepares=False)
        except Unavailable as error:
            return error.message
        try:
            async with asyncio.timeout(_SECONDS):
                ((awaits_standby, standbys, blocker),) = await connection.fetch(_WAITS)
        except FAILURES:
            awaits_standby = blocker = None
        finally:
            connection.terminate()
        if awaits_standby:
            cause = f"{SILENT}, as commits wait for a synchronous standby (synchronous_standby_names = '{standbys}')"
        else:
            cause = (
                f"{SILENT}, and its process {blocker} holds the lock that writers take in turn"
                if blocker
                else SILENT
            )
        return unusable(cause).message


async def refuse_shared_sessions(dialer: Dialer) -> None:
    """Two clients of a pooler must each keep a server process of their own."""
    with ExitStack() as stack:

        async def connect() -> Connection:
            connection = await dialer.connect(prepares=False)
            stack.callback(connection.terminate)
            return connection

        one = await connect()
        first = await _process_of(one)
        if first == one.get_server_pid():  # a pooler makes that number up
            return
        other = await connect()
        # A pool that hands out its latest session gives both the same, and one that rotates gives each several.
        # Other clients' turns can hide that for a while.
        turns = (one, one, other, other, one, other) * _ROUNDS
        seen = [(each is one, await _process_of(each)) for each in turns]
        if any(is_one != (process == first) for is_one, process in seen) or len(set(seen)) > 2:
            raise unusable(_SHARED_SESSIONS)


async def _process_of(connection: Connection) -> int:
    process: int = await connection.fetchval("SELECT pg_backend_pid()")
    return process
