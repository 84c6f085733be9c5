"""Shared resources: crowded plans against z3 and CP-SAT, and overloads that only counting can see."""

import gc
import random
import weakref
from fractions import Fraction
from itertools import combinations, product

import pytest

import tgd
from tests.graph.history import PLENTY, ResourceHistory, exclusion, search_lazily, seeds
from tests.oracle import Oracle, all_hold
from tests.projects import LEAST_MAKESPANS, SPELLINGS, Project, jobshop, overfull, psplib_projects
from tgd.graph import COMPILED, Engine
from tgd.graph.model.probing import Prober
from tgd.local import verdict
from tgd.search import minimising
from tgd.search.scheduling import scheduler
from tgd.search.solving import Solver
from tgd_protocol import BadFact, Bounds, KindMismatch, Limits


def numbered(facts):
    return [["assert", str(i), fact] for i, fact in enumerate(facts)]


def schedule_of(graph):
    return {name: Fraction(str(time)) for name, time in graph.scenario().times.items()}


def crowded_plan(rng, steps):
    """Steps with about as much work as their resource has room for, between dates or between two events."""
    facts, capacity, spelling = [], rng.choice([1, 1, 2, 3, 4]), rng.choice(SPELLINGS)
    first, last = rng.choice([(0, None), (0, None), ("@now", None), ("p", "q")])
    amounts = {step: rng.choice([1, 1, rng.randint(1, capacity)]) for step in steps}
    durations = {step: rng.randint(1, 3) for step in steps}
    capacity = capacity if spelling == "resources" else 1
    due = sum(durations[step] * min(amounts[step], capacity) for step in steps) // capacity + rng.randint(
        0, 2
    )
    for step, least in durations.items():
        start, end = f"{step}.start", f"{step}.end"
        facts.append({"gap": [start, end], "min": least} | rng.choice([{}, {"max": least}]))
        facts.append({"gap": [first, start], "min": rng.choice([0, 0, 0, 1, 2])})
        facts.append([end, rng.choice(["<=", "<=", "<=", "<"]), last or due - rng.choice([0, 0, 0, 1, 2])])
    if not last and rng.random() < 0.3:  # one is at a fixed time
        facts[1] = [f"{steps[0]}.start", "=", time := rng.randint(0, 3)]
        facts[2] = [f"{steps[0]}.end", "=", time + durations[steps[0]]]
    if last:
        facts.append({"gap": [first, last], "max": due})
    for _ in range(rng.randint(0, 2)):
        a, b = rng.sample(steps, 2)
        facts.append(rng.choice([[a, "before|meets", b], [a, "meets", b], [f"{a}.end", "!=", f"{b}.start"]]))
    if spelling == "resources":
        facts += [
            {"use": [step, "dock"], "amount": n} if n > 1 else {"use": [step, "dock"]}
            for step, n in amounts.items()
        ]
        facts.append({"capacity": "dock", "max": capacity})
    elif label := rng.choice(
        [None, "before|meets|met_by|after", "before|meets|met_by|after", "before|after"]
    ):
        facts += [[a, label, b] for a, b in combinations(steps, 2)]
    else:
        facts += [exclusion(rng, a, b) for a, b in combinations(steps, 2)]
    rng.shuffle(facts)
    return facts


class IdleScheduler:
    def __init__(self, *_):
        pass

    def read_windows(self):
        pass

    def attempt(self, _):
        return False


@pytest.fixture(params=["list schedules", "search alone"])
def method(request, monkeypatch):
    if request.param == "search alone":
        monkeypatch.setattr(scheduler, "ListScheduler", IdleScheduler)
        monkeypatch.setattr(scheduler, "by_insertion", lambda *_: iter(()))
        monkeypatch.setattr(scheduler, "_POINTS_A_SLICE", 10)
        monkeypatch.setattr(minimising, "_FEW", 2)


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_crowded_plans_agree_with_z3_on_what_is_held_and_why(seed, method):
    rng, statuses = random.Random(seed), []
    while len(statuses) < 6 or "inconsistent" not in statuses:
        facts, graph, oracle = crowded_plan(rng, list("ABCDE"[: rng.randint(4, 5)])), tgd.Graph(), Oracle()
        result = graph.apply([["clock", 0], *numbered(facts)], budget=PLENTY)
        statuses.append(result.status)
        assert verdict([["clock", 0], *numbered(facts)], budget=PLENTY) == result.status
        held = {violation.fact for violation in result.violations}
        active = [fact for i, fact in enumerate(facts) if str(i) not in held]
        assert all_hold(active, schedule_of(graph) | {"@now": 0})
        for violation in result.violations:
            assert max(map(int, violation.conflict)) == int(violation.fact) and violation.minimal
            assert held.isdisjoint(violation.conflict[1:])
            members = [facts[int(id)] for id in violation.conflict]
            assert not oracle.consistent(members)
            assert all(oracle.consistent(rest) for rest in combinations(members, len(members) - 1))


class CrowdedHistory(ResourceHistory):
    """It begins with a crowded plan, and its writes take facts of that away and bring them back."""

    def __init__(self, seed):
        super().__init__(seed)
        self.intervals, self.free, self.has_times = list("ABCD"), ["p", "q"], True
        self.points = self.free + [name + end for name in self.intervals for end in (".start", ".end")]
        self.plan = crowded_plan(self.rng, self.intervals)
        self.ids = self.arrivals = len(self.plan)
        live = {f"f{i}": (0, i + 1, fact) for i, fact in enumerate(self.plan)}
        self.keep(self.graph.apply([["assert", id, live[id][2]] for id in live], budget=PLENTY), live)

    def fact(self):
        present = [fact for _, _, fact in self.live.values()]
        missing = [fact for fact in self.plan if fact not in present]
        return self.rng.choice(missing) if missing and self.rng.random() < 0.7 else super().fact()


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_histories_of_crowded_plans_agree_with_z3(seed, monkeypatch):
    if seed % 3 == 2:
        search_lazily(monkeypatch)
    CrowdedHistory(seed).run(12)


def random_project(rng):
    steps = [f"s{i}" for i in range(rng.randint(10, 16))]
    project = Project({step: rng.randint(1, 9) for step in steps})
    for a, b in sorted(rng.sample(list(combinations(steps, 2)), len(steps) // 2)):
        project.lags.append((a, b, rng.choice([0, 0, 2]), rng.choice([None, None, None, 8])))
    for resource in "xyz":
        most = project.capacities[resource] = rng.choice([1, 1, 2, 5, 9])
        project.uses += [(s, resource, rng.randint(1, most)) for s in rng.sample(steps, len(steps) // 2)]
    return project


@pytest.mark.parametrize("seed", seeds(0, 12))
def test_a_project_fits_just_where_cp_sat_finds_a_schedule(seed, method):
    project, too_short, enough = random_project(random.Random(seed)), 0, 200
    while enough - too_short > 1:
        makespan = (too_short + enough) // 2
        due = project.due(makespan)
        due.releases = dict.fromkeys(due.durations, 0)
        expected = due.cp_sat()()
        assert verdict(numbered(due.facts()), budget=PLENTY) == expected
        if expected == "consistent":
            enough, graph = makespan, tgd.Graph()
            assert graph.add(*due.facts(), budget=PLENTY).status == expected
            assert all_hold(due.facts(), schedule_of(graph))
        else:
            too_short = makespan


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
def test_real_projects_and_shops_fit_their_least_makespan_and_no_less(shared_data):
    cases = [(project, least) for _, project, least in psplib_projects(shared_data / "projects")]
    cases += [(jobshop(shared_data / "jobshop" / name), LEAST_MAKESPANS[name]) for name in ("la02", "la11")]
    for project, least in cases:
        graph, facts = tgd.Graph(), project.due(least).facts()
        assert graph.add(*facts, budget=PLENTY).status == "consistent"
        assert all_hold(facts, schedule_of(graph))
        assert verdict(numbered(project.due(least - 1).facts()), budget=PLENTY) == "inconsistent"


@pytest.fixture
def searches(monkeypatch):
    """One entry for each search so far."""
    begun, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *arguments: begun.append(1) or solve(*arguments))
    return begun


@pytest.mark.parametrize(("spelling", "capacity"), [("resources", 1), ("resources", 3), ("exclusions", 1)])
def test_a_large_overload_is_explained_with_no_search_for_each_member(spelling, capacity, searches):
    rng, size = random.Random(1), 91 if spelling == "resources" else 30
    dock = overfull([600 if capacity > 1 else rng.randint(300, 900) for _ in range(size)], capacity)
    dock.durations["idle"] = 5
    facts = dock.facts(spelling)
    (violation,) = tgd.Graph().apply(numbered(facts), budget=PLENTY).violations
    assert violation.minimal and set(violation.conflict) == {str(i) for i in range(len(facts)) if i != size}
    assert len(searches) < 25


def steps_of(count, least, first="@0", last="@5400"):
    for i in range(count):
        yield from (f"s{i}.end - s{i}.start >= {least}", f"s{i}.start >= {first}", f"s{i}.end <= {last}")


@pytest.mark.parametrize(
    ("turns", "least", "status"),
    [
        ("{a}.end <= {b}.start or {b}.end <= {a}.start", 601, "inconsistent"),
        ("{a} before|meets|met_by|after {b}", 601, "inconsistent"),
        ("{a} before|meets|met_by|after {b}", 600, "consistent"),
        ("{a} before|after {b}", 600, "inconsistent"),
        ("{a} before|after {b}", 599.999999, "consistent"),
    ],
)
def test_steps_that_take_turns_are_counted_exactly(turns, least, status):
    for count in (9, 20):
        pairs = [turns.format(a=f"s{a}", b=f"s{b}") for a, b in combinations(range(count), 2)]
        facts = [*steps_of(count, least, last=f"@{600 * count}"), *pairs]
        result = tgd.Graph().add(*facts, budget=PLENTY)
        assert result.status == status
        assert [len(v.conflict) for v in result.violations] in ([], [len(facts)])


def uses(count, amount=1):
    return [f"s{i} uses {amount} dock" for i in range(count)]


@pytest.mark.parametrize(
    "facts",
    [
        [*steps_of(28, 600, last="@5999"), *uses(28), "dock has capacity 3"],  # energy to spare, but no turn
        [*steps_of(19, 600, last="@5999"), *uses(19, 2**60), f"dock has capacity {3 * 2**60 - 1}"],
        [*steps_of(20, 600, "open", "close"), *uses(20), "dock has capacity 1", "close - open <= 11999"],
        [*(f"s{i} contains noon" for i in range(40)), *uses(40), "dock has capacity 39"],
    ],
    ids=["whole turns", "huge amounts", "no dates", "no times"],
)
def test_overloads_that_no_search_could_prove_in_time(facts):
    (violation,) = tgd.Graph().add(*facts, budget=PLENTY).violations
    assert violation.minimal and len(violation.conflict) == len(facts)


def test_a_step_of_no_stated_length_still_needs_a_moment():
    graph = tgd.Graph()
    graph.apply(numbered([*steps_of(10, 600), *uses(10), "dock has capacity 1"]), budget=PLENTY)
    (violation,) = graph.status().violations
    assert violation.minimal and len(violation.conflict) == 40  # all but one duration


def test_uses_add_up_and_the_least_capacity_binds():
    graph = tgd.Graph()
    assert graph.add("lift uses 2 crane", "lift uses 2 crane", "crane during lift").status == "consistent"
    assert graph.add("crane has capacity 4", "crane has capacity 9").status == "consistent"
    held = graph.add("crane has capacity 3", id="tight").violations
    assert [len(violation.conflict) for violation in held] == [3]
    assert graph.add("haul uses crane").status == "inconsistent"
    assert graph.relation("lift", "haul") == "before|meets|met_by|after"
    assert len(graph.facts(about=["crane"])) == 7 and len(graph.facts(about=["haul"])) == 1
    assert graph.status().counts["points"] == 6
    with pytest.raises(BadFact, match="dry_run"):
        graph.entails("crane has capacity 4")
    with pytest.raises(KindMismatch):
        graph.add("p < q", "p uses crane")
    graph.drop()
    assert graph._engine.names.resources == {}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_reports_out_of_turn_are_repaired_with_no_search(spelling, searches):
    dock, graph = overfull([600] * 40).due(30_000), tgd.Graph()
    graph.apply([["clock", 0], *numbered(dock.facts(spelling))], budget=PLENTY)
    graph.apply([["assert", step, ["@now", "<=", f"{step}.start"]] for step in dock.durations])
    searches.clear()
    for turn, step in enumerate(random.Random(0).sample(list(dock.durations), 40)):
        report = [
            ["clock", 700 * turn],
            ["retract", step],
            ["assert", step, [f"{step}.start", "=", 700 * turn]],
        ]
        assert graph.apply(report, budget=PLENTY).status == "consistent"
    assert not searches


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_the_clock_is_woken_early_once_at_most_and_then_just_after_the_work_no_longer_fits(seed):
    rng, engine = random.Random(seed), Engine(Limits())
    project = random_project(rng)
    project.lags = [(a, b, least, None) for a, b, least, _ in project.lags]  # so that it can hold at first
    project.deadlines = {step: rng.randint(150, 190) for step in project.durations}
    waiting = [["@now", "<=", f"{step}.start"] for step in project.durations]
    assert engine.apply(numbered([*project.facts(), *waiting]), never).status == "consistent"
    wakes = 0
    while engine.status == "consistent":
        wakes += 1
        engine.wall = engine.wake_at(never) + 1e-7
        engine.advance(never)
    last = round(engine.wall)
    assert wakes <= 2 and 0 < engine.wall - last < 2e-6
    for release, expected in ((last, "consistent"), (last + 1, "inconsistent")):
        project.releases = dict.fromkeys(project.durations, release)
        assert project.cp_sat()() == expected


def never():
    return False


def test_the_windows_in_a_long_queue_take_few_questions_each(monkeypatch):
    graph, asked, possible = tgd.Graph(), [], Prober.possible
    graph.apply(numbered(overfull([600] * 50).due(40_000).facts()), budget=PLENTY)
    monkeypatch.setattr(Prober, "possible", lambda *arguments: asked.append(1) or possible(*arguments))
    assert graph.bounds([(0, f"s{i}.start") for i in range(50)], budget=PLENTY) == [Bounds(0, 39_400)] * 50
    assert len(asked) <= 100


def working_days(days):
    for day in range(days):
        yield from (f"night{day}.start = @{1440 * day + 480}", f"night{day}.end = @{1440 * day + 1440}")
        yield f"night{day} uses dock"
    yield "dock has capacity 1"


def line_with_no_waiting(jobs, rng):
    for job, machine in product(range(jobs), range(3)):
        step = f"j{job}m{machine}"
        yield from (f"{step}.end - {step}.start = {rng.randint(5, 30)}", f"{step} uses m{machine}")
        yield f"j{job}m{machine - 1} meets {step}" if machine else f"{step}.start >= @0"
        yield f"{step}.end <= @{45 * jobs}"
    yield from (f"m{machine} has capacity 1" for machine in range(3))


MINUTES = (12, 35, 20, 45, 15, 30, 25, 50, 10, 40, 18, 22)  # no subset has half of their sum


@pytest.mark.parametrize(
    ("facts", "status"),
    [
        ([*working_days(20), *steps_of(80, 100, last="@28800"), *uses(80)], "consistent"),
        ([*working_days(20), *steps_of(81, 100, last="@28800"), *uses(81)], "inconsistent"),
        (list(line_with_no_waiting(40, random.Random(0))), "consistent"),
        (overfull(MINUTES, 2).due(161).facts(), "inconsistent"),
        (overfull(MINUTES, 2).due(162).facts(), "consistent"),
    ],
    ids=["working days", "one job too many", "no waiting", "two machines", "a minute more"],
)
def test_ordinary_plans_are_decided_that_a_search_alone_would_not(facts, status):
    assert verdict(numbered(facts), budget=PLENTY) == status


def test_a_search_that_the_clock_has_overtaken_is_given_up():
    rng, graph = random.Random(0), tgd.Graph()
    lengths = [2 * rng.randrange(10**8, 10**9) for _ in range(40)]
    lengths[-1] += 2 - sum(lengths) % 4  # half of the sum is odd, so two machines cannot share them evenly
    dock = overfull(lengths, 2).due(sum(lengths) // 2)
    waiting = [["@now", "<=", f"{step}.start"] for step in dock.durations]
    assert graph.apply([["clock", 0], *numbered([*waiting, *dock.facts()])], budget=0.05).status == "unknown"
    assert graph.set_clock(10**8, budget=1).status == "inconsistent"


@pytest.mark.parametrize("seed", seeds(0, 4))
def test_counting_around_nights_and_running_steps_agrees_with_cp_sat(seed):
    rng = random.Random(seed)
    for _ in range(40):
        capacity, due = rng.randint(1, 3), rng.randint(12, 24)
        dock = Project(capacities={"dock": capacity})
        while sum(dock.durations[step] * amount for step, _, amount in dock.uses) < 0.85 * capacity * due:
            step, length = f"s{len(dock.durations)}", rng.choice([3, 4, 4, 4, 6])
            start = rng.choice([None] * 5 + [0, rng.randrange(due - length)])
            dock.durations[step] = length
            dock.releases[step] = rng.choice([1, 1, 1, 2]) if start is None else start
            dock.deadlines[step] = due if start is None else start + length
            dock.uses.append((step, "dock", capacity if start else rng.choice([1, 1, 1, min(2, capacity)])))
        assert verdict(numbered(dock.facts()), budget=PLENTY) == dock.cp_sat()()


def test_the_windows_may_count_from_the_end_of_a_task():
    facts = [
        *("C.start - B.end >= 1 or C.end <= B.start", "B.start - A.end >= 1 or B.end <= A.start"),
        *(
            "A before|meets|met_by|after D",
            "B before|meets|met_by|after D",
            "C before|after D",
            "A before|after C",
        ),
        *("D.end <= @7", "C.end - C.start = 3", "@0 < C.start", "A.end - A.start >= 4", "B.end <= D.start"),
        *("A.start - C.end in [0, 3]", "C meets|overlaps|met_by B or D.start = B.start"),
    ]
    priorities = [0, -1, 0, -1, 0, 1, 1, 0, -1, 0, 0, -1, 0]
    changes = [[*change, {"priority": n}] for change, n in zip(numbered(facts), priorities, strict=True)]
    assert tgd.Graph().apply(changes, budget=PLENTY).undecided == []


def test_a_graph_that_is_let_go_leaves_nothing_for_the_collector():
    gc.disable()
    try:
        engine = Engine(Limits())
        assert engine.apply(numbered(overfull([5] * 12).facts()), never).violations
        sharing = weakref.ref(engine.witness._choices.sharing)
        del engine
        assert sharing() is None
    finally:
        gc.enable()
