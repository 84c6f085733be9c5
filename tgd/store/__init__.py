"""The log: one record for each revision of each graph, and snapshots that let old records go."""

from tgd.store.base import Entry, Head, Receipt, Store
from tgd.store.cluster import SHARDS, SharedStore, View, check_shared_name, shard_of
from tgd.store.files import back_up
from tgd.store.location import check_shared, is_shared, shown_store, store_folder
from tgd.store.memory import MemoryStore
from tgd.store.record import Record
from tgd.store.sqlite import SqliteStore
from tgd_protocol.limits import Limits

__all__ = [
    "SHARDS",
    "Entry",
    "Head",
    "Receipt",
    "Record",
    "SharedStore",
    "Store",
    "View",
    "back_up",
    "check_shared",
    "check_shared_name",
    "is_shared",
    "open_store",
    "shard_of",
    "shown_store",
    "store_folder",
]


async def open_store(location: str | None, limits: Limits) -> Store:
    """`location` is "memory", a folder, a PostgreSQL URL, or None for the user's data folder."""
    if location == "memory":
        return MemoryStore(limits.history)
    if location and is_shared(location):
        check_shared(location)
        from tgd.store.postgres import PostgresStore

        return await PostgresStore.open(location, limits.history)
    return await SqliteStore.open(store_folder(location), limits.history)
