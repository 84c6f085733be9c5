"""A SQLite database, used from the event loop: one thread writes, and a few read."""

import asyncio
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from threading import Barrier
from typing import Any, TypeVar

import structlog

from tgd.store import files, schema, statements
from tgd.store.upgrades import upgrade
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()
T = TypeVar("T")

_READERS = 3
_PROBE_SECONDS = 0.5
_FAILURES = (sqlite3.Error, files.Damage)
_WRITER_SETTINGS = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
PRAGMA secure_delete = OFF;
PRAGMA temp_store = MEMORY;
PRAGMA journal_size_limit = 16777216;
"""


class Database:
    """Each method that takes `work` calls it with a connection, and raises `Unavailable` if that fails."""

    def __init__(self, folder: Path) -> None:
        """This blocks."""
        self.failing = False
        self._connections = [files.claim(folder)]
        try:
            with files.explained(folder):
                self._writer = self._connect(folder, _WRITER_SETTINGS)
                upgrade(self._writer, folder)
                self._writer.executescript(schema.UNCHANGED + schema.APPENDS)
                self._loop_reader = self._connect(folder, "PRAGMA query_only = ON")
                self._readers: SimpleQueue[sqlite3.Connection] = SimpleQueue()
                for _ in range(_READERS):
                    self._readers.put(self._connect(folder, "PRAGMA query_only = ON"))
        except BaseException:
            self._disconnect()
            raise
        self._writing = _started_pool(1, "tgd-write")
        self._reading = _started_pool(_READERS, "tgd-read")
        self._probing: asyncio.Task[None] | None = None

    async def write(self, work: Callable[..., T], *arguments: Any) -> T:
        """Writes run in the order of the calls."""
        try:
            return await asyncio.get_running_loop().run_in_executor(
                self._writing, work, self._writer, *arguments
            )
        except _FAILURES as error:
            if not self.failing:
                log.error("the store cannot be written", cause=str(error))
                self.failing = True
                self._probing = asyncio.create_task(self._probe())
            raise Unavailable(f"the store cannot be written: {error}") from None

    async def read(self, work: Callable[..., T], *arguments: Any) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(
                self._reading, self._read, work, arguments
            )
        except _FAILURES as error:
            raise _unreadable(error) from None

    def look_up(self, work: Callable[..., T], *arguments: Any) -> T:
        """Read on this thread: for one row by its key, which takes less time than waking another would."""
        try:
            return work(self._loop_reader, *arguments)
        except _FAILURES as error:
            raise _unreadable(error) from None

    async def close(self) -> None:
        if self._probing:
            self._probing.cancel()
        await asyncio.to_thread(self._shut_down)

    async def _probe(self) -> None:
        """Find out when the disk works again, even if no client tries it."""
        while self.failing:
            await asyncio.sleep(_PROBE_SECONDS)
            try:
                await self.write(statements.probe)
            except Unavailable:
                continue
            self.failing = False
            log.info("the store can be written again")

    def _read(self, work: Callable[..., T], arguments: tuple[Any, ...]) -> T:
        connection = self._readers.get()
        try:
            return work(connection, *arguments)
        finally:
            self._readers.put(connection)

    def _connect(self, folder: Path, settings: str) -> sqlite3.Connection:
        connection = files.connect(folder / files.DATABASE)
        self._connections.append(connection)
        connection.executescript(settings)
        return connection

    def _shut_down(self) -> None:
        self._reading.shutdown(cancel_futures=True)
        self._writing.shutdown()
        self._disconnect()

    def _disconnect(self) -> None:
        for connection in reversed(self._connections):  # the lock goes last
            connection.close()


def _started_pool(size: int, name: str) -> ThreadPoolExecutor:
    """Its threads start now. Later there may be no memory for one, and the pool would then raise, yet keep the work."""
    pool, all_started = ThreadPoolExecutor(size, name), Barrier(size + 1)
    try:
        for _ in range(size):
            pool.submit(all_started.wait)
        all_started.wait()
    except BaseException:
        all_started.abort()
        raise
    return pool


def _unreadable(error: Exception) -> Unavailable:
    log.error("the store cannot be read", cause=str(error))
    return Unavailable(f"the store is damaged or cannot be read: {error}")
