import pytest

import tgd_client
from tgd.server import Settings, running


async def test_a_loop_is_packed_into_frames_in_order(daemon):
    graph = daemon.graph("g")
    async with graph.stream() as stream:
        ids = [(await stream.add(f"p{i} < p{i + 1}"))[0] for i in range(5000)]
    assert [fact.id for fact in await graph.facts()] == ids
    assert stream.result.revision < 500
    assert await graph.relation("p0", "p5000") == "<"


async def test_an_idle_stream_sends_what_it_has(daemon):
    graph = daemon.graph("g")
    async with graph.subscribe() as events, graph.stream() as stream:
        for id in ("first", "second"):
            await stream.add("p < p", id=id)
            while (event := await anext(events)).type != "violation":
                pass
            assert event.fact == id


@pytest.mark.parametrize("limits", [{"changes": 7}, {"frame_bytes": 600}])
async def test_frames_stay_under_the_limits(limits):
    settings = Settings(port=0, store="memory", limits=tgd_client.Limits(**limits))
    async with running(settings) as url, tgd_client.connect(url) as daemon:
        async with daemon.graph("g").stream() as stream:
            for i in range(100):
                await stream.add(f"p{i} < p{i + 1}", f"q{i} < p{i}", note="n" * i)
        assert (await daemon.graph("g").status()).counts["facts"] == 200


async def test_the_result_is_the_net_effect(daemon):
    graph = daemon.graph("g")
    await graph.add("o < o", id="old")
    async with graph.stream() as stream:
        await stream.add("p < p", id="passing")
        await stream.add("q < q", id="lasting")
        await stream.flush()
        assert [violation.fact for violation in stream.violations] == ["passing", "lasting"]
        await stream.retract("passing", "old")
    assert [violation.fact for violation in stream.result.violations] == ["lasting"]
    assert (stream.result.status, stream.result.resolved) == ("inconsistent", ["old"])


async def test_a_refusal_names_its_change_and_loses_nothing(daemon):
    graph, stream, tried = daemon.graph("g"), daemon.graph("g").stream(), []
    with pytest.raises(tgd_client.BadFact) as refusal:
        async with stream:
            for i in range(20_000):
                tried.append(str(i))
                await stream.add("nonsense" if i == 1500 else f"p{i} < p{i + 1}", id=str(i))
    assert "'1500', 'nonsense'" in refusal.value.__notes__[0]
    assert len(tried) < 20_000
    left = stream.unconfirmed
    assert left.pop(refusal.value.index) == ["assert", "1500", "nonsense"]
    applied = [fact.id for fact in await graph.facts()]
    assert sorted([*applied, "1500", *(change[1] for change in left)]) == sorted(tried)


async def test_an_error_of_the_caller_does_not_drop_what_was_queued(daemon):
    with pytest.raises(KeyError):
        async with daemon.graph("g").stream() as stream:
            await stream.add("a < b")
            raise KeyError
    assert await daemon.graph("g").relation("a", "b") == "<"
