"""Listing the graphs of all daemons."""

from collections.abc import AsyncIterator, Callable

from tgd.server.api.operations import listing_cursor, listing_page
from tgd.server.api.queries import page_size
from tgd.server.wire.requests import Fields
from tgd.store import Head, SharedStore
from tgd_protocol.limits import Limits

_HEADS_A_READ = 1024


async def pages(
    store: SharedStore, prefix: str, after: str, allowed: Callable[[str], bool], troubled_only: bool = False
) -> AsyncIterator[list[Head]]:
    while heads := await store.list_heads(prefix, after or None, _HEADS_A_READ, troubled_only):
        after = heads[-1].graph
        yield [head for head in heads if allowed(head.graph)]


async def list_graphs(
    store: SharedStore, fields: Fields, limits: Limits, allowed: Callable[[str], bool]
) -> Fields:
    size, heads = page_size(fields, limits), []
    async for page in pages(store, fields.get("prefix", ""), listing_cursor(fields), allowed):
        heads += page
        if len(heads) > size:
            break
    return listing_page(((head.graph, head.revision, head.verdict) for head in heads), fields, limits)
