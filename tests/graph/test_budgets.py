"""Undecided facts, and the searches that go on for them."""

import random
from itertools import product

import pytest

import tgd
from tests.graph.history import (
    PLENTY,
    HistoryWithAlternatives,
    ResourceHistory,
    TimedHistory,
    leave_repairs_to_the_search,
    search_lazily,
    seeds,
)
from tests.oracle import Oracle
from tgd.local import verdict
from tgd.search.solving import Solver
from tgd_protocol import Undecided


class ImpatientHistory(HistoryWithAlternatives):
    """Writes have no budget, so several pile up before the search gets its turn."""

    exacting = False

    def step(self):
        for _ in range(self.rng.randint(1, 4)):
            changes, live = self.batch()
            if self.rng.random() < 0.25:
                before = self.graph.status(), self.graph.facts()
                self.graph.apply(changes, dry_run=True, budget=self.rng.choice([0, PLENTY]))
                assert (
                    self.graph.facts() == before[1] and self.graph.status().violations == before[0].violations
                )
                assert self.graph.status().status == before[0].status
            else:
                self.follow(self.graph.apply(changes, budget=0), live)
            if self.rng.random() < 0.2:
                self.restart()
        while self.graph._engine.searching:
            self.follow(self.graph.search(budget=self.rng.choice([0, PLENTY])), self.live)

    def follow(self, result, live):
        self.live = live
        self.past += [live] * (result.revision + 1 - len(self.past))
        self.fold(result)
        self.verify_witness()
        self.undecided_seen += len(result.undecided)
        if result.status != "unknown":
            assert (result.status == "consistent") == (not self.held(live))
        states = {fact.id: fact.state for fact in self.graph.facts()}
        assert {*result.undecided, *result.undecided_alerts} == {
            id for id, state in states.items() if state == "undecided"
        }
        assert set(self.heard) == {violation.fact for violation in self.graph.status().violations}
        assert self.oracle.consistent([live[id][2] for id, state in states.items() if state == "active"])

    undecided_seen = 0


class ImpatientTimedHistory(ImpatientHistory, TimedHistory):
    """The clock moves while searches wait."""

    def batch(self):
        if self.rng.random() < 0.4:
            self.oracle.now += self.rng.choice([-2, 1, 1, 1])
            self.follow(self.graph.set_clock(self.oracle.now, budget=0), self.live)
        return super().batch()


class ImpatientResourceHistory(ImpatientTimedHistory, ResourceHistory):
    pass


@pytest.mark.parametrize(
    ("seed", "kind"),
    [
        *product(seeds(0, 12), [ImpatientHistory, ImpatientTimedHistory]),
        *product(seeds(0, 3), [ImpatientResourceHistory]),
    ],
)
def test_histories_end_the_same_however_late_the_search_ends(seed, kind, monkeypatch):
    leave_repairs_to_the_search(monkeypatch)
    if seed % 3 == 0:
        search_lazily(monkeypatch)
    solve, rng = Solver.solve, random.Random(seed)

    def slowly(self, *arguments):
        yield from [None] * rng.choice([0, 3, 8])
        return (yield from solve(self, *arguments))

    monkeypatch.setattr(Solver, "solve", slowly)
    history = kind(seed)
    for _ in range(5):  # a short history may happen to need no search
        history.run(20)
        if history.undecided_seen:
            break
    assert history.undecided_seen


def pigeons(holes):
    birds = [f"bird{i}" for i in range(holes + 1)]
    facts = [f"{a} != {b}" for a in birds for b in birds if a < b]
    facts += [" or ".join(f"{bird} = hole{i}" for i in range(holes)) for bird in birds]
    return [["assert", str(i), fact] for i, fact in enumerate(facts)]


def test_a_hard_part_is_unknown_holds_up_no_other_and_is_cancelled_by_a_retraction():
    graph, changes = tgd.Graph(), pigeons(14)
    with pytest.raises(Undecided):
        graph.apply(changes, budget=0.01, on_conflict="reject")
    assert graph.facts() == []
    result = graph.apply(changes, budget=0.01)
    assert result.status == verdict(changes, budget=0.01) == "unknown" and changes[-1][1] in result.undecided
    assert graph.add("A before|after B", "A.start < B.end", "x < y").undecided == result.undecided
    assert graph.relations([["A", "B"], ["x", "y"]]) == ["before", "<"]
    assert graph.search(budget=0.01).revision == 2
    assert graph.retract(changes[-1][1], budget=PLENTY).status == "consistent"


def test_queries_past_their_budget_are_weaker_and_say_so():
    graph, changes = tgd.Graph(), pigeons(14)
    graph.apply(changes[:-1], budget=PLENTY)
    graph.add(changes[-1][2] + " or x < y")
    answers = graph.relations([["bird0", "bird0"], ["x", "y"]], budget=0.01)
    assert answers == ["=", "?"] and answers.inexact == [1]
    assert graph.entails("x < y", budget=0.01).entailed is None
    assert graph.closure(["x", "y"], budget=0.01).inexact == [0]


@pytest.mark.parametrize("seed", range(20))
def test_the_verdict_alone_agrees_with_z3(seed):
    history = HistoryWithAlternatives(seed)
    facts = [history.fact() for _ in range(history.rng.randint(2, 14))]
    expected = "consistent" if history.oracle.consistent(facts) else "inconsistent"
    assert verdict([["assert", str(i), fact] for i, fact in enumerate(facts)], budget=PLENTY) == expected


def test_a_fact_that_a_search_displaces_does_not_slip_back_in_front(monkeypatch):
    leave_repairs_to_the_search(monkeypatch)
    graph = tgd.Graph()
    graph.add("B.end < x and x < A.start", id="weak")
    result = graph.add("B.start - A.end >= 4", "A.start < q or A.end < q", priority=1, budget=PLENTY)
    assert [violation.fact for violation in result.violations] == ["weak"]


def test_the_verdict_on_two_way_disjunctions_of_orderings_agrees_with_z3():
    rng, oracle, verdicts = random.Random(5), Oracle(), []

    def atom(symbols):
        return [f"p{rng.randrange(8)}", rng.choice(symbols), f"p{rng.randrange(8)}"]

    for _ in range(300):
        facts = [atom(["<=", "<=", ">=", "=", "<", "!=", "?"]) for _ in range(rng.randint(0, 7))]
        facts += [
            {"any": [atom(["<", ">", "<=", "="]), atom(["<", ">=", "<"])]} for _ in range(rng.randint(1, 9))
        ]
        verdicts.append(verdict([["assert", str(i), fact] for i, fact in enumerate(facts)], budget=PLENTY))
        assert verdicts[-1] == ("consistent" if oracle.consistent(facts) else "inconsistent")
    assert 50 < verdicts.count("consistent") < 250
