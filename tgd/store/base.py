"""What the daemon asks of a store."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, NamedTuple, Protocol

from tgd_protocol.errors import Compacted, excerpt
from tgd_protocol.results import Verdict

READ_BYTES = 1024 * 1024  # a read stops at the entry that takes it past this


class Head(NamedTuple):
    """What is known of a graph without reading it."""

    graph: str
    revision: int
    status: Verdict | Literal["alerted"] = "consistent"  # the last is consistent, with an alert raised
    exists: bool = True  # not dropped
    wake_at: float | None = None  # its next deadline and whether it needs a search: see `hosting.wake.Wake`
    now: float | None = None  # its clock at that revision, if it mentions `@now`

    @property
    def verdict(self) -> Verdict:
        return "consistent" if self.status == "alerted" else self.status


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
    """A log that keeps each graph's latest snapshot, the revisions since, and its recent history.

    A graph has one writer at a time. Any method raises `Unavailable` if the storage fails.
    """

    identity: str  # tells this log's positions from those of any other
    position: int  # of the last durable entry
    durable: bool  # whether it outlasts the process

    @property
    def healthy(self) -> bool:
        """False from a failed write until the storage works again."""

    async def heads(self) -> list[Head]:
        """Every graph that was ever written."""

    async def append(self, head: Head, record: bytes, receipt: Receipt | None) -> int:
        """Keep a graph's next revision and its receipt, both or neither, and return its position.

        Calls return in the order of their positions, each once its revision is durable.
        """

    def pipelines(self, record: bytes) -> bool:
        """Whether the graph's next `append` may begin while that of `record` waits. If so, both fail together."""

    async def set_wake(self, graph: str, wake_at: float | None) -> None:
        """Change `Head.wake_at` of a graph that has been written, without a revision."""

    async def keep_receipt(self, graph: str, receipt: Receipt) -> None:
        """Keep the receipt of a write that made no revision, among the last `history` of its pool."""

    async def find_receipt(self, graph: str, key: str) -> Receipt | None: ...

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        """A graph's next entries after revision `after`: at most `limit`, and fewer if they are large.

        Raises `Compacted` if any entry after `after` is gone.
        """

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        """The same for all graphs whose name begins with `prefix`, after the position `after`."""

    async def save_snapshot(self, graph: str, revision: int, parts: list[bytes]) -> None:
        """Replace the graph's snapshot with that of a later, durable revision, wholly or not at all."""

    async def read_snapshot(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        """The snapshot's revision (0 if there is none), and parts from `first` on: `limit`, or fewer if large."""

    async def close(self) -> None: ...


def last_compactable(revision: int, snapshot: int, history: int) -> int:
    """The last revision whose entry may go: it is in the snapshot, and older than the history to keep."""
    return min(snapshot, revision - history)


def receipt_pool(graph: str, receipt: Receipt) -> str:
    """The pool in which the receipt of a write that made no revision is counted.

    Compaction never reaches such receipts, so each pool keeps only its latest. A graph has its own, but those
    that were never written share one, as nothing limits how many names there are.
    """
    return graph if receipt.revision else ""


def revision_gone(graph: str, after: int, floor: int) -> Compacted:
    return Compacted(f"revision {after} of {excerpt(graph)} is no longer kept; the oldest is {floor}")


def cursor_gone(graph: str) -> Compacted:
    return Compacted(f"the history of {excerpt(graph)} since that cursor is no longer kept")


def take_one_read(entries: Iterable[Entry], limit: int) -> list[Entry]:
    """As many of the entries as one read returns."""
    taken: list[Entry] = []
    size = 0
    for entry in islice(entries, limit):
        taken.append(entry)
        size += len(entry.record)
        if size >= READ_BYTES:
            break
    return taken


def in_runs(
    rows: Iterable[bytes], most_bytes: int, most_rows: int
) -> Iterator[tuple[int, list[bytes], bool]]:
    """Runs of rows, small enough for one transaction, each with the number of its first and whether it is the last."""
    run: list[bytes] = []
    first = size = 0
    for row in rows:
        if size >= most_bytes or len(run) == most_rows:
            yield first, run, False
            first, run, size = first + len(run), [], 0
        run.append(row)
        size += len(row)
    if run:
        yield first, run, True
