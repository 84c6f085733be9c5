import os

import pytest

import tgd
from tests.oracle import holds
from tests.projects import LEAST_MAKESPANS, jobshop
from tgd.graph import COMPILED, Engine
from tgd.local import verdict
from tgd_protocol import BadFact, BadRequest, Bounds, KindMismatch, Limits, TooLarge


def never():
    return False


def test_the_second_match_cannot_be_lit_before_2():
    graph = tgd.Graph()
    for n in "12":
        graph.add(f"m{n}.end - m{n}.start = 8s", f"f{n}.end - f{n}.start = 5s")
        graph.add(f"f{n} starts|during|finishes|equals m{n}")
    graph.add("f1.end <= f2.start", "m1.start = @0")
    assert graph.bounds([(0, "m2.start")]) == [Bounds(2, None)]
    assert graph.scenario().times["m2.start"] == 2


def test_amounts_are_exact_to_the_microsecond_and_the_line_between_is_dense():
    graph = tgd.Graph()
    graph.add({"gap": ["a", "b"], "min": 0.1, "max": 0.1}, {"gap": ["b", "c"], "min": 0.2, "max": 0.2})
    assert graph.entails("c - a = 0.3s")
    assert (
        graph.add("x = @0", "z = @1us", *(f"{a} < {b}" for a, b in ("xp", "pq", "qz"))).status == "consistent"
    )
    assert graph.bounds([(0, "q")]) == [Bounds(0, 1e-6, True, True)]
    assert [group for group in graph.scenario().order if set(group) & set("pq")] == [["p"], ["q"]]


def test_the_longest_gaps_add_up_without_overflow():
    graph = tgd.Graph()
    graph.add(
        "p0 = @-1000000000000", *({"gap": [f"p{i}", f"p{i + 1}"], "min": 2 * 10**12} for i in range(500))
    )
    assert graph.bounds([(0, "p500")]) == [Bounds(999 * 10**12, None)]
    (violation,) = graph.add("p500 < p0 or p499 <= @1000000000000", budget=600).violations
    assert len(violation.conflict) == 502 and violation.minimal
    with pytest.raises(TooLarge):
        graph.add("p0 < @1000000000001")


def test_chains_of_the_longest_gaps_can_be_put_after_each_other_again_and_again():
    """`TGD_TURNS=5000` makes the long run."""
    length, turns = 2000 if COMPILED else 200, int(os.environ.get("TGD_TURNS", "100"))
    graph = tgd.Graph()
    for chain in "ab":
        gaps = ([f"{chain}{i}", f"{chain}{i + 1}"] for i in range(length))
        graph.add(*({"gap": gap, "min": 2 * 10**12, "max": 2 * 10**12} for gap in gaps))
    graph.add(f"b{length} < a0", id="order")
    for first, second in ["ab", "ba"] * (turns // 2):  # each turn carries the solution further from 0
        changes = [["retract", "order"], ["assert", "order", f"{first}{length} < {second}0"]]
        assert graph.apply(changes).status == "consistent"
    assert graph.relation("b0", "a0") == "<"


def test_a_long_chain_of_durations_gives_a_minimal_conflict():
    graph = tgd.Graph()
    graph.add(
        *(f"s{i}.end - s{i}.start >= 1m" for i in range(1500)), *(f"s{i} meets s{i + 1}" for i in range(1499))
    )
    graph.add("s0.start >= @0")
    (violation,) = graph.add("s1499.end <= @89999", budget=600).violations
    assert len(violation.conflict) == 3001 and violation.minimal


def test_the_engine_says_when_the_clock_matters_and_makes_a_revision_only_then():
    engine = Engine(Limits())
    engine.wall = 1000.0
    facts = ["@now <= load.start", "load.end - load.start >= 10m", "load.end <= @2000 or load.end <= @2500"]
    assert engine.apply([["assert", str(i), fact] for i, fact in enumerate(facts)], never).now == 1000
    wakes = []
    while (wake := engine.wake_at(never)) is not None:
        engine.wall = wake - 1e-6
        assert not engine.advance(never).changed
        engine.wall = wake
        wakes.append((wake, engine.advance(never).changed))
    assert wakes == [(1400.000001, False), (1900.000001, True)]
    assert [set(violation.conflict) for violation in engine.violations()] == [{"0", "1", "2"}]
    engine.wall = 1000.0
    assert not engine.advance(never).changed and engine.now == 1900.000001
    assert engine.apply([["clock", 1000]], never).resolved == [("2", "active")]
    assert not engine.follows_wall and not engine.apply([["clock", "@1000"]], never).changed


def test_a_graph_in_this_process_notices_the_wall_clock(monkeypatch):
    graph = tgd.Graph()
    monkeypatch.setattr("tgd.local.keeper.time", lambda: 50.0)
    assert graph.add("@now < p", "p <= @60").now == 50
    monkeypatch.setattr("tgd.local.keeper.time", lambda: 60.0)
    status = graph.status()
    assert (status.status, status.revision, status.now) == ("inconsistent", 2, 60)
    assert verdict([["assert", "1", "@now < p and p <= @60"]]) == "inconsistent"


@pytest.mark.parametrize(
    "fact", ["p <= @now", "@now = p", "@now != p", "p - @now <= 5", "@now - p >= 5", "@now < @now"]
)
def test_now_is_only_a_lower_bound(fact):
    with pytest.raises(BadFact, match="actual time"):
        tgd.Graph().add(fact)


def test_bad_uses_of_times_are_refused():
    graph = tgd.Graph()
    graph.add("A before B", "@now <= p")
    with pytest.raises(BadFact):
        graph.add(["p", "<=", "@now"])
    with pytest.raises(KindMismatch):
        graph.bounds([(0, "A")])
    with pytest.raises(BadRequest):
        graph.set_clock("noon")
    assert graph.bounds([("A.start", "B.start"), (0, "nothing")]) == [
        Bounds(0, None, True),
        Bounds(None, None),
    ]


@pytest.mark.parametrize("name", ["ft06", "la01", "la02", "la04"] if COMPILED else ["ft06"])
def test_a_job_shop_fits_its_least_makespan_and_no_less(name, shared_data):
    path, least, graph = shared_data / "jobshop" / name, LEAST_MAKESPANS[name], tgd.Graph()
    facts = jobshop(path).due(least).facts("exclusions")
    assert graph.add(*facts, budget=600).status == "consistent"
    times = graph.scenario().times
    assert all(holds(fact, times) for fact in facts)
    changes = [
        ["assert", str(i), fact] for i, fact in enumerate(jobshop(path).due(least - 1).facts("exclusions"))
    ]
    assert verdict(changes, budget=600) == "inconsistent"


def test_bounds_in_a_long_story_heed_an_alternative_only_where_it_is_in_reach():
    graph = tgd.Graph()
    graph.add(*(f"p{i} < p{i + 1}" for i in range(2000)), "p1001 - p1000 >= 5s or p1002 - p1001 >= 7s")
    pairs = [("p500", "p510"), ("p1510", "p1500"), ("p500", "p1500"), ("p1500", "p1001")]
    assert graph.bounds(pairs, budget=600) == [
        Bounds(0, None, True),
        Bounds(None, 0, False, True),
        Bounds(5, None, True),
        Bounds(None, 0, False, True),
    ]
