"""Explanations and answers past their limits."""

import random

import pytest

import tgd
from tests.chains import chain, copies
from tests.graph.history import PLENTY, DatedHistory, History, TimedHistory, seeds
from tests.oracle import Oracle
from tgd.graph import Engine
from tgd.graph.model.loops import LoopCheck
from tgd.graph.placement import blockers, holds, overruns, placer
from tgd_protocol import BadRequest, Limits, TooLarge, UnknownFact, Violation


def test_past_the_limit_long_conflicts_are_partial_and_short_ones_whole():
    graph = tgd.Graph(limits=Limits(conflict_ids=500))
    result = graph.apply([*chain(200), *copies(4, 200), ["assert", "short", "p99 < p0"]])
    assert [len(violation.conflict) for violation in result.violations] == [201, 201, 1, 1, 100]
    assert result.violations[2] == Violation("copy2", ["copy2"], minimal=False, partial=True)
    whole = graph.conflict("copy3")
    assert whole.minimal and set(whole.conflict) == {"copy3", *(f"link{i}" for i in range(200))}
    assert (graph.status().violations, graph.status().revision) == (result.violations, 1)
    assert len(graph.retract("link150").resolved) == 4
    with pytest.raises(BadRequest, match="active"):
        graph.conflict("copy3")
    with pytest.raises(UnknownFact):
        graph.conflict("link150")


def test_the_first_violation_is_whole_whatever_the_limit():
    graph = tgd.Graph(limits=Limits(conflict_ids=10))
    violations = graph.apply([*chain(200), *copies(2, 200)]).violations
    assert [(len(violation.conflict), violation.partial) for violation in violations] == [
        (201, False),
        (1, True),
    ]


def test_a_whole_conflict_has_no_fact_below_the_held_one():
    graph = tgd.Graph(limits=Limits(conflict_ids=10))
    graph.apply([*chain(200), *copies(2, 200), ["assert", "short cut", "p0 < p200"]])
    assert len(graph.conflict("copy1").conflict) == 201
    assert graph.facts(ids="short cut")[0].state == "active"


@pytest.mark.parametrize("last", ["pending", "due"])
def test_many_dates_that_one_chain_refutes_are_held_exactly_and_come_back(last):
    size, graph = 400, tgd.Graph(limits=Limits(conflict_ids=1000))
    pending = [
        ["assert", f"pending{i}", ["@now", "<=", f"p{i}"]] for i in range(size if last == "pending" else 1)
    ]
    due = [["assert", f"due{i}", [f"p{size - i}", "<=", 100]] for i in range(size if last == "due" else 1)]
    graph.apply([["clock", 0], *chain(size), *(due + pending if last == "pending" else pending + due)])
    violations = graph.set_clock(101).violations
    assert [violation.fact for violation in violations] == [f"{last}{i}" for i in range(size)]
    assert [each.fact for each in violations if not each.partial][:4] == [
        f"{last}{i}" for i in (0, 1, 302, 303)
    ]
    assert len(graph.conflict(f"{last}7").conflict) == size - 7 + 2
    cut = graph.retract("link200")
    assert len(cut.resolved) == (201 if last == "pending" else 200) and not cut.violations
    assert graph.set_clock(0).status == "consistent"


class Terse:
    """With a limit so low that most conflicts are partial. `conflict` then has to make up for them."""

    def check_violations(self, violations, live):
        super().check_violations([each for each in violations if not each.partial], live)
        partial = [each.fact for each in violations if each.partial]
        assert set(partial) <= self.held(live)
        self.partial_seen += len(partial)

    def step(self):
        self.graph._engine.placer.holds.most_spelled = 0
        super().step()

    def check(self):
        status = self.graph.status()
        for id in [each.fact for each in status.violations if each.partial]:
            whole = self.graph.conflict(id, budget=PLENTY)
            self.check_violations([Violation(id, whole.conflict, whole.minimal)], self.live)
        assert self.graph.status().violations == status.violations
        super().check()

    partial_seen = 0


@pytest.mark.parametrize("kind", [History, TimedHistory, DatedHistory])
@pytest.mark.parametrize("seed", seeds(0, 4))
def test_histories_hold_the_same_facts_when_conflicts_are_partial(seed, kind, monkeypatch):
    for module in (blockers, holds, overruns):
        monkeypatch.setattr(module, "LONG", 1 + seed % 2)
    monkeypatch.setattr(holds.Holds, "first_if_partial", lambda _: 0)
    monkeypatch.setattr(placer, "_SHORT_WALK", -(10**6))
    history = type("TerseHistory", (Terse, kind), {})(seed)
    while not history.partial_seen:
        history.run(30)


def test_a_loop_is_called_minimal_only_if_it_is():
    rng, verdicts = random.Random(0), []
    ends = [f"{name}.{end}" for name in "ABC" for end in ("start", "end")]
    while len(verdicts) < 150:
        points = rng.choice([ends, [0, *ends], [0, "@now", *ends], ends[::-1]])
        points = points[:3] + [point for point in points[3:] if rng.random() < 0.7]
        facts = []
        for p, q in zip(points, [*points[1:], points[0]], strict=True):
            is_implied = q == "@now" or (str(p)[:1] == str(q)[:1] and rng.random() < 0.3)
            if not is_implied and 0 in (p, q):
                facts.append([p or rng.randint(0, 3), rng.choice(["<", "<=", "="]), q or rng.randint(0, 3)])
            elif not is_implied:
                facts.append(
                    rng.choice([[p, "<", q], [p, "<=", q], {"gap": [p, q], "min": rng.randint(-2, 3)}])
                )
        rng.shuffle(facts)
        oracle, engine = Oracle(), Engine(Limits())
        if not oracle.consistent(facts) and oracle.consistent(facts[:-1]):
            engine.apply([["clock", 0], *(["assert", str(i), f] for i, f in enumerate(facts))], lambda: False)
            *others, last = (engine.ledger.ids.find(str(i)) for i in range(len(facts)))
            verdicts.append(LoopCheck(engine.ledger).is_minimal(last, others, 0))
            is_minimal = all(oracle.consistent(facts[:i] + facts[i + 1 :]) for i in range(len(facts)))
            assert is_minimal or not verdicts[-1], facts
    assert 20 < sum(verdicts) < 130


@pytest.mark.parametrize(
    "call",
    [
        *([verb] for verb in ("closure", "facts", "scenario", "status")),
        *([verb, [("p0", "p9")] * 600] for verb in ("relations", "bounds")),
        ["entails", "p0 < p300"],
        ["conflict", "copy0"],
    ],
    ids=lambda call: call[0],
)
def test_an_answer_past_the_limit_is_refused_and_the_graph_lives_on(call):
    graph = tgd.Graph(limits=Limits(reply_bytes=1000))
    graph.apply([*chain(300), *copies(1, 300)])
    with pytest.raises(TooLarge, match="reply_bytes"):
        getattr(graph, call[0])(*call[1:])
    assert graph.relation("p0", "p300") == "<"


def test_a_closure_past_its_budget_asks_no_more_questions(monkeypatch):
    graph = tgd.Graph()
    graph.add(*(f"s{i} before|after s{i + 1}" for i in range(400)))
    asked = []
    monkeypatch.setattr("tgd.graph.model.probing.Prober.narrow", lambda *_: asked.append(1) or (1, True))
    answers = graph.closure(budget=0)
    assert len(asked) < 1000 < len(answers.inexact)
