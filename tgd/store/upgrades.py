"""Bringing a SQLite store of an earlier format up to this one. Only a daemon does so, as it starts."""

import sqlite3
from pathlib import Path

import structlog

from tgd.store import files
from tgd.store.format import FORMAT, UPGRADED

log = structlog.get_logger()

# The statements that lead to each format from the one before. `schema.TABLES` has the outcome, for new stores.
STEPS: dict[int, list[str]] = {
    2: [],  # only the number changes, which keeps out a tgd that could not read the new facts
}


def upgrade(connection: sqlite3.Connection, folder: Path) -> None:
    """Take every step in one transaction. The caller has the store's lock."""
    found = files.format_of(connection, folder)
    if found == FORMAT:
        return
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for number in range(found + 1, FORMAT + 1):
            for statement in STEPS[number]:
                connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {FORMAT}")
    log.warning(UPGRADED, store=str(folder), from_format=found, to_format=FORMAT)
