"""A log that lasts as long as the process."""

import secrets
from collections import OrderedDict, defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass, field

from tgd.store.base import (
    Entry,
    Head,
    Receipt,
    cursor_gone,
    last_compactable,
    receipt_pool,
    revision_gone,
    take_one_read,
)

_CHUNK_POSITIONS = 4096  # one dict for the whole log could need more memory to grow than a drop has left


@dataclass(slots=True)
class _History:
    """What is kept of one graph."""

    entries: dict[int, Entry] = field(default_factory=dict)  # by revision, from `floor` + 1 with no gap
    floor: int = 0  # the last revision whose entry is gone
    receipts: OrderedDict[str, Receipt] = field(default_factory=OrderedDict)  # by key, oldest first
    snapshot: int = 0  # the revision that `parts` are of
    parts: list[bytes] = field(default_factory=list)

    @property
    def revision(self) -> int:
        return self.floor + len(self.entries)


class MemoryStore:
    """See `Store` for the methods."""

    def __init__(self, history: int) -> None:
        self.identity = secrets.token_hex(6)
        self.position = 0
        self.durable = False
        self.healthy = True
        self._kept = history
        self._heads: dict[str, Head] = {}
        self._graphs: defaultdict[str, _History] = defaultdict(_History)
        self._unchanged: defaultdict[str, deque[tuple[str, Receipt]]] = defaultdict(deque)  # by pool
        self._log: dict[int, dict[int, Entry]] = {}  # by chunk, and then by position
        self._lost: dict[str, int] = {}  # for a graph that has lost entries, the position of the last one

    async def heads(self) -> list[Head]:
        return list(self._heads.values())

    async def append(self, head: Head, record: bytes, receipt: Receipt | None) -> int:
        history = self._graphs[head.graph]
        assert head.revision == history.revision + 1
        entry = Entry(self.position + 1, head.graph, head.revision, record)
        chunk = self._log.setdefault(entry.position // _CHUNK_POSITIONS, {})
        try:
            history.entries[head.revision] = chunk[entry.position] = entry
            if receipt is not None:
                history.receipts[receipt.key] = receipt
            self._heads[head.graph] = head
        except MemoryError:
            history.entries.pop(head.revision, None)
            chunk.pop(entry.position, None)
            if receipt is not None:
                history.receipts.pop(receipt.key, None)
            raise
        self.position = entry.position
        with suppress(MemoryError):  # the next append goes on with it
            self._compact(history)
        return self.position

    def pipelines(self, record: bytes) -> bool:
        return False  # nothing waits

    async def set_wake(self, graph: str, wake_at: float | None) -> None:
        self._heads[graph] = self._heads[graph]._replace(wake_at=wake_at)

    async def keep_receipt(self, graph: str, receipt: Receipt) -> None:
        self._graphs[graph].receipts[receipt.key] = receipt
        pool = self._unchanged[receipt_pool(graph, receipt)]
        pool.append((graph, receipt))
        if len(pool) > self._kept:
            self._forget(*pool.popleft())

    async def find_receipt(self, graph: str, key: str) -> Receipt | None:
        history = self._graphs.get(graph)
        return history.receipts.get(key) if history else None

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        history = self._graphs.get(graph) or _History()
        if after < history.floor:
            raise revision_gone(graph, after, history.floor)
        return take_one_read(map(history.entries.__getitem__, range(after + 1, history.revision + 1)), limit)

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        for graph, position in self._lost.items():
            if position > after and graph.startswith(prefix):
                raise cursor_gone(graph)
        entries = filter(None, map(self._entry_at, range(after + 1, self.position + 1)))
        return take_one_read((entry for entry in entries if entry.graph.startswith(prefix)), limit)

    async def save_snapshot(self, graph: str, revision: int, parts: list[bytes]) -> None:
        history = self._graphs[graph]
        history.snapshot, history.parts = revision, parts
        self._compact(history)

    async def read_snapshot(self, graph: str, first: int, limit: int) -> tuple[int, list[bytes]]:
        history = self._graphs.get(graph) or _History()
        return history.snapshot, history.parts[first : first + limit]

    async def close(self) -> None:
        """There is nothing to flush."""

    def _entry_at(self, position: int) -> Entry | None:
        chunk = self._log.get(position // _CHUNK_POSITIONS)
        return chunk.get(position) if chunk else None

    def _forget(self, graph: str, receipt: Receipt) -> None:
        history = self._graphs[graph]
        if history.receipts.get(receipt.key) is receipt:  # compaction may have freed the key for another
            del history.receipts[receipt.key]
        if not (history.revision or history.receipts):
            del self._graphs[graph]

    def _compact(self, history: _History) -> None:
        while history.floor < last_compactable(history.revision, history.snapshot, self._kept):
            entry = history.entries[history.floor + 1]
            self._lost[entry.graph] = entry.position  # first, as only this may need much memory
            history.floor = entry.revision
            number = entry.position // _CHUNK_POSITIONS
            del history.entries[entry.revision], self._log[number][entry.position]
            if not self._log[number]:
                del self._log[number]
            while history.receipts and next(iter(history.receipts.values())).revision < history.floor:
                history.receipts.popitem(last=False)
