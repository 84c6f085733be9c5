"""Resources, milestones, lags, removal, warnings, float and the critical path."""

import json
import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from tests.oracle import Oracle
from tests.server import pigeons
from tgd_client import BadRequest, Lag, Milestone, Step


def at(seconds):
    return datetime.fromtimestamp(seconds, UTC)


@pytest.fixture
async def plan(daemon):
    plan = daemon.plan("p")
    await plan.graph.set_clock(0)
    return plan


async def ids(plan):
    return {fact.id for fact in await plan.graph.facts()}


async def slacks(plan, *steps):
    windows = await plan.windows(steps or None)
    assert all(window.exact for window in windows.values())
    return {name: window.slack.total_seconds() for name, window in windows.items()}


async def test_amounts_are_honoured_or_refused(plan):
    with pytest.raises(BadRequest, match=r"plan\.resource\('crane', capacity="):
        await plan.step("lift", uses={"crane": 2})
    await plan.resource("crane", 3)
    await plan.steps(
        Step(name, at_least=10, uses={"crane": n}) for name, n in zip("abc", (2, 2, 1), strict=True)
    )
    assert await plan.ready() == ["a", "b", "c"]
    await plan.started("a")
    await plan.graph.set_clock(15)
    assert await plan.ready() == ["c"]
    await plan.started("c")
    await plan.graph.set_clock(16)
    assert [each.fact for each in (await plan.resource("crane", 2)).violations] == ["c uses crane"]
    (violation,) = [each async for each in plan.violations(follow=False)]
    assert (violation.message, violation.late_by) == ("there is not enough of crane for c", None)


async def test_steps_that_take_turns_come_under_a_capacity_that_is_declared_later(plan):
    await plan.steps(
        [Step("a", uses=["dock", "crew"]), Step("b", uses=["dock", "crew"]), Step("c", uses="dock")]
    )
    await plan.resource("dock", 2)
    sharing = {id for id in await ids(plan) if "uses" in id or "turns" in id}
    assert sharing == {"a uses dock", "b uses dock", "c uses dock", "a and b take turns"}
    await plan.started("a")
    assert await plan.ready() == ["c"]


@pytest.mark.parametrize("is_declared", [False, True])
async def test_an_overfull_dock_is_told_in_the_reply(plan, is_declared):
    if is_declared:
        await plan.resource("dock")
    await plan.steps(
        [Step(f"s{n}", at_least="10m", uses="dock", deadline=7500) for n in range(12)], budget=60
    )
    assert len(await plan.ready(budget=60)) == 12
    assert (await plan.graph.set_clock(300, budget=60)).status == "consistent"
    assert (await plan.graph.set_clock(360, budget=60)).violations


async def test_a_milestone_takes_no_time(plan):
    result = await plan.steps([Milestone("go"), Step("run", at_least=5, after="go", deadline=5)])
    assert result.status == "consistent" and await plan.ready() == ["go"]
    with pytest.raises(BadRequest, match="is no milestone"):
        await plan.reached("run")
    with pytest.raises(BadRequest, match="remove 'go' first"):
        await plan.step("go")
    await plan.reached("go")
    assert await plan.ready() == ["run"] and (await plan.windows("go"))["go"].state == "ended"
    assert (await plan.reached("go", at=1)).violations[0].fact == "deadline of run"


async def test_lags_hold_between_any_two_ends(plan):
    await plan.step("pour", at_least=100, at_most=100)
    await plan.step("smooth", lags=Lag("pour", 30, 60))
    await plan.step("cover", lags=[Lag("pour", -5, -5)])
    await plan.step("watch", lags=[Lag("pour", since="start"), Lag("pour", "1m", until="end")])
    assert await plan.ready() == ["pour"]
    await plan.started("pour")
    windows = await plan.windows()
    assert (windows["smooth"].earliest_start, windows["smooth"].latest_start) == (at(130), at(160))
    assert (windows["cover"].latest_start, windows["watch"].earliest_end) == (at(95), at(160))
    assert await plan.ready() == ["watch"]
    await plan.graph.set_clock(95)
    assert await plan.ready() == ["cover", "watch"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lags": Lag("nobody")}, "no step 'nobody'"),
        ({"lags": Lag("a", 5, 1)}, "no less than at_least"),
        ({"lags": [Lag("a", 1), Lag("a", 2)]}, "given twice"),
        ({"lags": Lag("a", since="middle")}, "'start' or 'end'"),
        ({"lags": "a"}, "Lag objects"),
        ({"warn_before": 5}, "needs a deadline"),
        ({"uses": {"dock": 0}}, "whole number"),
        ({"at_most": 0}, "is a milestone"),
    ],
)
async def test_a_bad_declaration_names_its_cause(plan, options, cause):
    revision = (await plan.step("a")).revision
    with pytest.raises(BadRequest, match=cause):
        await plan.step("b", **options)
    assert (await plan.graph.status()).revision == revision


async def test_a_removed_step_raises_no_alarm_and_holds_nothing_up(plan):
    await plan.resource("old")  # it only shares the name
    await plan.steps(
        [Step("old", at_least=9, deadline=10, warn_before=1, uses="dock"), Step("next", after="old")]
    )
    await plan.step("other", uses=["dock", "old"], lags=Lag("old", since="start"))
    await plan.graph.add("old.end < mine", id="mine")
    revision = (await plan.graph.set_clock(5)).revision
    result = await plan.remove("old")
    assert (result.revision, result.resolved, result.cleared) == (
        revision + 1,
        ["deadline of old"],
        ["margin of old"],
    )
    assert {id for id in await ids(plan) if "old" in id or id == "mine"} == {
        "capacity of old",
        "other uses old",
    }
    await plan.step("old")
    assert sorted(await plan.ready()) == ["next", "old", "other"]
    with pytest.raises(BadRequest, match="no step 'gone'"):
        await plan.remove("next", "gone")


async def test_a_warning_comes_before_the_violation_and_lateness_with_it(plan):
    await plan.step("drive", at_least="1h", deadline=7200, warn_before="15m")
    alerts, violations = plan.alerts(), plan.violations()
    assert not (await plan.graph.set_clock(2700)).alerts
    await plan.graph.set_clock(2701)
    warning = await anext(alerts)
    assert warning.message.startswith("drive can no longer end 15m before its deadline")
    assert set(warning.conflict) == {"margin of drive", "drive has not started", "least duration of drive"}
    assert await plan.ready() == ["drive"]
    await plan.graph.set_clock(3690)
    assert (await anext(violations)).late_by == timedelta(seconds=90)
    await plan.graph.set_clock(0)
    await plan.graph.set_clock(3000)
    assert (await anext(alerts)).now == at(3000)  # raised anew
    await alerts.aclose()
    await violations.aclose()


async def test_with_no_deadline_slack_is_against_the_earliest_end(plan):
    await plan.steps([Step("a", at_least=10), Step("b", at_least=4), Step("c", at_least=10)])
    assert await slacks(plan) == {"a": 0, "b": 6, "c": 0}
    await plan.steps([Step("d", at_least=3, after="b"), Step("e", after=["a", "c", "d"])])
    assert await slacks(plan, "b", "e") == {"b": 3, "e": 0}
    await plan.started("b")
    await plan.graph.set_clock(2)
    assert await slacks(plan, "b") == {"b": 5}
    assert (await plan.windows("b"))["b"].latest_end is None


@pytest.mark.parametrize("seed", range(6))
async def test_the_critical_path_and_float_agree_with_z3(plan, seed):
    rng, oracle = random.Random(seed), Oracle()
    lengths = {f"s{n}": rng.randint(1, 6) for n in range(6)}
    await plan.resource("crane", 2)
    for n, (name, length) in enumerate(lengths.items()):
        uses = rng.choice([{}, {"crane": 1}, {"crane": 2}, {"dock": 1}])
        await plan.step(
            name, at_least=length, after=[f"s{k}" for k in range(n) if rng.random() < 0.2], uses=uses
        )
    facts = [fact.fact for fact in await plan.graph.facts()]
    path = await plan.critical_path(budget=60)
    end = path.end.timestamp()

    def by(time):
        return facts + [[f"{name}.end", "<=", time] for name in lengths]

    assert path.exact and oracle.consistent(by(end)) and not oracle.consistent(by(end - 0.5))
    assert sum(map(lengths.get, path)) == end
    assert oracle.consistent(by(end) + [[f"{a}.end", "=", f"{b}.start"] for a, b in pairwise(path)])
    for name, window in (await plan.windows(budget=60)).items():
        starts = [
            time for time in range(int(end)) if oracle.consistent([*by(end), [f"{name}.start", "=", time]])
        ]
        assert window.slack.total_seconds() == starts[-1] - starts[0]
    assert [fact.fact for fact in await plan.graph.facts()] == facts


async def test_the_wall_clock_gives_no_false_float_and_stalls_no_steps_that_start_together(daemon):
    plan = daemon.plan("wall")
    await plan.steps([Step("a", at_least=9), Step("b", at_least=9, lags=Lag("a", 0, 0, since="start"))])
    assert await plan.ready() == ["a"] and await slacks(plan) == {"a": 0, "b": 0}


async def test_what_the_budget_leaves_open_is_neither_no_nor_exact(plan):
    await plan.steps([Step("a", at_least=1), Step("b", after="a")])
    await plan.graph.apply([*pigeons.changes(pigeons.ENDLESS), ["assert", "tie", "a.start <= h0"]], budget=0)
    ready = await plan.ready(budget=0.05)
    assert (ready, ready.undecided) == ([], ["a"])
    assert (
        not (await plan.windows("b", budget=0))["b"].exact and not (await plan.critical_path(budget=0)).exact
    )


async def test_ready_and_reports_read_only_the_frontier(plan, monkeypatch):
    await plan.steps(
        Step(f"s{n}", at_least=1, after=[f"s{n - 1}"] * (n > 0), deadline=999) for n in range(300)
    )
    read, facts = [], plan.graph.facts

    async def counting(**which):
        found = await facts(**which)
        read.extend(found)
        return found

    monkeypatch.setattr(plan.graph, "facts", counting)
    monkeypatch.delattr(type(plan.graph), "export")
    await plan.started("s0")
    await plan.graph.set_clock(1)
    await plan.ended("s0")
    assert await plan.ready() == ["s1"] and list(await plan.windows("s7")) == ["s7"]
    assert len(read) < 20


async def test_a_plan_that_the_first_release_stored_carries_on(plan):
    """The file has what its helper wrote for the declarations below, and the start of `load`."""
    await plan.graph.apply(json.loads((Path(__file__).parent / "released_plan.json").read_text()))
    revision = (await plan.graph.status()).revision
    steps = [
        Step("load", at_least="20m", at_most="1h", uses="dock"),
        Step("refuel", at_least="10m", uses=["dock", "pump"], not_before=60),
        Step("drive", at_least="1h", after=["load", "refuel"], deadline=7200, if_late="no ferry"),
    ]
    assert (await plan.steps(steps)).revision == revision
    await plan.graph.set_clock(1200)
    assert await plan.ready() == [] and await plan.critical_path() in (
        ["load", "refuel", "drive"],
        ["refuel", "drive"],
    )
    await plan.resource("dock", 2)
    assert await plan.ready() == ["refuel"]
    await plan.remove("refuel")
    await plan.ended("load")
    assert await plan.ready() == ["drive"]
