"""The queries. Each is answered by a method of `Engine`, which takes the request's fields in order."""

import sys
from typing import Any

from tgd.graph import Engine
from tgd.server.hosting.clock import advance_clock
from tgd.server.hosting.host import Host
from tgd.server.runtime.caller import Caller
from tgd.server.runtime.headroom import headroom
from tgd.server.wire.requests import Fields
from tgd_protocol.errors import Unavailable
from tgd_protocol.limits import Limits
from tgd_protocol.operations import OPERATIONS, QUERIES

DEFAULT_PAGE = 1000  # facts or graphs in a reply, unless `limit` says otherwise
DEFAULT_WINDOW = 200  # points in a timeline, likewise

# Address space that `choose` must find. numpy's OpenBLAS ends the process if it has too little as it is imported.
_SOLVER_IMPORT_BYTES = 96 * 2**20
_SOLVER_THREAD_BYTES = 80 * 2**20  # a stack and a heap; a new thread that runs out may abort the process

_METHOD_NAMES = {"status": "report", "relation": "relations"}  # any other has the name of its operation

METHODS: dict[str, Any] = {op: getattr(Engine, _METHOD_NAMES.get(op, op)) for op in QUERIES}

# What each method takes before `overdue`, in the table's order. A field that the request leaves out is None.
PARAMETERS = {
    op: [name for name in operation.required + operation.optional if name not in ("graph", "budget")]
    for op, operation in OPERATIONS.items()
    if op in QUERIES
}


async def query(host: Host, op: str, fields: Fields, budget: float, caller: Caller) -> Fields:
    if caller.gone:
        raise Unavailable("the sender has gone")
    if op == "closure":
        fields = {"mode": "exact", **fields}
    elif op == "facts":
        fields = {**fields, "limit": page_size(fields, host.limits)}
    elif op == "timeline":
        fields = {**fields, "limit": min(fields.get("limit", DEFAULT_WINDOW), host.limits.closure_names)}
    elif op == "choose":
        headroom.check_to_map(
            _SOLVER_THREAD_BYTES + (0 if "highspy" in sys.modules else _SOLVER_IMPORT_BYTES)
        )
    await advance_clock(host)
    answer: Fields = await host.call(
        METHODS[op], *map(fields.get, PARAMETERS[op]), budget=budget, caller=caller
    )
    return answer


def page_size(fields: Fields, limits: Limits) -> int:
    size: int = fields.get("limit", max(DEFAULT_PAGE, len(fields.get("ids", ()))))
    return min(size, limits.changes)
