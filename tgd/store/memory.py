"""A log that lasts as long as the process."""

import secrets
from collections import OrderedDict, defaultdict
from dataclasses import dataclass, field

from tgd.store.base import Entry, Receipt
from tgd_protocol.errors import Compacted, excerpt


@dataclass(slots=True)
class _History:
    """What is kept of one graph."""

    entries: dict[int, Entry] = field(default_factory=dict)  # by revision, from `floor` + 1 with no gap
    floor: int = 0  # the last revision whose entry is gone
    receipts: OrderedDict[str, Receipt] = field(default_factory=OrderedDict)  # by key, oldest first


class MemoryStore:
    """Keeps the last `history` revisions of each graph. See `Store` for the methods."""

    def __init__(self, history: int) -> None:
        self.identity = secrets.token_hex(6)
        self._kept = history
        self._position = 0
        self._graphs: defaultdict[str, _History] = defaultdict(_History)
        self._log: dict[int, Entry] = {}  # by position
        self._lost: dict[str, int] = {}  # for a graph that has lost entries, the position of the last one

    async def append(self, graph: str, revision: int, record: bytes, receipt: Receipt | None) -> int:
        history = self._graphs[graph]
        assert revision == history.floor + len(history.entries) + 1
        self._position += 1
        history.entries[revision] = self._log[self._position] = Entry(self._position, graph, revision, record)
        if receipt is not None:
            history.receipts[receipt.key] = receipt
        if len(history.entries) > self._kept:
            self._forget_oldest(history)
        return self._position

    async def keep_receipt(self, graph: str, receipt: Receipt) -> None:
        self._graphs[graph].receipts[receipt.key] = receipt

    async def find_receipt(self, graph: str, key: str) -> Receipt | None:
        history = self._graphs.get(graph)
        return history.receipts.get(key) if history else None

    async def read_graph(self, graph: str, after: int, limit: int) -> list[Entry]:
        history = self._graphs.get(graph) or _History()
        if after < history.floor:
            raise Compacted(
                f"revision {after} of {excerpt(graph)} is no longer kept; the oldest is {history.floor}"
            )
        last = min(after + limit, history.floor + len(history.entries))
        return [history.entries[revision] for revision in range(after + 1, last + 1)]

    async def read_prefix(self, prefix: str, after: int, limit: int) -> list[Entry]:
        for graph, position in self._lost.items():
            if position > after and graph.startswith(prefix):
                raise Compacted(f"the history of {excerpt(graph)} since that cursor is no longer kept")
        entries: list[Entry] = []
        for position in range(after + 1, self._position + 1):
            if len(entries) == limit:
                break
            entry = self._log.get(position)
            if entry is not None and entry.graph.startswith(prefix):
                entries.append(entry)
        return entries

    async def close(self) -> None:
        """There is nothing to flush."""

    def _forget_oldest(self, history: _History) -> None:
        history.floor += 1
        entry = history.entries.pop(history.floor)
        del self._log[entry.position]
        self._lost[entry.graph] = entry.position
        while history.receipts and next(iter(history.receipts.values())).revision < history.floor:
            history.receipts.popitem(last=False)
