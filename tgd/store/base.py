"""What the daemon asks of a store."""

from typing import NamedTuple, Protocol


class Entry(NamedTuple):
    """A revision in the log."""

    position: int  # rises through the log, across all graphs
    graph: str
    revision: int
    record: bytes  # a packed `Record`


class Receipt(NamedTuple):
    """What is remembered of a write that had a key."""

    key: str
    digest: bytes  # of the request, to tell a repeat from another write under the same key
    revision: int  # the graph's revision after the write; the receipt is kept as long as that is
    reply: bytes  # as msgpack


class Store(Protocol):
    """A log that keeps the latest revisions of each graph. A graph has one writer at a time."""

    identity: str  # tells this log's positions from those of any other

    async def append(self, graph: str, revision: int, record: bytes, receipt: Receipt | None) -> int:
        """Keep a graph's next revision and its receipt, both or neither, and return its position.

        Calls return in the order of their positions, each once its revision is durable.
        """

    async def keep_receipt(self, graph: str, receipt: Receipt) -> None:
        """Keep the receipt of a write that made no revision."""

    async def find_receipt(self, graph: str, key: str) -> Receipt | None: ...

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        """The first `limit` entries of a graph after revision `after`. Raises `Compacted` if any is gone."""

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        """The same for all graphs whose name begins with `prefix`, after the position `after`."""

    async def close(self) -> None: ...
