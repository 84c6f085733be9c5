"""The operations that change a graph, and the keys that make them safe to send again."""

import hashlib
import json

from tgd.graph import Revision
from tgd.server.host import Host
from tgd.server.requests import Fields
from tgd.store import Receipt, Record
from tgd_protocol.codec import decode, encode
from tgd_protocol.errors import BadRequest, excerpt
from tgd_protocol.limits import DEFAULT_BUDGET


async def write(host: Host, op: str, fields: Fields) -> Fields:
    key = None if fields.get("dry_run") else fields.get("key")
    digest = b""
    if key is not None:
        digest = _digest(op, fields)
        if first := await host.store.find_receipt(host.name, key):
            if first.digest != digest:
                raise BadRequest(f"the key {excerpt(key)} was already used for a different write")
            return decode(first.reply)
    revision = await WRITES[op](host, fields, fields.get("budget", DEFAULT_BUDGET))
    reply = {"revision": revision.number} if op == "drop" else revision.reply()
    receipt = None if key is None else Receipt(key, digest, revision.number, encode(reply))
    if revision.changed:
        await host.commit(revision, receipt)
    elif receipt is not None:
        await host.store.keep_receipt(host.name, receipt)
    return reply


async def _apply(host: Host, fields: Fields, budget: float) -> Revision:
    options = fields.get("on_conflict", "hold"), fields.get("if_revision"), fields.get("dry_run", False)
    return await host.call(lambda engine, overdue: engine.apply(fields["changes"], overdue, *options), budget)


async def _rollback(host: Host, fields: Fields, budget: float) -> Revision:
    count = await host.call(lambda engine, _: engine.revisions_after(fields["to"], fields.get("if_revision")))
    entries = await host.store.read_graph(host.name, host.summary.revision - count, count)
    undos = [Record.unpack(entry.record).undo for entry in entries]
    return await host.call(lambda engine, overdue: engine.rollback(undos, overdue), budget)


async def _drop(host: Host, fields: Fields, budget: float) -> Revision:
    return await host.call(lambda engine, overdue: engine.drop(overdue, fields.get("if_revision")), budget)


WRITES = {"apply": _apply, "rollback": _rollback, "drop": _drop}


def _digest(op: str, fields: Fields) -> bytes:
    """The same for the same write, in either format and whatever the order of keys in its maps."""
    on_conflict = fields.get("on_conflict", "hold")
    body = [op, fields.get("changes"), fields.get("to"), on_conflict, fields.get("if_revision")]
    try:
        try:
            text = _sorted_json(body)
        except TypeError:  # keys of mixed types cannot be sorted
            text = ascii(body)
    except RecursionError:  # nested deeper than any write that the engine accepts
        return b""
    return hashlib.sha256(text.encode()).digest()[:16]


_sorted_json = json.JSONEncoder(sort_keys=True, check_circular=False, default=repr).encode
