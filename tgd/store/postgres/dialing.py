"""Connecting to the primary among a URL's hosts."""

from __future__ import annotations

import asyncio
import os
import socket
import ssl
from typing import TYPE_CHECKING, Any, TypeAlias

import asyncpg

from tgd.store.location import BAD_URL
from tgd.store.postgres.url import Host, parse_url
from tgd_protocol.errors import BadRequest, Unavailable

if TYPE_CHECKING:
    Connection: TypeAlias = asyncpg.Connection[asyncpg.Record]
else:
    Connection = asyncpg.Connection

FAILURES = (OSError, asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)
SILENT = "it did not answer in time"

_HEAD_START_SECONDS = 0.25
_NO_SESSION = (
    "it took the connection but ran no statement in time;"
    " if it is a pooler, its pool may be full or its server away"
)
_HUNG_UP = "it closed the connection; it may be a proxy with no server behind it, or not PostgreSQL"
_NO_PASSWORD = (
    "neither the URL nor PGPASSWORD gives a password, so it must be in a password file of mode 0600"
)
_ROOTS_ADVICE = (
    "; give the authority's certificate as sslrootcert=FILE, or trust the system's with sslrootcert=system"
)


def unusable(cause: str) -> Unavailable:
    return Unavailable(f"the database cannot be used: {cause}")


class Dialer:
    """Each host has a head start on the next, so a silent one costs little. The last that worked goes first."""

    def __init__(self, url: str) -> None:
        self.target = parse_url(url)
        self._hosts = list(self.target.hosts)

    async def connect(self, seconds: float | None = None, *, prepares: bool = True) -> Connection:
        """`seconds` replaces the URL's limit for each host. Unless it `prepares`, it leaves nothing in the session."""
        seconds = seconds or self.target.connect_seconds
        untried = list(self._hosts)
        attempts: dict[asyncio.Task[Connection | str], Host] = {}
        causes: dict[Host, str] = {}
        try:
            while untried or attempts:
                if untried:
                    host = untried.pop(0)
                    attempts[asyncio.create_task(self._attempt(host, seconds, prepares))] = host
                patience = _HEAD_START_SECONDS if untried else None
                done, _ = await asyncio.wait(attempts, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
                for attempt in done:
                    host, outcome = attempts.pop(attempt), attempt.result()
                    if not isinstance(outcome, str):
                        self._hosts.sort(key=host.__ne__)
                        return outcome
                    causes[host] = outcome
        finally:
            for attempt in attempts:
                attempt.cancel()
                attempt.add_done_callback(_discard)
        if len(self._hosts) == 1:
            raise unusable(causes[self._hosts[0]])
        raise unusable("; ".join(f"{host}: {causes[host]}" for host in self.target.hosts))

    async def _attempt(self, host: Host, seconds: float | None, prepares: bool) -> Connection | str:
        """A connection that can write, or why this host gives none."""
        connection = None
        try:
            async with asyncio.timeout(seconds):
                connection = await self._open(host, prepares)
                self._tune(connection)
                if await connection.fetchval("SHOW transaction_read_only") == "on":
                    return "it is a standby or is read-only, and tgd needs the primary"
            usable, connection = connection, None
            return usable
        except TimeoutError:
            return _NO_SESSION if connection else SILENT
        except FAILURES as error:
            return self._cause(host, error)
        finally:
            if connection:
                connection.terminate()

    async def _open(self, host: Host, prepares: bool) -> Connection:
        options: dict[str, Any] = {"timeout": None}  # the caller has its own
        if not prepares:
            options["statement_cache_size"] = 0
        if host.is_folder:
            options["ssl"] = False  # as in libpq, whatever `sslmode` says
        try:
            connection: Connection = await asyncpg.connect(
                self.target.dsn,
                host=host.name,
                port=host.port,
                server_settings={"application_name": self.target.application_name},
                **options,
            )
        except OSError:
            raise  # a bad certificate is a `ValueError` too
        except asyncpg.ClientConfigurationError as error:
            advice = _ROOTS_ADVICE if "root certificate" in error.args[0] else ""
            raise BadRequest(f"the store's URL cannot be used: {error.args[0]}{advice}") from None
        except (ValueError, IndexError, OverflowError):  # these may quote the URL
            raise BadRequest(BAD_URL) from None
        return connection

    def _tune(self, connection: Any) -> None:
        link = connection._transport.get_extra_info("socket")  # asyncpg has no public way to it
        if link is not None and link.family in (socket.AF_INET, socket.AF_INET6):
            try:
                for option in self.target.socket_options:
                    link.setsockopt(*option)
            except OSError as error:
                raise OSError(
                    f"this system refuses the URL's keepalives or tcp_user_timeout: {error}"
                ) from None

    def _cause(self, host: Host, error: Exception) -> str:
        files = {} if host.is_folder else self.target.files
        if isinstance(error, FileNotFoundError | PermissionError | IsADirectoryError):  # these name no file
            for option, path in files.items():
                if not (os.path.isfile(path) and os.access(path, os.R_OK)):
                    return f"cannot read the {option} file {path}: {error.strerror}"
            if host.is_folder:
                return f"cannot reach the socket {host.name}/.s.PGSQL.{host.port or 5432}: {error.strerror}"
        if isinstance(error, ssl.SSLError) and files and _is_about_a_file(error):
            named = ", ".join(f"{option}={path}" for option, path in files.items())
            return f"a file for TLS is not valid ({named}): {error}"
        if isinstance(error, ConnectionRefusedError):  # asyncio's words for it omit the cause
            return f"the connection was refused ({error})"
        if isinstance(error, asyncpg.ConnectionDoesNotExistError) or "connection_lost()" in str(error):
            last_words = isinstance(error.__cause__, asyncpg.PostgresError)
            return f"it closed the connection: {error.__cause__}" if last_words else _HUNG_UP
        if isinstance(error, asyncpg.InvalidPasswordError) and not self.target.has_password:
            return f"{error}; {_NO_PASSWORD}"
        return str(error) or type(error).__name__


def _is_about_a_file(error: ssl.SSLError) -> bool:
    return getattr(error, "library", None) in ("X509", "PEM") or "PEM lib" in str(error)


def _discard(attempt: asyncio.Task[Connection | str]) -> None:
    if (
        not attempt.cancelled()
        and not attempt.exception()
        and not isinstance(outcome := attempt.result(), str)
    ):
        outcome.terminate()
