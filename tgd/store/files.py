"""The folder of a SQLite store: making it, checking it, locking it and copying it."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from zlib import crc32

from tgd.store import schema, wal
from tgd.store.format import FORMAT
from tgd_protocol.errors import BadRequest, Unavailable

DATABASE = "tgd.sqlite"
_LOCK = "tgd.lock"
_OLDEST_SQLITE = (3, 25)  # the first with window functions
_THOROUGH_BYTES = 16 * 1024 * 1024  # a larger store is checked as it is read, to keep start-up short
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Damage(Exception):
    """The store does not hold what was written to it."""


def connect(path: Path, options: str = "mode=rw") -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.absolute().as_uri()}?{options}",
        uri=True,
        isolation_level=None,
        check_same_thread=False,
        cached_statements=48,
    )


def claim(folder: Path) -> sqlite3.Connection:
    """Check the store, or make it, and return the lock on it: closing that, or exiting, lets it go."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        needed = ".".join(map(str, _OLDEST_SQLITE))
        raise Unavailable(
            f"a store in a folder needs SQLite {needed}, and this Python has {sqlite3.sqlite_version}"
        )
    database = folder / DATABASE
    with explained(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if database.exists():
            check(database, thorough=database.stat().st_size <= _THOROUGH_BYTES)
        elif _write_ahead_log(database).exists():
            raise Damage(f"{DATABASE} is missing")
        lock = _lock(folder)
        try:
            if not database.exists():
                with _building(database) as new:
                    new.executescript(schema.TABLES)
        except BaseException:
            lock.close()
            raise
    return lock


def back_up(folder: Path, target: Path) -> int:
    """Copy a store, in use or not, as of one moment, into the folder `target`. Returns its size in bytes.

    The copy has the store's own format, so that the tgd that wrote the store can serve the copy.
    """
    database, copy = folder / DATABASE, target / DATABASE
    with explained(folder):
        if not database.is_file():
            raise BadRequest(f"there is no store in {folder}")
        check(database, thorough=False)
    try:
        if copy.exists() or _write_ahead_log(copy).exists():
            raise BadRequest(f"{target} already holds a store; name a new folder")
        target.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(connect(database, "mode=ro")) as source, _building(copy) as new:
            source.backup(new)  # in one step, and so in one read transaction, which holds up no writer
            with explained(folder):
                check_contents(new)
        return copy.stat().st_size
    except (OSError, sqlite3.Error) as error:
        raise Unavailable(f"cannot write a backup to {target}: {_cause(error)}") from None


def check(database: Path, thorough: bool) -> None:
    """Refuse a store that is newer or damaged, and write nothing to it."""
    _check_write_ahead_log(database)
    # Even a read-only connection would leave a write-ahead log behind, where there was none.
    options = "mode=ro" if _write_ahead_log(database).exists() else "immutable=1"
    with closing(connect(database, options)) as connection:
        connection.execute("BEGIN")
        if connection.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise Damage(f"{DATABASE} is empty, or is not a tgd database")
        version = format_of(connection, database.parent)
        if version < 1 or connection.execute("SELECT count(*) FROM store").fetchone()[0] != 1:
            raise Damage("its version or identity is missing")
        connection.execute("SELECT max(position) FROM graphs").fetchone()
        if thorough:
            check_contents(connection)


def format_of(connection: sqlite3.Connection, folder: Path) -> int:
    """Refuses one that is newer than this tgd's."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT:
        raise Unavailable(
            f"the store in {folder} is of format {version}, newer than this tgd's format "
            f"{FORMAT}; upgrade tgd. The store was left untouched"
        )
    return version


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a failure to open a store into an error that names it."""
    try:
        yield
    except (OSError, sqlite3.Error, Damage, UnicodeDecodeError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if isinstance(error, Damage | UnicodeDecodeError) or code in _DAMAGE_CODES:
            raise Unavailable(
                f"the store in {folder} is damaged ({error}) and was left untouched; restore a backup"
            ) from None
        raise Unavailable(f"cannot use the store in {folder}: {_cause(error)}") from None


def _check_write_ahead_log(database: Path) -> None:
    log = _write_ahead_log(database)
    if not wal.hides_commits(log):
        return
    # A log that a daemon is writing can look damaged, so look again with the store locked.
    with suppress(Unavailable), closing(_lock(database.parent)):
        if wal.hides_commits(log):
            raise Damage(f"{log.name} has a bad frame, and the writes after it would be lost")


def check_contents(connection: sqlite3.Connection) -> None:
    (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise Damage(verdict.splitlines()[-1])
    for table in schema.CHECKSUMMED:
        for checksum, data in connection.execute(f"SELECT checksum, data FROM {table}"):
            if type(data) is not bytes or crc32(data) != checksum:
                raise Damage(f"a row of the table {table} fails its checksum")
    gaps = (
        "SELECT 1 FROM graphs WHERE revision - floor != (SELECT count(*) FROM log WHERE graph = graphs.graph)"
    )
    if connection.execute(gaps).fetchone():
        raise Damage("revisions are missing from the log")
    incomplete = """SELECT 1 FROM log WHERE pieces AND pieces != (
        SELECT count(*) FROM pieces p WHERE p.graph = log.graph AND p.revision = log.revision AND number < log.pieces
    )"""
    if connection.execute(incomplete).fetchone():
        raise Damage("rows are missing from the table pieces")


def _lock(folder: Path) -> sqlite3.Connection:
    """SQLite's own lock, on an empty file: it works on every system, and between threads too."""
    lock = connect(folder / _LOCK, "mode=rwc")
    try:
        lock.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise Unavailable(
            f"the store in {folder} is in use by another tgd; stop that one, or choose another with --store"
        ) from None
    return lock


@contextmanager
def _building(database: Path) -> Iterator[sqlite3.Connection]:
    """A database that gets its name only once it is whole, and an identity of its own."""
    draft = database.with_name(f"{database.name}.{secrets.token_hex(4)}.new")
    try:
        draft.touch(mode=0o600)
        with closing(connect(draft)) as connection:
            connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            yield connection
            # A copy's log will diverge from the original's, whose cursors must therefore not be valid in it.
            connection.execute("DELETE FROM store")
            connection.execute("INSERT INTO store (identity) VALUES (?)", (secrets.token_hex(6),))
            connection.execute("PRAGMA journal_mode = WAL")
        _sync(draft, os.O_RDWR)
        draft.rename(database)
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        _sync(database.parent, os.O_RDONLY)
        if os.access(database.parent.parent, os.R_OK):
            _sync(database.parent.parent, os.O_RDONLY)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _write_ahead_log(database: Path) -> Path:
    return database.with_name(f"{database.name}-wal")


def _cause(error: Exception) -> str:
    return error.strerror if isinstance(error, OSError) and error.strerror else str(error)
