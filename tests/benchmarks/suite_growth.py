"""Inputs on which cost could grow faster than the job. Each runs at a size and at ten times that size.

A case takes a size and does work in proportion to it, so 10× is linear. Caches make large graphs slower by
a small factor; anything quadratic would show as 100×.
"""

import random
import time

import tgd
from tests.benchmarks.report import Row, figure
from tests.benchmarks.streams import batches, narrative

PLENTY = 600


def load(facts, prefix="f", graph=None):
    graph, facts = graph or tgd.Graph(), list(facts)
    for start in range(0, len(facts), 10_000):
        numbered = enumerate(facts[start : start + 10_000], start)
        graph.apply([["assert", f"{prefix}{i}", fact] for i, fact in numbered], budget=PLENTY)
    return graph


def line(size, relation="<", stem="p"):
    return ([f"{stem}{i}", relation, f"{stem}{i + 1}"] for i in range(size))


def chain_cut_in_the_middle(size):
    """One chain, cut near the middle again and again, with a query across each cut"""
    graph, rng = load(line(size)), random.Random(0)
    for _ in range(size // 20):
        i = size // 2 + rng.randrange(size // 10)
        graph.retract(f"f{i}")
        assert graph.relation("p0", f"p{size}") == "?"
        graph.add([f"p{i}", "<", f"p{i + 1}"], id=f"f{i}")
        assert graph.relation("p0", f"p{size}") == "<"


def chain_of_weak_links(size):
    """One chain of <=, growing, with a query from end to end after each fact"""
    graph = load([["x", "<", "y"], *line(size, "<=")])
    for i in range(size, size + size // 20):
        graph.add([f"p{i}", "<=", f"p{i + 1}"])
        assert graph.relation("p0", f"p{i + 1}") == "<="


def hub(size):
    """A hub with that many edges: queries through it, contradictions of it, and retractions"""
    half = size // 2
    graph = load(
        [*([f"a{i}", "<=", "hub"] for i in range(half)), *(["hub", "<=", f"b{i}"] for i in range(half))]
    )
    for i in range(0, half, 10):
        assert graph.relations([[f"a{i}", f"b{i}"], [f"a{i}", f"a{i + 1}"]]) == ["<=", "?"]
        assert len(graph.add([f"b{i}", "<", f"a{i}"], dry_run=True).violations[0].conflict) == 3
        graph.retract(f"f{i}")


def equal_points_split(size):
    """That many equal points, split by one retraction and merged again"""
    graph = load([*line(size - 1, "<="), [f"p{size - 1}", "<=", "p0"]])
    assert graph.relation("p0", f"p{size // 2}") == "="
    graph.retract(f"f{size - 1}")
    assert graph.relation("p0", f"p{size // 2}") == "<="
    graph.add([f"p{size - 1}", "<=", "p0"])
    assert graph.relation("p0", f"p{size // 2}") == "="


def equal_points_leave(size):
    """That many points equal to one, leaving one by one"""
    graph = load([f"p{i}", "=", "centre"] for i in range(size))
    for i in range(0, size - 1, 10):
        graph.retract(f"f{i}")
        assert graph.relation(f"p{i + 1}", "centre") == "="


def stories_that_never_meet(size):
    """Two long stories that never meet, with queries between them as they grow"""
    graph, rng = tgd.Graph(), random.Random(0)
    for done, batch in enumerate(batches(narrative(size), 800)):
        for story in "xy":
            graph.apply([["assert", story + id, [story + a, r, story + b]] for _, id, (a, r, b) in batch])
        pairs = [
            [f"xp{rng.randrange(1 + 100 * done)}", f"yp{rng.randrange(1 + 100 * done)}"] for _ in range(20)
        ]
        assert set(graph.relations(pairs)) == {"?"}


def held_facts_share_a_member(size):
    """That many held facts that share a member, which is retracted and outranks them again"""
    graph = load([["a", "<", "b"], *(["b", "<", f"c{i}"] for i in range(size))])
    load(([f"c{i}", "<", "a"] for i in range(size)), "held", graph)
    assert len(graph.retract("f0", budget=PLENTY).resolved) == size
    assert len(graph.add("a < b", priority=1, budget=PLENTY).violations) == size


def long_conflict(size):
    """A conflict that many facts long, of points and of intervals"""
    for relation in ("<", "before"):
        (violation,) = (
            load(line(size - 1, relation)).add([f"p{size - 1}", relation, "p0"], budget=PLENTY).violations
        )
        assert len(violation.conflict) == size and violation.minimal


def missed_together(size):
    """That many facts that miss one deadline at the same moment, on one chain"""
    graph = tgd.Graph()
    graph.set_clock(0)
    load([[f"p{size}", "<=", 100], *line(size), *(["@now", "<=", f"p{i}"] for i in range(size))], graph=graph)
    assert len(graph.set_clock(101, budget=PLENTY).violations) == size


def copies_of_a_contradiction(size):
    """A thousand copies of one contradiction, of a chain that long"""
    graph = load(line(size))
    assert len(graph.add(*[[f"p{size}", "<", "p0"]] * 1000, budget=PLENTY).violations) == 1000


def late_plan(size):
    """A plan of that many steps with durations, one after another, that misses its deadline"""
    durations = ({"gap": [f"s{i}.start", f"s{i}.end"], "min": 60} for i in range(size))
    order = ([f"s{i}.end", "<=", f"s{i + 1}.start"] for i in range(size - 1))
    graph = load([["s0.start", ">=", 0], *durations, *order])
    (violation,) = graph.add([f"s{size - 1}.end", "<", 60 * size], budget=PLENTY).violations
    assert len(violation.conflict) == 2 * size + 1 and violation.minimal


def many_unequal(size):
    """That many !=, on one point and in diamonds along a chain, with queries as they come"""
    graph = load(line(3 * size, "<="))
    for i in range(0, 3 * size, 3):
        graph.add([f"p{i}", "<=", f"q{i}"], [f"q{i}", "<=", f"p{i + 2}"], [f"q{i}", "!=", f"p{i + 1}"])
        graph.add(["odd", "!=", f"q{i}"])
        pairs = [["p0", f"p{i + 2}"], [f"p{i}", f"p{i + 1}"], ["odd", f"q{i}"]]
        assert graph.relations(pairs) == ["<", "<=", "!="]


CASES = {
    chain_cut_in_the_middle: 10**6,
    chain_of_weak_links: 10**5,
    hub: 10**5,
    equal_points_split: 10**5,
    equal_points_leave: 10**5,
    stories_that_never_meet: 10**5,
    held_facts_share_a_member: 10**4,
    long_conflict: 10**5,
    missed_together: 6000,
    copies_of_a_contradiction: 1000,
    late_plan: 10**4,
    many_unequal: 10**4,
}


def cost(case, size):
    start = time.process_time()
    case(size)
    return time.process_time() - start


def rows():
    for case, size in CASES.items():
        small, large = cost(case, size), cost(case, 10 * size)
        detail = f"{figure(small)} s at {size:,}; {figure(large)} s at {10 * size:,}"
        yield Row(case.__doc__, large / small, detail, 25, 12, at_most=True)
