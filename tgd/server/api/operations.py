"""Answering every operation but the subscriptions, whichever way its request arrived."""

from collections.abc import Callable, Iterable

import tgd
from tgd.graph import COMPILED
from tgd.server.api.queries import page_size, query
from tgd.server.api.writes import write
from tgd.server.hosting.graphs import Graphs
from tgd.server.hosting.host import Host
from tgd.server.settings import Settings
from tgd.server.wire.requests import Fields, Request
from tgd_protocol import PROTOCOL
from tgd_protocol.errors import BadRequest, excerpt
from tgd_protocol.limits import DEFAULT_BUDGET, Limits
from tgd_protocol.operations import WRITES

_ROW_BYTES = 48  # of a graph in a listing, at most, without its name


async def on_graph(host: Host, request: Request) -> Fields:
    """The answer to a write or a query. To be run as one of the host's jobs."""
    _, op, fields, _, caller = request
    budget = min(fields.get("budget", DEFAULT_BUDGET), host.max_budget)
    if op in WRITES:
        return await write(host, op, fields, budget, caller)
    return await query(host, op, fields, budget, caller)


def on_daemon(
    graphs: Graphs, op: str, fields: Fields, settings: Settings, allowed: Callable[[str], bool]
) -> Fields:
    """The answer to an operation that is about no one graph."""
    if op == "graphs":
        return _list_graphs(graphs, fields, allowed)
    assert op == "hello"
    limits = settings.stated_limits()
    about = {"version": tgd.__version__, "protocol": PROTOCOL, "limits": limits, "compiled": COMPILED}
    return {**about, "store": graphs.store.identity}  # revision numbers mean nothing in another store


def _list_graphs(graphs: Graphs, fields: Fields, allowed: Callable[[str], bool]) -> Fields:
    summaries = (
        summary
        for summary in graphs.matching(fields.get("prefix", ""), listing_cursor(fields))
        if summary.exists and allowed(summary.name)
    )
    return listing_page(
        ((each.name, each.revision, each.status) for each in summaries), fields, graphs.limits
    )


def listing_page(graphs: Iterable[tuple[str, int, str]], fields: Fields, limits: Limits) -> Fields:
    """The reply to `graphs`, from the names, revisions and statuses that follow its cursor."""
    page: list[Fields] = []
    size, room = page_size(fields, limits), limits.reply_bytes
    for name, revision, status in graphs:
        room -= len(name.encode()) + _ROW_BYTES
        if page and (len(page) == size or room < 0):
            return {"graphs": page, "cursor": page[-1]["name"]}
        page.append({"name": name, "revision": revision, "status": status})
    return {"graphs": page, "cursor": None}


def listing_cursor(fields: Fields) -> str:
    after = fields.get("cursor", "")
    if not isinstance(after, str):
        raise BadRequest(f"{excerpt(after)} is not a cursor that graphs gave")
    return after
