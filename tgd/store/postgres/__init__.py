"""A log in PostgreSQL, which several daemons share. Importing this needs asyncpg."""

from tgd.store.postgres.moving import move_in
from tgd.store.postgres.store import PostgresStore

__all__ = ["PostgresStore", "move_in"]
