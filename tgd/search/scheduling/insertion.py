"""A schedule by inserting one task at a time, in the order in which the steps were first named.

It suits what a list schedule does not: steps that are tied closely to others, as on a line with no waiting between
machines. The network moves a whole job at once, where a list schedule would have started its first step too soon.
"""

from collections.abc import Generator, Iterator

from tgd.metric.flow import STOCK, Flow, Place
from tgd.metric.network import Network
from tgd.search.formulas import Model
from tgd.search.scheduling.resources import Resource
from tgd.search.scheduling.waiting import NetworkWaiting

_TASKS_A_SLICE = 64


def by_insertion(
    resources: list[Resource], network: Network, local: dict[int, int]
) -> Generator[None, None, Model | None]:
    """A solution of the network that keeps to the resources, or None. The network keeps only the bounds that it had."""
    waiting = NetworkWaiting(network, local)
    flows = [
        Flow(waiting, dict(enumerate(each.demands, 1)), [(STOCK, STOCK, each.capacity)], each.most_gap)
        for each in resources
    ]
    tasks = sorted(
        (demand[0], position, key)
        for position, resource in enumerate(resources)
        for key, demand in enumerate(resource.demands, 1)
    )
    for count, (_, position, key) in enumerate(tasks, 1):
        is_appended = flows[position].insert(key, _at_the_end(flows[position]))
        if not is_appended and not flows[position].insert(key, flows[position].nearest_places(key)):
            waiting.remove_all()
            return None
        if count % _TASKS_A_SLICE == 0 or not is_appended:
            yield
    waiting.remove_all()
    return {point: waiting.value(point) for point in local}


def _at_the_end(flow: Flow) -> Iterator[Place]:
    yield STOCK, STOCK
    yield from flow.last_places()
