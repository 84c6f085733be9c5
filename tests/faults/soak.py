"""A seeded soak of one real daemon: `python -m tests.faults.soak [--seconds 600] [--seed 0]`.

The seed fixes what each client asks. How the clients interleave is up to the machine.
"""

import argparse
import asyncio
import random
import statistics
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tests.faults.process import Server
from tests.server.busy import post, stalled_peer
from tests.server.hosting.test_clock import soon, trip
from tests.server.hosting.test_searches import gauge, until
from tests.server.pigeons import ENDLESS, changes
from tests.server.wire import peer_of
from tgd_protocol.operations import OPERATIONS, Kind

MOST_LATE_SECONDS = 1.0
MOST_GROWTH_BYTES = 32 * 2**20  # from the second quarter of the run to the last

_MIXED = [f"mixed/{number}" for number in range(6)]
_POINTS = [f"p{number}" for number in range(30)]
_BULK = [["assert", f"f{number}", "a < b", {"note": "x" * 4000}] for number in range(250)]


def _fact(rng):
    a, b, c, d = rng.sample(_POINTS, 4)
    one, other = rng.sample("ABCDEF", 2)
    return rng.choice(
        [
            f"{a} {rng.choice(['<', '<=', '=', '!='])} {b}",
            f"{a} < {b} or {c} < {d}",
            f"{b} - {a} in [1s, {rng.randrange(2, 99)}s]",
            f"{one} {rng.choice(['before|after', 'meets', 'during|overlaps'])} {other}",
            f"{one} uses crane",
            "crane has capacity 2",
            f"@now <= {a}",
            [a, "<=", soon(rng.uniform(0, 5))],
        ]
    )


def _assertion(id, rng):
    return ["assert", id, _fact(rng), {"alert": rng.random() < 0.25}]


def _fields(op, rng, live):
    """For any operation of the table. `live` has the ids of a graph's facts, as last seen."""
    ids = rng.sample(range(40), 3)
    samples = {
        "graph": None,
        "changes": [["retract", f"f{id}"] if f"f{id}" in live else _assertion(f"f{id}", rng) for id in ids],
        "to": None,
        "pairs": [rng.sample(_POINTS, 2) for _ in range(5)],
        "fact": f"f{ids[0]}" if op == "conflict" else " < ".join(rng.sample(_POINTS, 2)),
        "options": [[[_fact(rng), rng.random()] for _ in range(3)] for _ in range(5)],
        "budget": rng.choice([0, 0.01, 0.1]),
        "key": f"k{rng.getrandbits(64)}",
        "dry_run": rng.random() < 0.2,
        "on_conflict": rng.choice(["hold", "reject"]),
        "watch": {"w": rng.sample(_POINTS, 2)},
        "facts": True,
        "times": rng.sample(_POINTS, 2),
        "slack": rng.sample(_POINTS, 2),
    }
    optional = [name for name in OPERATIONS[op].optional if name in samples and rng.random() < 0.5]
    return {name: samples[name] for name in (*OPERATIONS[op].required, *optional)}


class Soak:
    """Each client is a method that plays one round, over and over."""

    def __init__(self, url):
        self.url = url
        self.replies = Counter()  # by operation and code
        self.lateness = []  # of each deadline of the quiet graph, in seconds
        self.memory = []  # resident bytes, a sample a second

    async def run(self, seconds, seed):
        async def repeat(client, rng):
            await client(rng)
            while time.monotonic() < end:
                await client(rng)

        async with peer_of(self.url) as peer:
            await peer.ok("apply", graph="bulk", changes=_BULK)
        end = time.monotonic() + seconds
        clients = [self.mix, self.mix, self.stall, self.vanish, self.search, self.miss_a_deadline, self.weigh]
        async with asyncio.timeout(seconds + 120), asyncio.TaskGroup() as group:
            for number, client in enumerate(clients):
                group.create_task(repeat(client, random.Random(f"{seed}/{number}")))
        for name in ("tgd_requests_pending", "tgd_connections", "tgd_subscriptions", "tgd_backlog_bytes"):
            await until(self.url, name, 0)

    @property
    def growth(self):
        quarter = max(len(self.memory) // 4, 1)
        early = self.memory[quarter : 2 * quarter] or self.memory
        return statistics.median(self.memory[-quarter:]) - statistics.median(early)

    async def mix(self, rng):
        """Every operation, in a random order, with more of the writes that fill a graph."""
        ops = [*OPERATIONS, *["apply"] * 20]
        rng.shuffle(ops)
        async with peer_of(self.url, text=rng.random() < 0.5) as peer:
            for op in ops:
                graph = rng.choice(_MIXED)
                state = await peer.ok("facts", graph=graph)
                if op == "unsubscribe":
                    fields = {"sub": (await peer.ok("subscribe", graph="mixed/*"))["sub"]}
                else:
                    fields = _fields(op, rng, {fact["id"] for fact in state["facts"]})
                known = {"graph": graph, "to": max(state["revision"] - rng.randrange(4), 0)}
                fields |= {name: value for name, value in known.items() if name in fields}
                by_post = rng.random() < 0.2 and OPERATIONS[op].kind is not Kind.SUBSCRIPTION
                reply = await (post(self.url, op, **fields) if by_post else peer.ask(op, **fields))
                self.replies[op, "ok" if reply["ok"] else reply["error"]["code"]] += 1

    async def stall(self, rng):
        async with stalled_peer(self.url) as peer:
            await peer.send({"id": 0, "op": "subscribe", "graph": "*", "facts": True})
            for id in range(500):
                await peer.send({"id": id, "op": "facts", "graph": "bulk"})
            await asyncio.sleep(rng.uniform(0.2, 2))

    async def vanish(self, rng):
        """Ask for a minute's search, and leave."""
        fields = {"graph": "abandoned", "changes": changes(ENDLESS), "budget": 60, "dry_run": True}
        with suppress(TimeoutError):
            async with asyncio.timeout(rng.uniform(0.05, 0.5)):
                if rng.random() < 0.5:
                    await post(self.url, "apply", **fields)
                else:
                    async with stalled_peer(self.url) as peer:
                        await peer.send({"id": 0, "op": "apply", **fields})
                        await asyncio.Future()
        async with peer_of(self.url) as peer:
            await peer.ok("status", graph="abandoned")

    async def search(self, rng):
        graph = f"hard/{rng.randrange(3)}"
        async with peer_of(self.url) as peer:
            await peer.ok("drop", graph=graph)
            await peer.ok("apply", graph=graph, changes=changes(ENDLESS), budget=rng.uniform(0, 0.3))
            await asyncio.sleep(rng.uniform(0, 1))

    async def miss_a_deadline(self, rng):
        async with peer_of(self.url) as peer:
            await peer.ok("drop", graph="quiet")
            await peer.ok("subscribe", graph="quiet")
            await peer.ok("apply", graph="quiet", changes=trip(deadline := soon(rng.uniform(0.5, 1))))
            while "progress" in (frame := await peer.frame()):
                pass
            assert frame["events"][0]["fact"] == "waiting"
            self.lateness.append(time.time() - deadline)

    async def weigh(self, rng):
        with suppress(TypeError):  # only Linux has this gauge
            self.memory.append(await gauge(self.url, "process_resident_memory_bytes"))
        await asyncio.sleep(1)


async def soak(folder, seconds, seed):
    """Run it, and check all that does not depend on the machine's speed or on the length of the run."""
    async with Server(folder, "--history", 100, "--idle-seconds", 2) as server:
        await (outcome := Soak(server.url)).run(seconds, seed)
    assert {op for op, _ in outcome.replies} == set(OPERATIONS)
    codes = {
        reply[1] for reply in outcome.replies if reply != ("conflict", "bad_request")
    }  # of an active fact
    assert not codes & {"internal", "bad_request"}, outcome.replies
    log = (folder / "daemon.log").read_text()
    assert '"level": "error"' not in log and "Traceback" not in log, (
        log
    )  # of the replies that nobody read, too
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcome = asyncio.run(soak(Path(folder), options.seconds, options.seed))
    codes = Counter(code for _, code in outcome.replies.elements())
    late, memory = outcome.lateness, outcome.memory
    print("replies:", dict(codes.most_common()))
    print(f"deadlines: {len(late)}, late by {statistics.median(late):.3f} s, and at most {max(late):.3f} s")
    if memory:
        print("memory, MB:", *(round(size / 2**20) for size in memory[:: max(len(memory) // 20, 1)]))
        assert outcome.growth <= MOST_GROWTH_BYTES, f"memory grew by {outcome.growth / 2**20:.0f} MB"
    assert max(late) <= MOST_LATE_SECONDS, "a deadline was told late"


if __name__ == "__main__":
    main()
