from datetime import UTC, datetime, timedelta, timezone

import pytest

from tgd_protocol import codec, parse_fact

NOON = datetime(2026, 12, 20, 12, tzinfo=UTC)


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize(
    "fact",
    [
        ["a", "<=", datetime(2026, 12, 20, 12)],
        ["a", "<=", datetime(1969, 12, 31, 23, 59, 59, 1, timezone(timedelta(hours=2)))],
        ["a", "<=", datetime.max],
        {"gap": ["a", "b"], "min": timedelta(microseconds=-1), "max": timedelta(days=10**6, microseconds=1)},
    ],
)
def test_times_cross_the_wire_exactly(fact, text):
    sent = codec.decode(codec.encode({"fact": fact}, text), text)
    assert parse_fact(sent["fact"]) == parse_fact(fact)


async def test_datetimes_stand_in_streams_pairs_and_clock_changes(daemon):
    graph = daemon.graph("g")
    async with graph.stream() as stream:
        await stream.apply([["clock", NOON]])
        await stream.add("@now <= a", {"gap": ["a", "b"], "min": timedelta(hours=1)})
        await stream.add(["b", "<=", datetime(2026, 12, 20, 14)], id="deadline")
    [bounds] = await graph.bounds([(NOON, "a")])
    assert (bounds.min, bounds.max) == (0, 3600)
    assert await graph.relation(NOON, "b") == "<"
    async with graph.subscribe() as events:
        await graph.set_clock(NOON + timedelta(hours=2))
        event = await anext(events)
    assert (event.fact, event.now) == ("deadline", NOON.timestamp() + 7200)
