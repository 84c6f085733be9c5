"""Alerts: raised just while they cannot hold with the active facts, and of no effect on anything else."""

import random
from itertools import combinations

import pytest

import tgd
from tests.chains import chain
from tests.graph.history import (
    PLENTY,
    DatedHistory,
    History,
    HistoryWithAlternatives,
    ResourceHistory,
    TimedHistory,
    seeds,
)
from tests.graph.test_budgets import ImpatientResourceHistory, ImpatientTimedHistory
from tests.graph.test_histories import varied_search  # noqa: F401
from tests.server import pigeons
from tgd.graph import Engine
from tgd.graph.placement import blockers, holds
from tgd.graph.placement.alert_searches import AlertSearches
from tgd.graph.placement.alerts import Alerts
from tgd.graph.placement.subproblem import Subproblem
from tgd.local import verdict
from tgd_protocol import BadRequest, DuplicateFact, KindMismatch, Limits, Violation


class Alerted:
    """Ids that begin with `a` are alerts. The base class checks that no other answer sees them."""

    raised_seen = 0

    def __init__(self, seed):
        self.warned = {}  # the raised alerts, folded from the replies
        super().__init__(seed)

    def batch(self):
        changes, live = super().batch()
        for id in self.rng.sample(["a0", "a1", "a2", "a3", "a4"], self.rng.choice([0, 0, 1, 2])):
            if live.pop(id, None):
                changes.append(["retract", id])
            if self.rng.random() < 0.8:
                self.arrivals += 1
                live[id] = self.rng.choice([0, 5]), self.arrivals, self.fact()
                changes.append(["assert", id, live[id][2], {"priority": live[id][0], "alert": True}])
        return changes, live

    def ranked(self, live):
        return [id for id in super().ranked(live) if id[0] != "a"]

    def fold(self, result):
        super().fold(result)
        for id in result.cleared:
            del self.warned[id]
        assert not set(result.cleared) & {alert.fact for alert in result.alerts}
        self.warned |= {alert.fact: set(alert.conflict) for alert in result.alerts}

    def states(self, held):
        active = {id: self.live[id][2] for id in self.ranked(self.live) if id not in held}
        alerts = {id: fact for id, (_, _, fact) in self.live.items() if id[0] == "a"}
        raised = {id for id, fact in alerts.items() if not self.oracle.consistent([*active.values(), fact])}
        told = self.graph.status().alerts
        assert {alert.fact: set(alert.conflict) for alert in told} == self.warned and set(
            self.warned
        ) == raised
        for alert in told:
            whole = self.graph.conflict(alert.fact, budget=PLENTY)
            assert whole.conflict[0] == alert.fact and (alert.partial or whole.conflict == alert.conflict)
            facts = [alerts[alert.fact], *(active[id] for id in whole.conflict[1:])]
            assert not self.oracle.consistent(facts)
            if whole.minimal or self.exacting:
                assert all(self.oracle.consistent(rest) for rest in combinations(facts, len(facts) - 1))
        self.raised_seen += len(raised)
        return super().states(held) | {id: "raised" if id in raised else "quiet" for id in alerts}


def alerted(kind, seed):
    return type("AlertedHistory", (Alerted, kind), {})(seed)


KINDS = [
    History, HistoryWithAlternatives, TimedHistory, DatedHistory, ResourceHistory, ImpatientTimedHistory,
    ImpatientResourceHistory,
]  # fmt: skip


@pytest.mark.parametrize("seed", seeds(400, 428))
def test_histories_with_alerts_agree_with_z3(seed, varied_search):  # noqa: F811
    history = alerted(KINDS[seed % len(KINDS)], seed)
    while not history.raised_seen:
        history.run(20)


@pytest.mark.parametrize("seed", seeds(0, 4))
def test_they_agree_too_when_conflicts_are_partial(seed, monkeypatch):
    for module in (blockers, holds):
        monkeypatch.setattr(module, "LONG", 1)
    monkeypatch.setattr(holds.Holds, "first_if_partial", lambda _: 0)
    history = alerted([DatedHistory, TimedHistory][seed % 2], seed)
    while not any(alert.partial for alert in history.graph.status().alerts):
        history.graph._engine.alerts.holds.most_spelled = 0
        history.run(1)
    history.run(20)


@pytest.mark.parametrize("seed", seeds(0, 12))
def test_the_clock_raises_no_alert_before_the_graph_would_wake(seed):
    """A daemon sleeps until `wake_at`. Here that is followed from one wake-up to the next."""
    model, engine, never = (
        alerted([TimedHistory, ResourceHistory][seed % 2], seed),
        Engine(Limits()),
        lambda: False,
    )
    model.oracle.now = engine.wall = 0
    facts = [fact for fact in (model.fact() for _ in range(9)) if "@now" not in str(fact)]
    facts += [["@now", "<=", point] for point in [*model.points[:3], "own"]]
    alerts = [
        [point, "<=", random.Random(seed + n).randint(1, 9)] for n, point in enumerate(model.points[:3])
    ]
    alerts += [["own", "<=", 4], *(model.fact() for _ in range(3))]
    changes = [["assert", f"f{n}", fact] for n, fact in enumerate(facts)]
    engine.apply(
        changes + [["assert", f"a{n}", fact, {"alert": True}] for n, fact in enumerate(alerts)], never
    )
    for _ in range(200):
        due = engine.wake_at(never)
        live = engine.facts(None, None, None, None, never)["facts"]
        active = [fact["fact"] for fact in live if fact["state"] == "active"]
        model.oracle.now = 1000 if due is None else round(due - 1e-6, 6)
        assert all(
            model.oracle.consistent([*active, fact["fact"]]) for fact in live if fact["state"] == "quiet"
        )
        if due is None:
            break
        engine.wall = due + 5e-7
        engine.advance(never)
    assert due is None and engine.raised_alerts()


def test_an_alert_is_raised_by_any_active_fact_and_changes_nothing():
    graph = tgd.Graph()
    graph.add("a < b", id="warn", alert=True, priority=9)
    assert (graph.relation("a", "b"), graph.scenario().order, graph.closure()) == (None, [], [])
    assert [fact.id for fact in graph.facts(about="a")] == ["warn"]
    result = graph.add("b < a", id="fact", priority=-1, on_conflict="reject")
    assert (result.status, result.alerts) == ("consistent", [Violation("warn", ["warn", "fact"])])
    assert graph.retract("fact", dry_run=True).cleared == ["warn"] and graph.status().alerts == result.alerts
    assert graph.retract("fact").cleared == ["warn"]
    assert verdict([["assert", "1", "a < a", {"alert": True}]]) == "consistent"
    with pytest.raises(BadRequest, match="is quiet"):
        graph.conflict("warn")
    with pytest.raises(DuplicateFact):
        graph.add("a < b", id="warn", priority=9)
    with pytest.raises(KindMismatch):
        graph.add("a before c")
    with pytest.raises(BadRequest, match="true or false"):
        graph.add("a < b", alert="yes")


def test_an_undecided_alert_leaves_the_status_alone_and_is_searched_on():
    graph = tgd.Graph()
    *facts, last = pigeons.changes(pigeons.BRIEF)
    graph.apply(facts, budget=PLENTY)
    result = graph.apply([[*last, {"alert": True}]], budget=0)
    assert (result.status, result.undecided, result.undecided_alerts) == ("consistent", [], [last[1]])
    assert graph.facts(ids=last[1])[0].state == "undecided"
    while result.undecided_alerts:
        result = graph.search(budget=0)
    assert [alert.fact for alert in result.alerts] == [last[1]]


def test_long_conflicts_of_alerts_keep_to_the_limit():
    graph = tgd.Graph(limits=Limits(conflict_ids=1000))
    alerts = [["assert", f"a{n}", [f"p{n}", "<", 0], {"alert": True}] for n in range(200, 400)]
    result = graph.apply([*chain(400), *alerts, ["assert", "start", "p0 >= @0"]])
    assert len(result.alerts) == 200 and sum(len(alert.conflict) for alert in result.alerts) < 1200
    assert not result.alerts[0].partial and len(graph.conflict("a399").conflict) == 401
    assert graph.retract("link299").cleared == [f"a{n}" for n in range(300, 400)]


def test_a_write_tries_only_the_alerts_that_it_disturbs(monkeypatch):
    graph, tried = tgd.Graph(), []
    graph.apply(
        [*chain(500), *(["assert", f"a{n}", [f"p{n}", "<=", 1000 + n], {"alert": True}] for n in range(500))]
    )
    graph.add("p0 >= @0")
    attempt = type(graph._engine.alerts)._try
    monkeypatch.setattr(
        type(graph._engine.alerts), "_try", lambda *given: tried.append(given) or attempt(*given)
    )
    assert not graph.add("p0 >= @5", "p7 < q").alerts and len(tried) < 5
    assert len(graph.add("p400 >= @1450").alerts) == 51


@pytest.mark.parametrize(("later", "state"), [(1, "quiet"), (6, "quiet"), (11, "raised")])
def test_a_search_for_an_alert_outlasts_a_move_of_the_clock(monkeypatch, later, state):
    """The model that it finds is of the time when it began, and may not do for the present."""
    monkeypatch.setattr(Subproblem, "is_overtaken", lambda *_: False)
    graph = tgd.Graph()
    graph.set_clock(0)
    graph.add("@now <= p", "p <= @5 or q <= p", "q >= @10", budget=PLENTY)
    with monkeypatch.context() as patch:
        for owner, method in ((AlertSearches, "_finish"), (Alerts, "_try"), (Alerts, "_is_satisfied")):
            patch.setattr(owner, method, lambda *_: False)
        assert graph.add("p <= @10", id="warn", alert=True).undecided_alerts == ["warn"]
        result = graph.set_clock(later)
    while result.undecided_alerts:
        result = graph.search(budget=PLENTY)
    assert (result.status, result.now, graph.facts(ids="warn")[0].state) == ("consistent", later, state)
    assert graph.scenario().times["p"] >= later
