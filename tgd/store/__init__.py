"""The log: one record for each revision of each graph, and snapshots that let old records go."""

from pathlib import Path

from platformdirs import user_data_path

from tgd.store.base import Entry, Head, Receipt, Store
from tgd.store.cluster import SHARDS, SharedStore, View, shard_of
from tgd.store.files import back_up
from tgd.store.memory import MemoryStore
from tgd.store.record import Record
from tgd.store.sqlite import SqliteStore
from tgd_protocol.errors import BadRequest, excerpt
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
    "is_shared",
    "open_store",
    "shard_of",
    "store_folder",
]


async def open_store(location: str | None, limits: Limits) -> Store:
    """`location` is "memory", a folder, or None for the user's data folder."""
    if location == "memory":
        return MemoryStore(limits.history)
    return await SqliteStore.open(store_folder(location), limits.history)


def is_shared(location: str | None) -> bool:
    """Whether it names a `SharedStore`."""
    return location is not None and location.startswith(("postgresql://", "postgres://"))


def store_folder(location: str | None) -> Path:
    if location is None:
        return user_data_path("tgd", appauthor=False)
    scheme, is_url, _ = location.partition("://")
    if is_url:  # the rest may hold a password
        raise BadRequest(f"cannot use a {excerpt(scheme)} store: give a folder, or 'memory'")
    if not location:
        raise BadRequest("the store's name is empty: give a folder, or 'memory'")
    return Path(location).expanduser().absolute()
