"""Orders derived from PDDL, judged by unified-planning's validator. TGD_SCHEDULES=100 tries more schedules."""

import os
import random
import subprocess
import sys
from fractions import Fraction

import pytest

import tgd
from tgd import formats
from tgd.formats.plans.plan_steps import steps_of
from tgd_protocol import to_structured
from tgd_protocol.plan_facts import declarations, declared_facts

pytest.importorskip("unified_planning")
pytestmark = pytest.mark.filterwarnings("ignore")

SCHEDULES = int(os.environ.get("TGD_SCHEDULES", "0"))


def action(name, duration, condition="", effect="", parameters="?x - thing"):
    duration = duration if isinstance(duration, str) else f"(= ?duration {duration})"
    head = f"(:durative-action {name} :parameters ({parameters}) :duration {duration}"
    return f"{head} :condition (and {condition}) :effect (and {effect}))\n"


DONE = "(at end (done ?x))"
DOMAIN = "".join(
    [
        "(define (domain house) (:requirements :typing :durative-actions) (:types thing)\n",
        "(:predicates (lit) (daylight) (open) (free) (done ?x - thing)) (:functions (power))\n",
        action("light", 6, "", "(at start (lit)) (at end (not (lit)))"),
        action("mend", 5, "(over all (lit))", DONE),
        action("read", 8, "(over all (or (lit) (daylight)))", DONE),
        action("pass", 5, "(over all (open))", DONE, "?x ?y - thing"),
        action("enter", 2, "(at start (open))", DONE),
        action("leave", 2, "(at end (open))", DONE),
        action("use", 2, "(at start (free))", "(at start (not (free))) (at end (free))"),
        action("charge", 2, "", "(at end (increase (power) 2))"),
        action("drill", 1, "(at start (>= (power) 3))", "(at start (decrease (power) 3))"),
        action("leak", 1, "", "(at end (decrease (power) 2))"),
        action("hum", 9, "(over all (>= (power) 0))"),
        action("look", 1, "", f"(when (at end (lit)) {DONE})"),
        action("finish", 1, "(at start (forall (?x - thing) (done ?x)))", parameters=""),
        "(:action shut :parameters () :precondition (open) :effect (not (open))))\n",
    ]
)


@pytest.fixture
def files(tmp_path):
    def files(plan, init="", goal="", domain=DOMAIN):
        (tmp_path / "plan.txt").write_text(plan.replace(";", "\n"))
        (tmp_path / "domain.pddl").write_text(domain)
        (tmp_path / "problem.pddl").write_text(
            "(define (problem p) (:domain house) (:objects a b c - thing)\n"
            f"(:init (free) (= (power) 0) {init}) (:goal (and {goal})) (:metric minimize (total-time)))"
        )
        return tmp_path

    return files


def read(folder, **options):
    return tgd.read_plan(
        folder / "plan.txt", domain=folder / "domain.pddl", problem=folder / "problem.pddl", **options
    )


def graph_of(steps):
    """As the plan helper declares it, but for the clock."""
    graph = tgd.Graph()
    facts = declared_facts(declarations(steps), {})
    changes = [("assert", each.id, each.fact) for each in facts if "@now" not in each.fact]
    assert graph.apply(changes).status == "consistent"
    return graph


def schedule(graph, starts, chance):
    """The earliest, or with `chance` a random one. A start is often at an end of its window, where orders flip."""
    revision, times = graph.status().revision, {}
    for point in chance.sample(starts, len(starts)) if chance else starts:
        (window,) = graph.bounds([(0, point)])
        time = window.min
        if chance:
            latest = time + chance.choice([1, 100, 10_000]) if window.max is None else window.max
            time = chance.choice(
                [time, latest, min(max(round(chance.uniform(time, latest), 2), time), latest)]
            )
        times[point] = Fraction(round(time * 10**6), 10**6)
        assert graph.add([point, "=", time]).status == "consistent"
    graph.rollback(revision)
    return times


def require_valid_schedules(folder, count):
    from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
    from unified_planning.io import PDDLReader
    from unified_planning.plans import ActionInstance, TimeTriggeredPlan

    task = PDDLReader().parse_problem(str(folder / "domain.pddl"), str(folder / "problem.pddl"))
    validator = TimeTriggeredPlanValidator()
    validator.skip_checks = True
    options = formats.Options(domain=folder / "domain.pddl", problem=folder / "problem.pddl")
    (document,) = formats.read(folder / "plan.txt", options)
    checked, steps = tgd.Graph(), document.plan.steps
    checked.apply([("assert", entry.id, to_structured(entry.fact)) for entry in document.entries])
    starts, declared = [step.point("start") for step in steps], graph_of(steps_of(document.plan, 0))
    assert schedule(checked, starts, None) == schedule(declared, starts, None)
    for seed in range(count + 1):
        times = schedule(checked if seed % 2 else declared, starts, random.Random(seed) if seed else None)
        actions = [
            (
                times[step.point("start")],
                ActionInstance(task.action(step.action[0]), [task.object(name) for name in step.action[1:]]),
                Fraction(step.duration, 10**6) or None,
            )
            for step in steps
        ]
        assert validator.validate(task, TimeTriggeredPlan(actions)).status.name == "VALID", (seed, times)


@pytest.mark.parametrize("name", ["crew", "openstacks", "parcprinter"])
def test_real_plans(shared_data, name):
    require_valid_schedules(shared_data / "pddl" / name, SCHEDULES or 1)


@pytest.mark.parametrize(
    ("plan", "init", "goal", "a", "relation", "b"),
    [
        ("0: (light a) [6];0.01: (mend b) [5]", "", "", "light a", "contains", "mend b"),
        ("0: (pass a c) [5];6: (pass b c) [5]", "(open)", "", "pass a c.start", "?", "pass b c.start"),
        ("0: (use a) [2];2.001: (use b) [2]", "", "", "use a", "before", "use b"),
        ("0: (enter a) [2];1: (shut) [0.001]", "(open)", "", "enter a.start", "<", "shut"),
        ("0: (charge a) [2];1: (charge b) [2];4: (drill c) [1]", "", "", "charge a.end", "?", "charge b.end"),
        ("0: (hum a) [9];1: (charge a) [2];4: (leak b) [1]", "", "", "charge a.end", "<", "leak b.end"),
        ("0: (light a) [6];1: (look b) [1]", "", "(done b)", "look b.end", "<", "light a.end"),
        ("0: (light a) [6];1: (read b) [8]", "(at 4 (daylight))", "", "light a.end", ">", "@4"),
        ("0: (enter a) [2];4: (finish) [1]", "(open) (done b) (done c)", "", "enter a", "before", "finish"),
        (
            "9: (leave a) [2];11: (enter b) [2]",
            "(at 10 (open)) (at 12 (not (open)))",
            "",
            "enter b.start",
            "<",
            "@12",
        ),
    ],
)
def test_each_feature(files, plan, init, goal, a, relation, b):
    folder = files(plan, init, goal)
    assert graph_of(read(folder, start=0)).relation(a, b) == relation
    require_valid_schedules(folder, SCHEDULES or 4)


def test_timed_literals_count_from_the_start(files):
    folder = files("11: (pass a b) [5]", "(at 10 (open)) (at 20 (not (open)))")
    (step,) = read(folder, start=100)
    assert (step.not_before, step.deadline) == ("@110.01", "@119.99")
    assert "time 0 is now" in read(folder).warnings[0]


def test_links_that_follow_from_others_are_left_out(files):
    steps = read(files(";".join(f"{3 * n}: (use a) [2]" for n in range(500))))
    assert [len(step.lags) for step in steps] == [0] + [1] * 499


def test_a_duration_with_one_bound_and_in_an_effect(files):
    charge = action("fill", "(<= ?duration 9)", "", "(at end (increase (power) (* 2 ?duration)))", "")
    domain = DOMAIN.replace("(:action shut", charge + "(:action shut")
    assert read(files("0: (fill) [1.5];2: (drill a) [1]", domain=domain))[1].lags[0].step == "fill"
    for plan in ("0: (fill) [1.4];2: (drill a) [1]", "0: (fill) [10]"):
        with pytest.raises(tgd.FormatError, match="the plan is invalid"):
            read(files(plan, domain=domain))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("0: (mend a) [5]", r":1: the plan is invalid: the start of \(mend a\) at 0 needs \(lit\) over all"),
        ("0: (light a) [6];2: (mend b) [5]", r"which the end of \(light a\) at 6 breaks"),
        ("0: (use a) [2];0: (use b) [2]", r"reads \(free\) just as"),
        ("0: (use a) [2];2: (use b) [2]", r":2: .* needs \(free\)"),
        ("0: (light a) [6];6: (light b) [6]", r"changes \(lit\) just as"),
        ("0: (use a) [3]", "has the duration 3, where the domain's bound is 2"),
        ("0: (use a) [2]", r"does not reach the goal \(done c\)"),
        ("0: (fly a) [2]", "no action 'fly'"),
        ("0: (use z) [2]", "no object 'z'"),
        ("0: (use a b) [2]", "arguments of use is 1, not 2"),
        ("(use a)", "needs a duration"),
    ],
)
def test_an_invalid_plan_is_refused(files, plan, message):
    with pytest.raises(tgd.FormatError, match=message):
        read(files(plan, goal="(done c)"))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("(:derived (lit) (open))", "derived predicates"),
        ("(:process p :parameters () :precondition (lit) :effect (and))", "processes"),
        (action("x", 1, "", "(increase (power) (* #t 2))"), "continuous effects"),
        ("(:constraints (always (lit)))", "trajectory constraints"),
        (action("x", 1, "(at start (dark))"), r"domain\.pddl: unified-planning cannot read it"),
    ],
)
def test_what_cannot_be_handled_is_named(files, part, message):
    with pytest.raises(tgd.FormatError, match=message):
        read(files("0: (use a) [2]", domain=DOMAIN.replace("(:action shut", part + "(:action shut")))


def test_without_the_extra(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "unified_planning.io", None)
    with pytest.raises(tgd.FormatError, match=r"pip install 'tgd\[pddl\]'"):
        read(files("0: (use a) [2]"))


def test_the_readers_are_imported_on_first_use():
    code = "import sys, tgd; assert 'tgd.formats' not in sys.modules; tgd.read_plan"
    subprocess.run(
        [sys.executable, "-c", code + "; assert 'unified_planning' not in sys.modules"], check=True
    )
