"""Drives a `tgd.Graph` through a random history, and holds every answer against z3."""

import os
import random
from fractions import Fraction
from itertools import combinations, groupby

import pytest

import tgd
from tests.metric.invariants import live_bounds, verify_constraints
from tests.oracle import INTERVAL, POINT, Oracle, all_hold, is_of_resource, points_of
from tests.timegraph.invariants import verify
from tgd.algebra.endpoints import is_pointisable
from tgd.graph import COMPILED, Restorer
from tgd.graph.facts.codes import UNSURE
from tgd.graph.model import problem, sharing
from tgd.graph.model.witness import Witness
from tgd.store import Record
from tgd_protocol import Conflict, Limits, UnknownFact
from tgd_protocol.relations import spell_interval_relation

POINTISABLE = [spell_interval_relation(bits) for bits in range(1, 1 << 13) if is_pointisable(bits)]
PLENTY = 600  # seconds of budget


def seeds(first, end):
    """Most of the time goes to z3, so the uncompiled run takes one history in four. TGD_SEEDS=N runs others."""
    shift = 1000 * int(os.environ.get("TGD_SEEDS", "0"))
    return range(first + shift, end + shift, 1 if COMPILED else 4)


class History:
    """`live` is the model: id -> (priority, arrival, fact). Subclasses widen `fact`."""

    exacting = True  # whether every conflict has to be minimal
    ids = 16  # of facts

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.intervals = list("ABCD"[: rng.choice([0, 2, 4])])
        self.free = list("pqrstu"[: rng.choice([2, 4]) if self.intervals else 6])
        self.points = self.free + [name + end for name in self.intervals for end in (".start", ".end")]
        self.priorities = rng.choice([[0], [0, 0, 1, -1, 0.5]])
        self.graph, self.oracle = tgd.Graph(), Oracle()
        self.live, self.past, self.arrivals = {}, [{}], 0
        self.parts, self.records = [], []  # as a store would keep them
        self.record_revisions()
        self.heard = {}  # the violations, folded from the replies

    def atom(self):
        rng = self.rng
        if self.intervals and rng.random() < 0.5:
            relation = rng.choice(rng.choice([POINTISABLE, list(INTERVAL)]))
            return [*self.two(self.intervals)[:1], relation, rng.choice(self.intervals)]
        a, b = self.two(self.points)
        return [a, rng.choice([*POINT, "<=", "<=", "<=", ">=", "!="]), b]

    def two(self, names):
        return self.rng.sample(names, 2) if self.rng.random() < 0.97 else [self.rng.choice(names)] * 2

    def fact(self):
        return {"all": [self.atom(), self.atom()]} if self.rng.random() < 0.15 else self.atom()

    def claim(self):
        return self.fact()

    def batch(self):
        rng, live, changes = self.rng, dict(self.live), []
        for _ in range(rng.choice([1, 1, 1, 2, 5])):
            id = f"f{rng.randrange(self.ids)}"
            if id in live:
                del live[id]
                changes.append(["retract", id])
                if rng.random() < 0.6:
                    continue
            self.arrivals += 1
            live[id] = rng.choice(self.priorities), self.arrivals, self.fact()
            options = [{"priority": live[id][0]}] if live[id][0] else []
            changes.append(["assert", id, live[id][2], *options])
        return changes, live

    def run(self, steps):
        for _ in range(steps):
            self.step()
            if self.rng.random() < 0.05:
                self.parts, self.records = self.graph._engine.snapshot(lambda: False), []
            if self.rng.random() < 0.1:
                self.restart()
            self.check()

    def record_revisions(self):
        keep = self.graph._keep

        def record_and_keep(revision, ids):
            if revision.changed:
                self.records.append(Record.of(revision, None, None).pack())
            return keep(revision, ids)

        self.graph._keep = record_and_keep

    def restart(self):
        restorer = Restorer(Limits(), lambda: False)
        for part in self.parts:
            restorer.load(part)
        for record in self.records:
            restorer.replay(Record.unpack(record))
        before = self.graph.status()
        self.graph._engine = restorer.finish()
        after = self.graph.status()
        assert (after.violations, after.alerts) == (before.violations, before.alerts)

    def step(self):
        choice = self.rng.random()
        if choice < 0.06:
            to = self.rng.randrange(len(self.past))
            self.keep(self.graph.rollback(to, budget=PLENTY), self.past[to])
            return
        changes, live = self.batch()
        if choice < 0.12:
            with pytest.raises(UnknownFact) as refusal:
                self.graph.apply([*changes, ["retract", "nothing"]])
            assert refusal.value.index == len(changes)
        elif choice < 0.22:
            result = self.graph.apply(changes, dry_run=True, budget=PLENTY)
            assert (result.status == "consistent") == (not self.held(live))
            self.check_violations(result.violations, live)
        elif choice < 0.35 and any(
            self.live.get(id) != live[id] or id not in self.heard for id in self.held(live)
        ):
            with pytest.raises(Conflict) as refusal:
                self.graph.apply(changes, on_conflict="reject", budget=PLENTY)
            self.check_violations(refusal.value.violations, live)
        else:
            on_conflict = "reject" if choice < 0.35 else "hold"
            self.keep(self.graph.apply(changes, on_conflict=on_conflict, budget=PLENTY), live)

    def keep(self, result, live):
        if live != self.live:
            self.past.append(live)
        self.live = live
        assert result.revision == len(self.past) - 1
        self.fold(result)
        assert result.status == ("inconsistent" if self.heard else "consistent")

    def fold(self, result):
        for id in result.resolved:
            del self.heard[id]
        assert not set(result.resolved) & {violation.fact for violation in result.violations}
        self.heard |= {violation.fact: violation.conflict for violation in result.violations}

    def ranked(self, live):
        return sorted(live, key=lambda id: (-live[id][0], live[id][1]))

    def held(self, live):
        ranked = self.ranked(live)
        return set(ranked) - self.oracle.active([(id, live[id][2]) for id in ranked])

    def states(self, held):
        return {id: "held" if id in held else "active" for id in self.live}

    def check_violations(self, violations, live):
        ranked, held = self.ranked(live), self.held(live)
        for violation in violations:
            assert violation.fact in held and violation.fact in violation.conflict
            others = set(violation.conflict) - {violation.fact}
            assert others <= set(ranked[: ranked.index(violation.fact)]) - held
            facts = [live[id][2] for id in violation.conflict]
            assert not self.oracle.consistent(facts)
            if violation.minimal or self.exacting:
                assert violation.minimal
                assert all(self.oracle.consistent(rest) for rest in combinations(facts, len(facts) - 1))

    def check(self):
        status, held = self.graph.status(), self.held(self.live)
        assert status.revision == len(self.past) - 1 and not status.undecided
        assert {violation.fact: set(violation.conflict) for violation in status.violations} == {
            id: set(conflict) for id, conflict in self.heard.items()
        }
        assert set(self.heard) == held
        self.check_violations(status.violations, self.live)
        states = self.states(held)
        assert [(fact.id, fact.priority, fact.fact, fact.state) for fact in self.graph.facts()] == [
            (id, priority, fact, states[id])
            for id, (priority, _, fact) in sorted(self.live.items(), key=lambda item: item[1][1])
        ]
        active = {id: fact for id, (_, _, fact) in self.live.items() if states[id] == "active"}
        known = set().union(*(points_of(self.live[id][2]) for id in self.ranked(self.live)))
        assert status.counts["points"] == len(known)
        self.check_relations(list(active.values()), known)
        self.check_scenario(list(active.values()), known)
        for _ in range(3):
            self.check_entailment(active, self.claim())
        verify(self.graph._engine.timegraph)
        self.verify_witness()

    def verify_witness(self):
        """The network's values are a model of the active facts, and it has no bound that is not theirs."""
        engine = self.graph._engine
        active = [engine.ledger.ids.find(fact.id) for fact in self.graph.facts() if fact.state == "active"]
        if not engine.constraints.is_metric:
            return
        verify_constraints(engine.constraints, self.rng)
        network = engine.constraints.network
        if network.graph.is_solved:
            assert all(engine.ledger.formula(slot).holds(network.value) for slot in active)
        owners = [network.tag[bound] for bound in live_bounds(network)]
        assert set(owners) <= {0, *active} and owners.count(0) == 1  # the clock
        assert network.graph.chosen_count == sum(map(len, engine.witness._choices.chosen.values()))

    def check_relations(self, facts, known):
        closure = {}
        for a, b in combinations([name for name in self.intervals if name + ".start" in known], 2):
            closure[a, b] = self.oracle.interval_relation(facts, a, b)
        for a, b in combinations([name for name in self.free if name in known], 2):
            closure[a, b] = self.oracle.point_relation(facts, a, b)
        answers = self.graph.closure(budget=PLENTY)
        assert not answers.inexact
        assert {(a, b): relation for a, relation, b in answers} == {
            pair: relation for pair, relation in closure.items() if relation not in ("?", "|".join(INTERVAL))
        }
        for _ in range(6):
            a, b = self.two(self.points)
            expected = self.oracle.point_relation(facts, a, b) if {a, b} <= known else None
            assert self.graph.relation(a, b, budget=PLENTY) == expected

    def times_of(self, scenario):
        return {name: time for time, group in enumerate(scenario.order) for name in group}

    def check_scenario(self, facts, known):
        scenario = self.graph.scenario(budget=PLENTY)
        times = self.times_of(scenario)
        assert set(times) == known and sum(map(len, scenario.order)) == len(known)
        times["@now"] = self.oracle.now
        assert all_hold(facts, times)
        assert all(
            times[name + ".start"] < times[name + ".end"] for name in self.intervals if name + ".end" in known
        )

    def check_entailment(self, active, claim):
        answer = self.graph.entails(claim, budget=PLENTY)
        assert answer.entailed == self.oracle.entails(active.values(), claim)
        if answer:
            facts = [active[id] for id in answer.because]
            assert answer.minimal and self.oracle.entails(facts, claim)
            assert not any(self.oracle.entails(facts[:i] + facts[i + 1 :], claim) for i in range(len(facts)))


class HistoryWithAlternatives(History):
    def atom(self):
        atom = super().atom()
        if atom[1] not in POINT and self.rng.random() < 0.6:
            atom[1] = spell_interval_relation(
                self.rng.choice([self.rng.randrange(1, 1 << 13), 4097, 6147, 272])
            )
        return atom

    def fact(self):
        if self.rng.random() < 0.6:
            return super().fact()
        return {"any": [History.fact(self) for _ in range(self.rng.choice([2, 2, 2, 3]))]}


class TimedHistory(HistoryWithAlternatives):
    """The clock is set by hand, to whole seconds."""

    def __init__(self, seed):
        super().__init__(seed)
        self.set_clock(0)

    def atom(self):
        rng, (a, b) = self.rng, self.two(self.points)
        kind = rng.random()
        if kind < 0.35:
            return super().atom()
        if kind < 0.5:
            return rng.choice(
                [["@now", rng.choice(["<", "<="]), b], {"gap": ["@now", b], "min": rng.randint(-2, 4)}]
            )
        if kind < 0.7:
            return [a, rng.choice([*POINT, "<=", "<="]), rng.randint(-1, 8)][:: rng.choice([1, 1, 1, -1])]
        least = rng.randint(-3, 4)
        bounds = rng.choice(
            [{"min": least}, {"max": least}, {"min": least, "max": least + rng.randint(0, 3)}]
        )
        return {"gap": [a if kind < 0.95 else 2, b], **bounds}

    def step(self):
        choice, to = self.rng.random(), self.oracle.now + self.rng.choice([-3, -1, 1, 1, 2])
        if choice < 0.2:
            self.set_clock(to)
        elif choice < 0.25:
            self.graph.apply([*self.batch()[0], ["clock", to]], dry_run=True, budget=PLENTY)
        else:
            super().step()

    def set_clock(self, to):
        self.oracle.now = to
        self.past.append(self.live)
        self.keep(self.graph.set_clock(to, budget=PLENTY), self.live)

    def check_relations(self, facts, known):
        super().check_relations(facts, known)
        terms = [*sorted(known), 0, 3, "@now"]
        pairs = [self.two(terms) for _ in range(3)] + [
            [0, name] for name in sorted(known)[: self.rng.choice([1, 12])]
        ]
        for (a, b), bounds in zip(pairs, self.graph.bounds(pairs, budget=PLENTY), strict=True):
            assert self.oracle.is_least(facts, a, b, bounds.min, bounds.min_strict)
            assert self.oracle.is_least(facts, b, a, bounds.max and -bounds.max, bounds.max_strict)
        assert self.graph.relation(*pairs[0], budget=PLENTY) == self.oracle.point_relation(facts, *pairs[0])

    def times_of(self, scenario):
        if scenario.times is None:
            return super().times_of(scenario)
        assert scenario.order == [
            sorted(g) for _, g in groupby(sorted(scenario.times, key=scenario.times.get), scenario.times.get)
        ]
        return {name: Fraction(str(time)) for name, time in scenario.times.items()}


class DatedHistory(TimedHistory):
    """Orderings and dates alone, which the windows decide with no solution. Few dates, so that many coincide."""

    def atom(self):
        if self.rng.random() < 0.6:
            return History.atom(self)
        return [
            self.rng.choice(self.points),
            self.rng.choice(["=", "<=", ">=", "<", ">"]),
            self.rng.randint(0, 2),
        ]

    def fact(self):
        return History.fact(self)


class ResourceHistory(TimedHistory):
    """Up to five steps share two resources, one of which has the name of a step."""

    ids = 26

    def __init__(self, seed):
        super().__init__(seed)
        self.intervals, self.free = list("ABCDE"[: self.rng.choice([3, 4, 5])]), ["p"]
        self.points = self.free + [name + end for name in self.intervals for end in (".start", ".end")]
        self.has_times = self.rng.random() < 0.8

    def atom(self):
        return super().atom() if self.has_times else HistoryWithAlternatives.atom(self)

    def claim(self):
        return super().fact()

    def fact(self):
        rng, kind = self.rng, self.rng.random()
        (a, b), resource = self.two(self.intervals), rng.choice(["dock", "dock", "dock", "A"])
        if kind < 0.32:
            return {"use": [a, resource], **rng.choice([{}, {}, {}, {"amount": 2}, {"amount": 3}])}
        if kind < 0.44:
            return {"capacity": resource, "max": rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4])}
        if kind < 0.5:
            return exclusion(rng, a, b)
        if kind < 0.8 and self.has_times:
            return step_fact(rng, a)
        return super().fact()

    def verify_witness(self):
        super().verify_witness()
        engine = self.graph._engine
        if engine.constraints.is_metric and engine.constraints.network.graph.is_solved:
            shared = [f.fact for f in self.graph.facts() if f.state == "active" and is_of_resource(f.fact)]
            points = set().union(*map(points_of, shared))
            value = engine.constraints.network.value
            assert all_hold(shared, {point: value(engine.names.texts.find(point)) for point in points})


def exclusion(rng, a, b):
    """That two steps take turns, in one of its spellings."""
    return rng.choice(
        [
            {"any": [[f"{a}.end", "<=", f"{b}.start"], [f"{b}.end", "<=", f"{a}.start"]]},
            {"any": [[f"{b}.start", ">", f"{a}.end"], [f"{b}.end", "<=", f"{a}.start"]]},
            {"any": [[a, "before|meets", b], [b, "before", a]]},
            {"any": [{"gap": [f"{a}.end", f"{b}.start"], "min": 1}, [f"{b}.end", "<=", f"{a}.start"]]},
            [a, "before|meets|met_by|after", b],
            [a, "before|after", b],
        ]
    )


def step_fact(rng, step):
    """What plans say of one step."""
    start, end, least = f"{step}.start", f"{step}.end", rng.randint(1, 3)
    return rng.choice(
        [
            {"gap": [start, end], "min": least},
            {"gap": [start, end], "min": least, "max": least},
            [start, rng.choice([">=", ">=", ">"]), rng.randint(0, 2)],
            ["@now", "<=", start],
            [end, rng.choice(["<=", "<=", "<"]), rng.randint(4, 8)],
            {"all": [[start, ">=", 0], [end, "<=", rng.randint(4, 6)], {"gap": [start, end], "min": least}]},
        ]
    )


def leave_repairs_to_the_search(monkeypatch):
    """Small graphs seldom defeat the witness's repair, so have it give up on whatever it does not satisfy."""
    admit, probe = Witness.admit, Witness.probe

    def hesitant(self, slot, formula):
        holds = not formula.resource and formula.holds(self.model(formula.points([])).get)
        return admit(self, slot, formula) if holds else UNSURE

    def hesitant_probe(self, formula):
        return probe(self, formula) if formula.holds(self.model(formula.points([])).get) else UNSURE

    monkeypatch.setattr(Witness, "admit", hesitant)
    monkeypatch.setattr(Witness, "probe", hesitant_probe)


def search_lazily(monkeypatch):
    """Have even small components searched a few facts at a time, as large ones are."""
    monkeypatch.setattr(problem, "_SMALL_COMPONENT", -(10**9))
    monkeypatch.setattr(problem, "_ROUND", -3)
    monkeypatch.setattr(problem, "_MOST_GATHERED", 2)
    monkeypatch.setattr(problem, "_CROWDED", 3)


def take_flows_as_long(monkeypatch):
    monkeypatch.setattr(sharing, "_SHORT_FLOW", 0)
