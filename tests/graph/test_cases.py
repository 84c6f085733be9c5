"""Inputs that other reasoners got wrong, and examples from the literature."""

from itertools import permutations

import tgd
from tests.oracle import holds


def graph_of(*facts):
    """Each fact's id is its text."""
    graph = tgd.Graph()
    for fact in facts:
        graph.add(fact, id=fact)
    return graph


def conflicts(graph):
    return {violation.fact: set(violation.conflict) for violation in graph.status().violations}


def test_the_verdict_and_the_conflict_do_not_depend_on_arrival_order():
    loop = {"e0 equals e3", "e4 meets e2", "e2 before e0", "e3 before e4"}
    for order in permutations([*sorted(loop), "e5 finishes e1", "e4 before e1"]):
        assert list(conflicts(graph_of(*order)).values()) == [loop]


def test_strictness_is_not_read_off_a_chain_position():
    assert graph_of("b < c", "b <= d").relation("b", "d") == "<="


def test_the_not_equal_diamond_in_every_order():
    facts = "s <= v", "s <= w", "v <= t", "w <= t", "v != w"
    for order in permutations(facts):
        graph = graph_of(*order)
        assert graph.relation("s", "t") == "<"
        assert set(graph.entails("s < t").because) == set(facts)
        graph.retract("v != w")
        assert graph.relation("s", "t") == "<="


def test_a_merge_does_not_outlive_its_reason():
    graph = graph_of("a <= b", "b <= c", "c <= a", "a != c")
    assert graph.status().status == "inconsistent"
    assert graph.retract("a != c").status == "consistent"
    assert graph.relation("a", "c") == "="
    graph.retract("c <= a")
    assert graph.relation("a", "c") == "<="


def test_a_contradiction_is_held_and_comes_back():
    graph = graph_of("a < b", "b < a")
    assert conflicts(graph) == {"b < a": {"a < b", "b < a"}}
    assert graph.retract("a < b").resolved == ["b < a"]
    assert graph.relation("a", "b") == ">"


def test_the_less_confident_fact_is_held():
    graph = tgd.Graph()
    graph.add("a < b", id="guess", priority=0.2)
    assert [violation.fact for violation in graph.add("b < a", priority=0.9).violations] == ["guess"]


def test_an_impossible_fact_is_its_own_conflict():
    facts = "p < p", "p != p", "A before A", "A.end <= A.start", "p < q and q <= p"
    assert conflicts(graph_of(*facts)) == {fact: {fact} for fact in facts}


def test_a_scenario_keeps_its_own_facts():
    order = graph_of("A finishes B").scenario().order
    assert order == [["B.start"], ["A.start"], ["A.end", "B.end"]]
    assert holds(["A", "finishes", "B"], {name: time for time, group in enumerate(order) for name in group})


def test_van_beeks_example():
    assert graph_of("A overlaps|starts B", "B meets C").relation("A", "C") == "before"


def test_the_blocks_world_plan_of_van_beek_and_manchak():
    graph = graph_of(
        *(f"Initial during Clear{block}" for block in "ABC"),
        "Goal during OnAB", "Goal during OnBC",
        "StackAB after|met_by Initial", "StackAB during ClearA", "StackAB finishes ClearB", "StackAB meets OnAB",
        "StackBC after|met_by Initial", "StackBC during ClearB", "StackBC finishes ClearC", "StackBC meets OnBC",
    )  # fmt: skip
    assert graph.status().status == "consistent"
    assert graph.relation("StackAB", "Goal") == "before"


def test_allens_counterexample_is_path_consistent_and_yet_inconsistent():
    facts = (
        "D starts|meets A", "D overlaps B", "D starts|meets C", "B during|contains A", "B during|contains C",
        "A finishes|finished_by C",
    )  # fmt: skip
    for last in facts:
        graph = graph_of(*(fact for fact in facts if fact != last), last)
        assert conflicts(graph) == {last: set(facts)}
    graph = graph_of(*facts[:-1])
    path, exact = (
        {(a, b): r.split("|") for a, r, b in graph.closure(mode=mode)} for mode in ("path", "exact")
    )
    assert "finishes" in path["A", "C"] and "finishes" not in exact["A", "C"]
