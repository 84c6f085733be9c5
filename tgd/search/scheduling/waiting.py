"""Bounds in a network of the search's own, as a `Flow` needs them."""

from typing import Any

from tgd.metric.kinds import GIVEN
from tgd.metric.network import Network
from tgd.search.formulas import Bound

_LONG_CYCLE = 64  # arcs


class NetworkWaiting:
    def __init__(self, network: Network, local: dict[int, int]) -> None:
        """`local` has each point's number in the network."""
        self.network = network
        self.local = local
        self.edges: dict[
            tuple[int, Bound], list[int]
        ] = {}  # an owner and a bound -> its numbers in the network
        self.long_refusals = 0  # those that have each cost a walk over much of the network

    def add_wait(self, owner: int, bound: Bound) -> bool:
        self.network.pace.spend(8)
        edge = self.network.add(self.local[bound[0]], self.local[bound[1]], bound[2], 0, GIVEN)
        if edge:
            self.edges.setdefault((owner, bound), []).append(edge)
        elif self.network.cycle.size > _LONG_CYCLE:
            self.long_refusals += 1
        return edge != 0

    def remove_wait(self, owner: int, bound: Bound) -> None:
        edges = self.edges[owner, bound]
        self.network.remove(edges.pop())
        if not edges:
            del self.edges[owner, bound]

    def remove_all(self) -> None:
        for edges in self.edges.values():
            for edge in edges:
                self.network.remove(edge)
        self.edges = {}

    def value(self, point: int) -> Any:
        return self.network.value(self.local[point])
