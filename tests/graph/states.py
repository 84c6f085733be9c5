"""A `tgd.Graph` with some of everything in it, and all that can be seen of one."""

from itertools import combinations

import tgd
from tgd_protocol import Limits

VERBS = {
    "add": lambda graph: graph.add("b < a", priority=5, budget=0),
    "retract": lambda graph: graph.retract("ab", "dock"),
    "apply": lambda graph: graph.apply([["retract", "ba"], ["assert", "x", "b < c"]], dry_run=True, budget=0),
    "set_clock": lambda graph: graph.set_clock(500, budget=0),
    "rollback": lambda graph: graph.rollback(2),
    "drop": lambda graph: graph.drop(),
    "search": lambda graph: graph.search(),
    "status": lambda graph: graph.status(),
    "relation": lambda graph: graph.relation("A", "B"),
    "bounds": lambda graph: graph.bounds([(0, "A.start")]),
    "entails": lambda graph: graph.entails("A before|meets B"),
    "scenario": lambda graph: graph.scenario(),
    "closure": lambda graph: graph.closure(["a", "b"]),
    "facts": lambda graph: graph.facts(about=["a"]),
}


def busy_graph():
    """It has limits, a clock set by hand, a resource, a retraction, a held fact and undecided ones."""
    graph = tgd.Graph(limits=Limits(history=6, name_bytes=20))
    graph.set_clock(100)
    graph.add("a < b", id="ab", priority=2, note={"by": ["me", 1.5]})
    graph.add("b < a", id="ba")
    graph.add("a < gone", id="gone")
    graph.retract("gone")
    graph.add({"capacity": "dock", "max": 1}, id="dock")
    for_steps = [[{"use": [step, "dock"]}, f"@now <= {step}.start", f"{step}.end <= @200"] for step in "AB"]
    graph.apply(["assert", f"s{i}", fact] for i, fact in enumerate(for_steps[0] + for_steps[1]))
    pigeons = [{"any": [[f"p{p}", "=", f"h{h}"] for h in range(4)]} for p in range(5)]
    apart = [[f"p{p}", "!=", f"p{q}"] for p, q in combinations(range(5), 2)]
    result = graph.apply((["assert", f"f{i}", fact] for i, fact in enumerate(apart + pigeons)), budget=0)
    assert result.undecided
    return graph


def state(graph):
    """The count of chains is left out: it describes how an engine has arranged the facts."""
    status = graph.status()
    del status.counts["chains"]
    return status.revision, status, graph.facts()
