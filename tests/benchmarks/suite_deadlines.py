"""How long after a deadline a subscriber hears of it, with many live plans."""

import asyncio
import time
from statistics import median
from tempfile import TemporaryDirectory

import msgpack

from tests.benchmarks.report import Row
from tests.benchmarks.sockets import call, connected, frame, percentile, pipeline, tgd_daemon

PLANS, STEPS, STEP_SECONDS = 1000, 20, 60
LEAD_SECONDS, SPREAD_SECONDS = 10, 5  # the time to write the plans in, and that over which they fall due


def plan(deadline):
    """Steps in a row, all still to start. No fact names `deadline`, the last moment for the first."""
    facts = [[f"s{STEPS - 1}.end", "<=", deadline + STEPS * STEP_SECONDS]]
    facts += [{"gap": [f"s{n}.start", f"s{n}.end"], "min": STEP_SECONDS, "max": 600} for n in range(STEPS)]
    facts += [[f"s{n}.end", "<=", f"s{n + 1}.start"] for n in range(STEPS - 1)]
    facts += [["@now", "<=", f"s{n}.start"] for n in range(STEPS)]
    return [["assert", f"f{n}", fact] for n, fact in enumerate(facts)]


async def delays(daemon):
    first = time.time() + LEAD_SECONDS
    deadlines = {f"plans/{n}": round(first + SPREAD_SECONDS * n / PLANS, 3) for n in range(PLANS)}
    async with connected(daemon, 2) as (writer, listener), asyncio.timeout(60):
        await call(listener, "subscribe", graph="plans/*")
        await pipeline(
            writer, (frame("apply", graph=name, changes=plan(at)) for name, at in deadlines.items())
        )
        assert time.time() < first, "the plans were not written in time"
        found = []
        while deadlines:
            news = msgpack.unpackb(await listener.receive_bytes())
            if "events" in news:
                found.append(time.time() - deadlines.pop(news["graph"]))
                assert found[-1] > 0, "a deadline was reported early"
                assert news["events"][0]["type"] == "violation"
    return found


def rows():
    with TemporaryDirectory() as store, tgd_daemon(store) as daemon:
        samples = asyncio.run(delays(daemon))
    detail = (
        f"{STEPS} steps, SQLite; median {median(samples) * 1e3:.1f} ms, worst {max(samples) * 1e3:.0f} ms"
    )
    measure = f"Deadline to a subscriber's event, p99 of {PLANS:,} live plans"
    yield Row(measure, percentile(samples, 0.99) * 1e3, detail, 50, at_most=True, unit=" ms")
