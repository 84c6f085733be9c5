"""Clients' requests in a cluster. The grant is checked where a request arrives; the owner then answers it."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable

from aiohttp import web

from tgd.server.api.dispatcher import Gauge, OnReply
from tgd.server.api.operations import on_daemon
from tgd.server.api.publisher import Publisher
from tgd.server.api.subscribing import Subscriptions, watched_pairs
from tgd.server.cluster.forwarding import MAKE_WAY, START, RoutedRequest
from tgd.server.cluster.listing import list_graphs
from tgd.server.cluster.member import Cluster
from tgd.server.cluster.peers import PATH
from tgd.server.cluster.publisher import ClusterPublisher
from tgd.server.hosting.graphs import Graphs
from tgd.server.settings import Settings
from tgd.server.wire.replies import execute
from tgd.server.wire.requests import Fields, Request


class ClusterDispatcher:
    def __init__(self, cluster: Cluster, settings: Settings) -> None:
        self.graphs: Graphs = cluster.graphs
        self.publisher: Publisher = ClusterPublisher(cluster)
        self._cluster = cluster
        self._settings = settings
        self._subscribing: set[asyncio.Task[None]] = set()

    def submit(self, request: Request, payload: bytes | str, on_reply: OnReply) -> None:
        self._cluster.send(RoutedRequest(*request, payload), lambda code, encoded: on_reply((code, encoded)))

    def subscribe(self, request: Request, subscriptions: Subscriptions, on_reply: OnReply) -> None:
        # The owner is asked here and not in the task, so that this keeps its place among the graph's requests.
        get_state = self._cluster.ask(START, request.fields["graph"], watched_pairs(request.fields))
        answering = subscriptions.to_graph(get_state, request.fields, request.text)
        task = asyncio.create_task(_reply(request, answering, on_reply))
        self._subscribing.add(task)
        task.add_done_callback(self._subscribing.remove)

    def make_way(self, graph: str) -> None:
        self._cluster.ask(MAKE_WAY, graph, [])

    async def answer(self, request: Request, allowed: Callable[[str], bool]) -> Fields:
        if request.op == "graphs":
            return await list_graphs(self._cluster.store, request.fields, self._settings.limits, allowed)
        return on_daemon(self.graphs, request.op, request.fields, self._settings, allowed)

    def is_healthy(self) -> bool:
        return self.graphs.store.healthy and not self._cluster.leases.outage

    def peer_routes(self) -> Iterable[web.RouteDef]:
        return [web.get(PATH, self._cluster.peer_server.serve)]

    def gauges(self) -> Iterable[Gauge]:
        cluster = self._cluster
        return [
            Gauge("tgd_cluster_members", "Live daemons.", lambda: len(cluster.leases.view.members)),
            Gauge(
                "tgd_cluster_shards",
                "Shards that this daemon serves.",
                lambda: len(cluster.graphs.ownerships),
            ),
        ]


async def _reply(request: Request, answering: Awaitable[Fields], on_reply: OnReply) -> None:
    on_reply(await execute(request, answering))
