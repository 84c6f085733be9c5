"""The log: one record for each revision of each graph."""

from tgd.store.base import Entry, Receipt, Store
from tgd.store.memory import MemoryStore
from tgd.store.record import Record
from tgd_protocol.errors import BadRequest, excerpt
from tgd_protocol.limits import Limits

__all__ = ["Entry", "Receipt", "Record", "Store", "open_store"]


async def open_store(location: str, limits: Limits) -> Store:
    if location != "memory":
        raise BadRequest(f"cannot use the store {excerpt(location)}: the only store is 'memory'")
    return MemoryStore(limits.history)
