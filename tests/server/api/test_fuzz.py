"""Whatever is sent, the answer is never `internal`, and a refused request changes nothing.

`TGD_FUZZ_SEEDS=200 pytest tests/server/api/test_fuzz.py` goes on for longer.
"""

import json
import os
import random
from collections import Counter

import msgpack
import pytest

from tests.server.wire import daemon, http, peer_of
from tgd_protocol import Limits
from tgd_protocol.operations import OPERATIONS

GRAPHS = ["g", "h"]
WORDS = [
    *["a", "b", "A", "B", "A.start", "B.end", "A.end.end", ".start", "e\u0301", '"x y"', '""', '"\\ud800"'],
    *["<", "<=", "=", "!=", ">", "?", "≤", "before", "meets|during", "before|after", "|", "and", "or", "in"],
    *["-", "[", "]", ",", "(", '"', "\\", "@", "@now", "@3", "@2016-12-20T10:00Z", "5s", "1e999", "\0", "\n"],
]
ODD = [None, True, False, 0, 1, -1, 2**63, 2**64 - 1, -(2**63), 0.5, 1e308, "", "*", "g*", "x" * 600, [], {}]
ODD_IN_MSGPACK = [b"\xff", float("nan"), float("inf"), msgpack.ExtType(5, b"x"), msgpack.Timestamp(2**62, 1)]
ODD_IN_JSON = ["\ud800", "a\udfff < b", 10**400]
# None is near the present, so that the wall clock makes no revision between two requests.
TIMES = [0, 5, 7.5, -3, "@10", "@1999-12-31T23:59Z", "@2999-01-01", 10**12]
DURATIONS = [0, 1, 2.5, -4, "3s", "1h30m", 2 * 10**12]
KEYS = ["all", "any", "gap", "min", "max", "priority", "note", "id", "op", "graph"]


class Inventor:
    """Makes sound requests and then damages them, since pure noise never gets past the first check."""

    def __init__(self, seed, text):
        self.rng = random.Random(seed)
        self.pick = self.rng.choice
        self.text = text

    def several(self, make, most=4):
        return [make() for _ in range(self.rng.randint(1, most))]

    def fact_text(self):
        noise = "".join(self.several(lambda: chr(self.rng.randrange(self.pick([128, 0xD800])))))
        return self.pick([" ", " ", ""]).join(self.several(lambda: self.pick([*WORDS, noise]), 7))

    def pair(self):
        return self.rng.choices(self.pick([["a", "b", "c", "A.end"], ["A", "B", "C"]]), k=2)

    def fact(self):
        a, b = self.pair()
        relation = self.pick(["before", "meets", "d|s"] if a in "ABC" else ["<", "<=", "=", "!="])
        atom = [a, relation, b]
        metric = self.metric()
        forms = [atom, atom, " ".join(atom), {"all": [atom, metric]}, {"any": [atom, metric]}, metric]
        return self.pick([*forms, self.fact_text()])

    def time(self):
        return self.pick(TIMES if self.text else [*TIMES, msgpack.Timestamp(6, 500)])

    def metric(self):
        a, b = self.rng.choices(["a", "b", "c", "A.end"], k=2)
        ends = {end: self.pick(DURATIONS) for end in self.pick([["min"], ["max"], ["min", "max"]])}
        timed = [a, self.pick(["<", "<=", "=", "!=", ">"]), self.time()]
        return self.pick([{"gap": [a, b], **ends}, timed, ["@now", self.pick(["<", "<="]), a]])

    def id(self):
        return f"f{self.rng.randrange(40)}"

    def change(self):
        options = {"priority": self.rng.randrange(3), "note": self.junk(), "alert": self.rng.random() < 0.5}
        assertion = ["assert", self.id(), self.fact()]
        clock = ["clock", self.pick([self.time(), self.time(), "wall"])]
        return self.pick([*[assertion, assertion, [*assertion, options], ["retract", self.id()]] * 2, clock])

    def junk(self, depth=0):
        kind = self.rng.randrange(12 if depth < 2 else 8)
        if kind < 8:
            return self.pick([*ODD, *(ODD_IN_JSON if self.text else ODD_IN_MSGPACK), self.fact_text()])
        if kind < 10:
            return self.several(lambda: self.junk(depth + 1))
        if kind == 10:
            return dict(self.several(lambda: (self.pick([*KEYS, 1, None, 0.5]), self.junk(depth + 1))))
        nested = []
        for _ in range(self.pick([5, 40, 300])):
            nested = self.pick([[nested], {"all": nested}])
        return nested

    def request(self):
        op = self.pick([*OPERATIONS, *["apply"] * 12])
        values = {
            **{name: self.rng.randrange(12) for name in ("to", "if_revision", "after", "sub", "limit")},
            **{name: self.rng.random() < 0.5 for name in ("dry_run", "facts")},
            "graph": self.pick([*GRAPHS, "*"] if op == "subscribe" else GRAPHS),
            "changes": self.several(self.change, 3),
            "on_conflict": self.pick(["hold", "reject", "reject"]),
            "key": self.id(),
            "budget": self.pick([0, 1]),
            "pairs": self.several(self.pair),
            "fact": self.fact(),
            **{name: self.pair() for name in ("names", "around", "about", "slack", "times")},
            "ids": self.several(self.id),
            "options": self.several(lambda: self.several(lambda: [self.fact(), self.pick([0, 1, 2.5])])),
            "mode": self.pick(["exact", "path"]),
            "cursor": self.junk(),
            "prefix": self.pick(["", "g", self.junk()]),
            "watch": {"w": self.pair()},
        }
        required, optional = OPERATIONS[op].required, OPERATIONS[op].optional
        names = [*required, *(name for name in optional if self.rng.random() < 0.3)]
        return {"id": 1, "op": op, **{name: values[name] for name in names}}

    def damaged(self, value):
        if not isinstance(value, list | dict) or not value or self.rng.random() < 0.15:
            return self.junk()
        key = self.pick(list(value) if isinstance(value, dict) else range(len(value)))
        if self.rng.random() < 0.1:
            del value[key]
        else:
            value[key] = self.damaged(
                value[key].copy() if isinstance(value[key], list | dict) else value[key]
            )
        return value

    def frame(self):
        request = self.damaged(self.request()) if self.rng.random() < 0.5 else self.request()
        payload = bytearray(json.dumps(request).encode() if self.text else msgpack.packb(request))
        if self.rng.random() < 0.15:
            at = self.rng.randrange(len(payload))
            payload[at : at + self.pick([0, 1, 1, 999])] = self.rng.randbytes(self.rng.randrange(3))
        return payload.decode(errors="replace") if self.text else bytes(payload)


async def everything(peer):
    """All that a client can see of the graphs."""
    seen = [await peer.ok("graphs")]
    for graph in GRAPHS:
        status = await peer.ok("status", graph=graph)
        closure = await peer.ok("closure", graph=graph, budget=60)
        facts = await peer.ok("facts", graph=graph)
        seen += [status["revision"], status["status"], status["violations"], facts["facts"]]
        seen.append(sorted(closure["relations"]))
    return seen


@pytest.mark.parametrize("way", ["msgpack", "json", "post"])
@pytest.mark.parametrize("seed", range(int(os.environ.get("TGD_FUZZ_SEEDS", 2))))
async def test_no_frame_is_a_fault_and_no_refusal_changes_a_graph(seed, way, tmp_path):
    inventor, codes = Inventor(f"{seed} {way}", way != "msgpack"), Counter()
    store = str(tmp_path / "store") if seed % 2 else "memory"
    async with (
        daemon(store=store, limits=Limits(history=8, facts=12)) as url,
        peer_of(url, inventor.text) as peer,
        peer_of(url) as witness,
        peer_of(url, text=True) as subscriber,
    ):
        await subscriber.ok("subscribe", graph="*", facts=True, watch={"w": ["a", "b"]})
        before = await everything(witness)
        for _ in range(600):
            frame = inventor.frame()
            if way == "post":
                op = next((op for op in OPERATIONS if f'"op": "{op}"' in frame), "apply")
                reply = (await http(url, f"/v1/{op}", data=frame.encode()))[1]
            else:
                await peer.socket.send(frame)
                while "ok" not in (reply := await peer.receive()):
                    assert reply.get("error", {}).get("code") != "internal", frame
            code = "ok" if reply["ok"] else reply["error"]["code"]
            codes[code] += 1
            assert code not in ("internal", "unavailable"), frame
            after, heard = await everything(witness), await subscriber.heard()
            assert not any("error" in news for news in heard), frame
            assert reply["ok"] or (after, heard) == (before, []), frame
            before = after
    assert codes["ok"] > 60
    assert {"bad_request", "bad_fact", "unknown_fact"} <= set(codes)
