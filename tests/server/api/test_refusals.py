"""A malformed or oversized request gets its error and changes nothing."""

import json
import random

import msgpack
import pytest
from websockets.exceptions import ConnectionClosed

from tests.server.wire import LOOP, daemon, peer_of
from tgd_protocol import Limits
from tgd_protocol.operations import OPERATIONS

LIMITS = Limits(frame_bytes=8192, changes=5, name_bytes=16, atoms=2, note_bytes=32, facts=5, closure_names=2)
GOOD = ["assert", "new", "x < y"]


def batch(*changes, **fields):
    return {"op": "apply", "graph": "g", "changes": [GOOD, *changes], **fields}


def on_g(op, **fields):
    return {"op": op, "graph": "g", **fields}


REFUSED = {
    "bad_request": [
        {}, {"op": "explode"}, {"op": ["apply"]}, on_g("hello"), {"op": "status"}, on_g("apply"),
        batch(colour="red"), batch(graph=""), batch(graph=7), batch(graph="g*"), batch(changes="a < b"),
        batch(changes={}), batch(changes=None), batch(key=5), batch(key=""), batch(budget=-1),
        batch(budget="1"), batch(budget=True), batch(dry_run="yes"), batch(on_conflict="panic"),
        batch(on_conflict=[]), batch(if_revision="1"), batch(7), batch([]), batch(["assert", "x"]),
        batch(["assert", 1, "a < b"]), batch(["remove", "f1"]),
        batch(["assert", "x", "a < b", {"weight": 1}]),
        batch(["assert", "x", "a < b", {"priority": "high"}]), on_g("rollback", to=9),
        on_g("rollback", to=-1),
        on_g("rollback", to="0"), on_g("relation", pairs=[["a"]]), on_g("relation", pairs="ab"),
        on_g("closure", mode="fast"), on_g("facts", limit=0), on_g("facts", cursor=[]),
        on_g("facts", ids="f1"),
        {"op": "graphs", "cursor": 1}, {"op": "graphs", "prefix": 1}, on_g("subscribe", after=9),
        on_g("subscribe", after=-1), on_g("subscribe", cursor="x"), on_g("subscribe", watch=[["a", "b"]]),
        on_g("subscribe", watch={"w": "a"}), on_g("subscribe", graph="*", watch={"w": ["a"]}),
        on_g("subscribe", graph="*", after=0), on_g("subscribe", graph="*", cursor="nonsense"),
        {"op": "unsubscribe", "sub": 99},
    ],
    "bad_fact": [
        *(batch(["assert", "x", fact]) for fact in ["a <", "", 5, ["a", "sometime", "b"], {"all": []}]),
        batch(["assert", "x", ["@a", "<", "b"]]), on_g("entails", fact="a b"),
    ],
    "kind_mismatch": [batch(["assert", "x", "a before B"]), on_g("subscribe", watch={"w": ["a", "A"]})],
    "duplicate_fact": [batch(["assert", "f1", "a <= b"])],
    "unknown_fact": [batch(["retract", "nobody"])],
    "conflict": [batch(["assert", "x", "y < x"], on_conflict="reject")],
    "stale_revision": [
        batch(if_revision=0), on_g("drop", if_revision=2), on_g("rollback", to=0, if_revision=2),
    ],
    "too_large": [
        batch(*[GOOD] * 5), batch(graph="g" * 17), batch(key="k" * 17), batch(["assert", "i" * 17, "a < b"]),
        batch(["assert", "x", "é" * 9 + " < b"]), batch(["assert", "x", "a < b and b < c and c < d"]),
        batch(["assert", "x", "a < b", {"note": "n" * 40}]), on_g("relation", pairs=[["a", "b"]] * 6),
        batch(["assert", "x", "a < b"], ["assert", "y", "a < b"]), on_g("closure", names=["a", "b", "A"]),
    ],
}  # fmt: skip

UNREADABLE = [
    b"", b"\xc1", b"\x81", b"\x90", b"\x80\x80", b"\x81\x90\x01", b"\x81\xa2id\xa1\xff", b"\x91" * 2000,
    b"\xdd\xff\xff\xff\xff", b"\xd4\xff\x00", msgpack.packb({"op": "hello"}),
    msgpack.packb({"id": 1.5, "op": "hello"}), "", "{", "[]", "null", "[" * 5000, '{"id": NaN}',
    '{"id": true, "op": "hello"}', '{"id": "\\ud800", "op": "hello"}', '{"id": 1' + "0" * 5000 + "}",
]  # fmt: skip


async def state(peer):
    return [await peer.ok("graphs"), await peer.ok("facts", graph="g"), await peer.ok("status", graph="g")]


@pytest.fixture
async def url():
    """A daemon with small limits. After the test, its graph must be as it was, with no event sent."""
    async with daemon(limits=LIMITS) as url, peer_of(url) as witness:
        await witness.ok("apply", graph="g", changes=[*LOOP, ["assert", "f3", "A before B"]])
        await witness.ok("subscribe", graph="*", facts=True)
        before = await state(witness)
        yield url
        assert await state(witness) == before
        assert await witness.heard() == []


@pytest.mark.parametrize("code", REFUSED)
async def test_a_bad_request_gets_its_code(peer, code):
    for request in REFUSED[code]:
        await peer.send({"id": 1, **request})
        reply = await peer.receive()
        assert (reply["id"], reply["ok"], reply.get("error", {}).get("code")) == (1, False, code), request


async def test_the_error_names_the_change_at_fault(peer):
    assert (await peer.ask(**batch(["assert", "x", "a <"])))["error"]["index"] == 1


async def test_an_unreadable_frame_is_answered_and_the_connection_lives_on(url):
    async with peer_of(url) as peer:
        for payload in UNREADABLE:
            peer.text = isinstance(payload, str)
            await peer.socket.send(payload)
            reply = await peer.receive()
            assert (reply["id"], reply["error"]["code"]) == (None, "bad_request"), payload


async def test_odd_values_in_any_field_are_never_a_fault_of_the_daemon(peer):
    odd = [None, True, -1, 1.5, 2**64 - 1, "", "a", "@", [], {}, [[]], [None], [[1, 2]], [[[], {}]], {"a": 1}]
    odd += [json.loads("[" * 400 + "]" * 400), [["assert", [], []]], [["retract", {}]], [[[], "x"]]]
    if peer.text:
        odd += ["\ud800", ["\ud800"], [["\ud800", "a"]], 10**400]
    else:
        odd += [b"a", float("nan"), msgpack.ExtType(1, b""), msgpack.Timestamp(1), {1: 2, b"": 3}]
    usual = {"changes": [], "options": [], "to": 0, "pairs": [], "fact": "a < b", "sub": 99, "graph": "g"}
    for op, operation in OPERATIONS.items():
        for name in operation.required + operation.optional:
            for value in odd:
                fields = {field: usual[field] for field in operation.required}
                if op in ("apply", "rollback", "drop"):
                    fields["graph"] = "unwritten"
                reply = await peer.ask(op, **{**fields, name: value})
                assert reply["ok"] or reply["error"]["code"] != "internal", (op, name, value)


async def test_damaged_frames_are_never_a_fault_of_the_daemon(url):
    generator = random.Random(1)
    frame = msgpack.packb(
        {"id": 1, **batch(["assert", "x", ["a", "<", "b"], {"note": 1}], ["retract", "no"])}
    )
    async with peer_of(url) as peer:
        for _ in range(500):
            damaged = bytearray(frame)
            damaged[generator.randrange(len(frame))] = generator.randrange(256)
            await peer.socket.send(damaged)
            assert (await peer.receive())["error"]["code"] != "internal", damaged


@pytest.mark.parametrize("excess", [1, 2_000_000])
async def test_a_frame_may_reach_the_limit_but_not_pass_it(url, excess):
    async with peer_of(url, text=True) as peer:
        await peer.socket.send('{"id": 1, "op": "hello"}'.ljust(LIMITS.frame_bytes))
        assert (await peer.receive())["ok"]
        with pytest.raises(ConnectionClosed) as closed:
            await peer.socket.send(json.dumps({"id": 2, **batch()}).ljust(LIMITS.frame_bytes + excess))
            await peer.receive()
        assert closed.value.rcvd.code == 1009
