"""Group commit: the appends that arrive during one commit share the next."""

import asyncio
import json
from collections import deque
from hashlib import sha256
from typing import Any, NamedTuple

from tgd.store.base import Head, Receipt
from tgd.store.cluster import INDEXED_BYTES
from tgd.store.pieces import KEY_MARK, with_stub

GROUP_BYTES = 1024 * 1024  # a group stops at the append that takes it past this
_GROUP_ROWS = 512


class Append(NamedTuple):
    lease: tuple[int, int]  # shard and epoch
    head: Head
    pieces: int  # how many of the record were written ahead
    record: bytes  # the rest
    receipt: Receipt | None
    done: asyncio.Future[int]


def next_group(waiting: deque[Append]) -> list[Append]:
    """Take appends while each graph's are consecutive and under one lease, so only its first needs checking."""
    group: list[Append] = []
    latest: dict[str, Append] = {}
    size = 0
    while waiting and len(group) < _GROUP_ROWS and size < GROUP_BYTES:
        append = waiting[0]
        last = latest.get(append.head.graph)
        if last and (last.lease, last.head.revision + 1) != (append.lease, append.head.revision):
            break
        latest[append.head.graph] = append
        group.append(waiting.popleft())
        size += len(append.record) + (len(append.receipt.reply) if append.receipt else 0)
    return group


def arguments_of(group: list[Append], piece_bytes: int) -> tuple[list[Any], ...]:
    """For `tgd.append`."""
    before = {append.head.graph: append.head.revision - 1 for append in reversed(group)}
    latest = {append.head.graph: append for append in group}
    steps = [
        (graph.encode(), *append.lease, before[graph], *head_columns(append.head))
        for graph, append in latest.items()
    ]
    receipts = {(head.graph, receipt.key): receipt for _, head, _, _, receipt, _ in group if receipt}
    return (
        steps,
        [append.head.graph.encode() for append in group],
        [append.head.revision for append in group],
        [append.record for append in group],
        [append.pieces for append in group],
        [receipt_row(graph, with_stub(receipt, piece_bytes)) for (graph, _), receipt in receipts.items()],
    )


def head_columns(head: Head) -> tuple[Any, ...]:
    now = None if head.now is None else json.dumps(head.now)
    return head.revision, head.status, head.exists, head.wake_at, now


def receipt_row(graph: str, receipt: Receipt) -> tuple[Any, ...]:
    name = graph.encode()
    return name, indexed_key(name, receipt.key.encode()), receipt.revision, receipt.digest, receipt.reply


def indexed_key(graph: bytes, key: bytes) -> bytes:
    """The key, or its digest if an index could not hold it. No UTF-8 has the byte that marks a digest."""
    key, mark, piece = key.partition(KEY_MARK)
    return (key if len(graph) + len(key) <= INDEXED_BYTES else b"\xff" + sha256(key).digest()) + mark + piece
