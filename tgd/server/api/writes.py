"""The operations that change a graph, and the keys that make them safe to send again."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from tgd.graph import Engine, Revision, Undo, dropped_graph, final_drop
from tgd.graph.writer import check_revision
from tgd.server.hosting.catalog import Troubles
from tgd.server.hosting.clock import advance_clock
from tgd.server.hosting.host import Host
from tgd.server.hosting.loading import entries_between
from tgd.server.runtime.caller import DAEMON, Caller
from tgd.server.runtime.headroom import headroom
from tgd.server.runtime.memory import OutOfMemory, within_memory
from tgd.server.runtime.slices import Overdue, sliced
from tgd.server.wire.digests import digest
from tgd.server.wire.requests import Fields
from tgd.store import Entry, Receipt, Record
from tgd.store.packing import PackedList
from tgd_protocol.codec import decode, encode
from tgd_protocol.errors import BadRequest, TgdError, excerpt

ReceiptOf: TypeAlias = Callable[[Fields], Receipt | None]  # takes a write's answer


def is_relief(op: str, fields: Fields) -> bool:
    """Whether a request only takes facts away. That is the cure for a graph in trouble, so it must get through."""
    if op != "apply" or fields.get("dry_run") or not fields["changes"]:
        return op == "drop"
    return all(type(change) is list and change[:1] == ["retract"] for change in fields["changes"])


async def write(host: Host, op: str, fields: Fields, budget: float, caller: Caller) -> Fields:
    """Make a write, and return its answer once it is durable and has been published."""
    dry_run = fields.get("dry_run", False)
    key = None if dry_run else fields.get("key")
    request_digest, sent = b"", None
    if key is not None:
        sent = PackedList(fields.get("changes", []))
        request_digest = await sliced(digest, op, fields, sent)
        if first := await host.find_receipt(key):
            await host.wait_for_log()  # or this reply would overtake those of earlier writes
            return _first_answer(first, request_digest)
    if op != "drop" and not dry_run:
        host.admit()
    receipt_of = partial(_receipt, key, request_digest)
    try:
        return await _write(host, op, fields, budget, caller, receipt_of, sent)
    except OutOfMemory:
        if op != "drop":
            raise
    return await _drop_unread(host, fields, receipt_of)


async def _write(
    host: Host,
    op: str,
    fields: Fields,
    budget: float,
    caller: Caller,
    receipt_of: ReceiptOf,
    sent: PackedList | None,
) -> Fields:
    try:
        await advance_clock(host, ahead=True)
    except OutOfMemory:
        if not is_relief(op, fields):  # which takes its facts away first, and only then moves the clock
            raise
    try:
        revision = await _revise(host, op, fields, budget, caller)
    except TgdError:
        await host.confirm()  # the refusal may rest on earlier revisions that are not durable yet
        raise
    answer = {"revision": revision.number} if op == "drop" else revision.reply()
    receipt = receipt_of(answer)
    if revision.changed:
        await host.commit(revision, receipt, sent)
    else:
        await host.confirm()
        if receipt is not None:
            await host.store.keep_receipt(host.name, receipt)
    return answer


async def _drop_unread(host: Host, fields: Fields, receipt_of: ReceiptOf) -> Fields:
    """Drop a graph that is too large to be read, or to have its facts kept for a rollback."""
    await host.wait_for_log()
    summary = host.summary
    check_revision(fields.get("if_revision"), summary.revision)
    try:
        await within_memory(_unpack_troubles(host), host.name)
    except OutOfMemory:  # subscribers will have to go by `dropped` alone
        summary.set_troubles(Troubles({}, []))
    number = summary.revision + summary.exists
    answer = {"revision": number, "final": True}
    host.replace_engine(dropped_graph(host.limits, number))
    if summary.exists:
        revision = final_drop(number, summary.troubles().violations, summary.troubles().alerts)
        await host.commit(revision, receipt_of(answer), keep_turn=True)
    await host.save_snapshot()  # so that no load reads what came before
    return answer


async def _unpack_troubles(host: Host) -> None:
    await host.complete_summary()
    host.summary.set_troubles(host.summary.troubles())


def _receipt(key: str | None, request_digest: bytes, answer: Fields) -> Receipt | None:
    return None if key is None else Receipt(key, request_digest, answer["revision"], encode(answer))


def _first_answer(receipt: Receipt, request_digest: bytes) -> Fields:
    """The answer to a write whose key has been used before."""
    if receipt.digest != request_digest:
        raise BadRequest(f"the key {excerpt(receipt.key)} was already used for a different write")
    return decode(receipt.reply)


async def _revise(host: Host, op: str, fields: Fields, budget: float, caller: Caller) -> Revision:
    """Have the engine make the write. Nothing is logged yet."""
    if op == "apply":
        if fields.get("on_conflict") == "reject" and not fields.get("dry_run"):
            caller = DAEMON  # cutting its search short would refuse it, and a sender that has gone would never know
        return await host.call_ahead(_apply, fields, budget=budget, caller=caller)
    if op == "drop":
        return await host.call_ahead(_drop, fields, budget=budget, caller=caller)
    assert op == "rollback"
    undos = await within_memory(_read_undos(host, await host.call(_count_to_undo, fields)), host.name)
    return await host.call_ahead(Engine.rollback, undos, budget=budget, caller=caller)


def _apply(engine: Engine, fields: Fields, overdue: Overdue) -> Revision:
    if not is_relief("apply", fields):
        headroom.check(engine.fact_count)
    return engine.apply(
        fields["changes"],
        overdue,
        on_conflict=fields.get("on_conflict", "hold"),
        if_revision=fields.get("if_revision"),
        dry_run=fields.get("dry_run", False),
    )


def _drop(engine: Engine, fields: Fields, overdue: Overdue) -> Revision:
    return engine.drop(overdue, if_revision=fields.get("if_revision"))


def _count_to_undo(engine: Engine, fields: Fields, overdue: Overdue) -> int:
    return engine.revisions_after(fields["to"], if_revision=fields.get("if_revision"))


async def _read_undos(host: Host, count: int) -> list[Undo]:
    """The undo records of the graph's last `count` revisions, oldest first."""
    last = host.summary.revision
    undos: list[Undo] = []
    async for entries in entries_between(host.store, host.name, last - count, last):
        undos += await sliced(_unpack_undos, entries)
    return undos


def _unpack_undos(entries: list[Entry], overdue: Overdue) -> list[Undo]:
    undos = []
    for entry in entries:
        undos.append(Record.unpack(entry.record, overdue, ["asserted"]).undo)
        overdue()
    return undos
