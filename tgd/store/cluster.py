"""What a daemon asks of a store that it shares with others."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, runtime_checkable
from zlib import crc32

from tgd.store.base import Entry, Head, Store
from tgd_protocol.errors import TooLarge, excerpt

SHARDS = 256  # part of the format, as is `shard_of`
INDEXED_BYTES = 2600  # so is this: PostgreSQL's btree takes 2,704 in a row, with headers and a key's digest


def shard_of(graph: str) -> int:
    return crc32(graph.encode()) % SHARDS


def check_shared_name(graph: str) -> None:
    """Names are listed in order and by prefix, so a digest cannot stand in for a long one."""
    if (size := len(graph.encode())) > INDEXED_BYTES:
        raise TooLarge(
            f"the graph name {excerpt(graph)} takes {size} bytes; the limit on PostgreSQL is {INDEXED_BYTES}"
        )


class View(NamedTuple):
    """The cluster as of one heartbeat."""

    members: list[str]  # the addresses of the live members, this one included
    owners: list[str | None]  # by shard: the address of the member whose lease on it runs
    epochs: dict[int, int]  # of this member's shards; what was read under another epoch is stale
    surplus: list[int]  # those of its shards that it should release


@runtime_checkable
class SharedStore(Store, Protocol):
    """Graphs fall into shards, and a member writes only to the shards that it has on lease.

    Each lease has an *epoch*, a fencing token that rises with every claim and that each write must match.
    A write to any other shard raises `Unavailable`, as does one whose outcome is unknown. After the latter
    the shard is not held until a heartbeat gives it a new epoch, so that the write cannot commit later.
    `position` is the last that this process has seen; see `end`.
    """

    secret: str  # known to whoever can read the store; members prove themselves to each other with it

    async def join(self, address: str, lease_seconds: float) -> None:
        """Become a member, with no shards until the first heartbeat."""

    async def heartbeat(self, want: int | None = None) -> View:
        """Renew this member and its leases, and claim free shards until it has `want`, or its fair share.

        A lease that ran out is not renewed: if it is claimed again, that is under a new epoch.
        This and `release` give up after about a lease, and say why.
        """

    async def release(self, shards: Iterable[int]) -> None:
        """Give up leases at once. Writes to them that still wait will fail."""

    async def leave(self) -> None:
        """Give up every lease, and membership."""

    def holds(self, graph: str) -> bool:
        """Whether it is certain that no other member can have written the graph under a later epoch."""

    async def heads_of(self, shards: Iterable[int]) -> list[Head]:
        """Every graph in these shards that was ever written."""

    async def head_of(self, graph: str) -> Head | None:
        """None if it was never written."""

    async def list_heads(
        self, prefix: str, after: str | None, limit: int, troubled_only: bool = False
    ) -> list[Head]:
        """The next graphs by name that exist; if `troubled_only`, just those that are not consistent."""

    async def count_heads(self, prefix: str = "", troubled_only: bool = False) -> int:
        """How many graphs `list_heads` would give in all."""

    async def read_log(self, after: int, limit: int) -> list[Entry]:
        """The next entries of all graphs, without those that were compacted.

        Positions are consecutive and appear in order, so a gap means compaction and nothing else.
        """

    async def end(self) -> int:
        """The last position that any member has committed."""

    def on_wake(self, callback: Callable[[], object]) -> None:
        """Call this when the log or the ownership may have changed, and after reconnecting. It may be missed."""

    def on_change(self, callback: Callable[[], object]) -> None:
        """The same, for ownership alone: another member joined, claimed, released or left."""
