"""Explanations and answers that would exhaust a daemon, given to one whose memory is capped."""

import resource
import time
from contextlib import asynccontextmanager
from itertools import pairwise

from tests.chains import chain, copies
from tests.server.caps import caps_memory
from tests.server.wire import peer_of, process_of
from tgd_protocol import Limits

pytestmark = caps_memory
CAP = 1 << 30  # bytes of address space


@asynccontextmanager
async def capped(*flags):
    async with process_of(*flags) as (process, url):
        resource.prlimit(process.pid, resource.RLIMIT_AS, (CAP, CAP))
        async with peer_of(url) as peer:
            yield peer


def spelled_out(violations):
    return sum(len(each["conflict"]) for each in violations if not each.get("partial"))


async def test_thousands_of_facts_that_miss_one_deadline_are_told_and_outlive_a_restart(tmp_path):
    size, flags = 6000, ("--store", str(tmp_path))
    pending = [["assert", f"pending{i}", ["@now", "<=", f"p{i}"], {"priority": -1}] for i in range(size)]
    async with capped(*flags) as peer:
        await peer.ok("apply", graph="g", changes=chain(size) + pending)
        await peer.ok("subscribe", graph="g")
        await peer.add("g", "due", [f"p{size}", "<=", time.time() + 0.3])
        told = [event for event in (await peer.frame())["events"] if event.pop("type") == "violation"]
        assert [each["fact"] for each in told] == [change[1] for change in pending]
        assert len(told[0]["conflict"]) == size + 2 and spelled_out(told) < 1.01 * Limits().conflict_ids
        assert told[3000] == {
            "fact": "pending3000",
            "conflict": ["pending3000"],
            "minimal": False,
            "partial": True,
        }
    async with capped(*flags) as peer:
        assert (await peer.ok("status", graph="g"))["violations"] == told
        await peer.send({"id": "pending3000", "op": "conflict", "graph": "g"})
        assert len((await peer.receive())["conflict"]) == size - 3000 + 2
        assert len((await peer.ok("apply", graph="g", changes=[["retract", "due"]]))["resolved"]) == size


async def test_a_thousand_copies_of_one_long_contradiction():
    async with capped() as peer:
        violations = (await peer.ok("apply", graph="g", changes=chain(10_000) + copies(1000, 10_000)))[
            "violations"
        ]
        assert len(violations) == 1000 and spelled_out(violations) <= Limits().conflict_ids
        assert len((await peer.ok("conflict", graph="g", fact="copy999"))["conflict"]) == 10_001


async def test_a_closure_of_long_names_is_too_large():
    names = [f"{i:x>500}" for i in range(2000)]
    async with capped() as peer:
        await peer.ok("apply", graph="g", changes=[["assert", a, [a, "<", b]] for a, b in pairwise(names)])
        assert await peer.refusal("closure", graph="g") == "too_large"
        assert len((await peer.ok("closure", graph="g", names=names[:10]))["relations"]) == 45
