"""Runs the variants, and the shipped algorithm, on a network given as its size and (i, label, j) triples."""

from dataclasses import dataclass
from itertools import combinations

from tests.benchmarks.report import Stopwatch
from tests.benchmarks.variants.propagating import Propagator
from tests.benchmarks.variants.revising import Reviser
from tgd.intervals.network import IntervalNetwork
from tgd.kernel.pace import Pace

SHIPPED = None  # in place of a variant's (order, method, skipping)


@dataclass
class Cost:
    """Means over the networks."""

    lookups: float = 0
    seconds: float = 0


def _close(variant, size, edges):
    """The closure (None if a label was emptied), the look-ups and the seconds, loading left out."""
    network = IntervalNetwork(size, Pace()) if variant is SHIPPED else Reviser(size, *variant[1:])
    for i, label, j in edges:
        network.constrain(i, label, j)
    watch = Stopwatch()
    if variant is SHIPPED:
        close, read = network.close, network.relation
    else:
        close, read = Propagator(network, variant[0]).close, network.label
    with watch.running():
        closed = close()
    closure = [read(i, j) for i, j in combinations(range(size), 2)] if closed else None
    return closure, 0 if variant is SHIPPED else network.lookups, watch.seconds


def compare(variants, size, networks):
    """The cost of each variant, and how many networks have a closure. All variants must find the same."""
    costs, closed = {variant: Cost() for variant in variants}, 0
    for edges in networks:
        closures = []
        for variant, cost in costs.items():
            closure, lookups, seconds = _close(variant, size, edges)
            closures.append(closure)
            assert closure == closures[0], f"{variant} and {variants[0]} reach different closures"
            cost.lookups += lookups / len(networks)
            cost.seconds += seconds / len(networks)
        closed += closures[0] is not None
    return costs, closed
