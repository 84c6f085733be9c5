import asyncio
import random
from datetime import UTC, datetime, timedelta

import pytest

import tgd_client
from tests.client.threaded import threaded_daemon
from tests.server import pigeons
from tgd_client import Step

NOON = datetime(2026, 12, 20, 12, tzinfo=UTC)
LATE = "the truck can no longer make the 14:00 ferry"


def at(minutes):
    return NOON + timedelta(minutes=minutes)


async def declare(plan, ferry=120):
    await plan.step("load", at_least="20m", at_most="3h")
    return await plan.step("drive", at_least="1h", after="load", deadline=at(ferry), if_late=LATE)


async def standing(plan):
    return [violation async for violation in plan.violations(follow=False)]


@pytest.fixture
async def plan(daemon):
    plan = daemon.plan("p")
    await plan.graph.set_clock(NOON)
    await declare(plan)
    return plan


async def test_windows_and_slack_follow_the_reports(plan):
    windows = await plan.windows()
    assert windows["load"] == tgd_client.Window("waiting", at(0), at(40), at(20), at(60))
    assert windows["load"].slack == timedelta(minutes=40)
    await plan.started("load")
    await plan.graph.set_clock(at(30))
    assert (await plan.windows())["load"].slack == timedelta(minutes=30)
    assert await plan.ready() == []
    assert (await plan.ended("load")).status == "consistent"
    assert (await plan.windows())["load"] == tgd_client.Window("ended", at(0), at(0), at(30), at(30))
    assert await plan.ready() == ["drive"]


async def test_the_deadline_is_held_when_time_runs_out_and_not_before(plan):
    assert (await plan.graph.set_clock(at(40))).violations == []
    await plan.graph.set_clock(at(41))
    [violation] = await standing(plan)
    assert (violation.fact, violation.message, violation.now) == ("deadline of drive", LATE, at(41))
    assert violation.conflict["load has not started"] == "@now <= load.start"
    assert len(violation.conflict) == 5
    assert (await declare(plan, ferry=180)).resolved == ["deadline of drive"]


async def test_an_observation_outranks_the_plan_in_one_revision(plan):
    before = (await plan.graph.status()).revision
    result = await plan.started("drive")
    assert result.revision == before + 1
    assert [violation.message for violation in await standing(plan)] == [
        "drive does not wait for load to end"
    ]


async def test_an_overrun_holds_the_duration(plan):
    await plan.started("load")
    await plan.graph.set_clock(at(181))
    assert {each.message for each in await standing(plan)} == {LATE, "load takes more than the planned 3h"}


async def test_a_restarted_monitor_changes_nothing(plan, daemon):
    revision = (await plan.started("load")).revision + 1
    await plan.graph.set_clock(at(5))
    again = daemon.plan("p")
    assert (await declare(again)).revision == revision
    assert (await again.started("load")).revision == revision
    await again.started("load", at(2))
    assert (await again.windows())["load"].latest_start == at(2)


async def test_a_violation_is_told_once_until_it_is_resolved(plan):
    await plan.graph.set_clock(at(41))
    violations = plan.violations()
    assert (await anext(violations)).message == LATE
    await plan.started("load")  # a new reason
    await declare(plan, ferry=180)
    result = await plan.graph.set_clock(at(121))
    await plan.ended("load")  # these retract a fact of the conflict before the monitor reads of it
    await plan.started("drive")
    second = await anext(violations)
    assert (second.revision, second.now) == (result.revision, at(121))
    assert {"@now <= load.end", "@now <= drive.start"} & set(second.conflict.values())
    await violations.aclose()


async def test_a_step_is_not_ready_if_it_would_take_the_resource_from_an_urgent_one(daemon):
    plan = daemon.plan("crane")
    await plan.graph.set_clock(NOON)
    await asyncio.gather(
        plan.step("long", at_least="1h", uses="crane"),
        plan.step("urgent", at_least="10m", uses="crane", deadline=at(30)),
        plan.step("later", not_before=at(5)),
    )
    assert await plan.ready() == ["urgent"]
    await plan.step("long", at_least="1h")
    assert sorted(await plan.ready()) == ["long", "urgent"]


async def test_mistakes_are_refused_and_change_nothing(plan):
    await plan.ended("load", at(30))
    facts = await plan.graph.facts()
    for mistake, cause in [
        (plan.started("lode"), "no step"),
        (plan.step("board", after="driv"), "no step"),
        (plan.step("board", at_least="2m", at_most="1m"), "at_most"),
        (plan.step("board", at_least="soon"), "not a duration"),
        (plan.started("load"), "at="),
        (plan.started("load", at(30)), "must end after it starts"),
        (plan.step("board", at_least=-5), "negative"),
        (plan.steps([Step("board"), Step("board")]), "twice"),
        (plan.steps([Step("board"), Step("sail", after="bord")]), "no step"),
    ]:
        with pytest.raises(tgd_client.TgdError, match=cause):
            await mistake
    assert await plan.graph.facts() == facts


async def test_a_step_ends_after_it_starts_and_a_second_end_corrects_the_first(daemon):
    plan = daemon.plan("one")
    await plan.graph.set_clock(NOON)
    await plan.step("a")
    await plan.started("a")
    with pytest.raises(tgd_client.BadRequest, match=r"must end after it starts.*move the clock"):
        await plan.ended("a")
    assert (await plan.windows())["a"].state == "running"
    for minutes in (1, 2):
        await plan.graph.set_clock(at(minutes))
        assert (await plan.ended("a")).status == "consistent"
        assert (await plan.windows())["a"].latest_end == at(minutes)


@pytest.mark.parametrize("seed", range(6))
async def test_a_batch_is_like_single_steps_and_ready_like_single_trials(daemon, seed):
    rng = random.Random(seed)
    batch, single = daemon.plan("batch"), daemon.plan("single")
    options = {
        f"s{number}": {
            "at_least": rng.choice(["5m", "20m"]),
            "uses": rng.sample("wxyz", rng.choice([0, 1, 1, 2])),
            "not_before": rng.choice([None, None, at(5)]),
            "deadline": rng.choice([None, at(10), at(30)]),
        }
        for number in range(8)
    }
    for plan in (batch, single):
        await plan.graph.set_clock(NOON)
    await batch.steps(Step(name, **given) for name, given in options.items())
    for name, given in options.items():
        await single.step(name, **given)
    assert {fact.id for fact in await batch.graph.facts()} == {fact.id for fact in await single.graph.facts()}
    before, expected = await batch.graph.status(), []
    for name in options:
        broken = {each.fact for each in (await batch.started(name)).violations}
        expected += [name] if broken <= {each.fact for each in before.violations} else []
        await batch.graph.rollback(before.revision)
    assert await batch.ready() == expected


async def test_a_thousand_steps_take_one_revision_and_few_trials(plan, monkeypatch):
    before = (await plan.graph.status()).revision
    steps = [Step(f"s{n}", at_least=60, not_before=at(5) if n % 2 else None) for n in range(1000)]
    assert (await plan.steps(steps)).revision == before + 1
    trials, apply = [], plan.graph.apply
    monkeypatch.setattr(plan.graph, "apply", lambda *a, **k: trials.append(a) or apply(*a, **k))
    assert await plan.ready() == ["load", *(step.name for step in steps[::2])]
    assert len(trials) < 10


def test_the_blocking_plan():
    with threaded_daemon() as url, tgd_client.sync.connect(url) as daemon:
        plan = daemon.plan("p")
        plan.graph.set_clock(NOON)
        plan.step("wash up", at_least=600, deadline=at(15))
        assert plan.ready() == ["wash up"]
        plan.started("wash up")
        assert plan.windows()["wash up"].slack == timedelta(minutes=5)
        plan.ended("wash up", at(16))
        assert next(plan.violations()).message == '"wash up" can no longer end by 2026-12-20T12:15Z'


async def test_no_window_is_exact_while_facts_are_undecided(daemon, plan):
    await declare(plan)
    assert all(window.exact for window in (await plan.windows()).values())
    assert (await daemon.graph("p").apply(pigeons.changes(pigeons.ENDLESS), budget=0)).undecided
    assert not any(window.exact for window in (await plan.windows()).values())
