"""Getting a request to whatever answers it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, Protocol, TypeAlias

from aiohttp import web

from tgd.server.api.operations import on_daemon, on_graph
from tgd.server.api.publisher import LocalPublisher, Publisher, starting_state
from tgd.server.api.subscribing import Subscriptions, watched_pairs
from tgd.server.api.writes import is_relief
from tgd.server.hosting.graphs import Graphs
from tgd.server.hosting.host import Host
from tgd.server.settings import Settings
from tgd.server.wire.replies import Reply, execute
from tgd.server.wire.requests import Fields, Request

OnReply: TypeAlias = Callable[
    [Reply], None
]  # called once, and not before the call that takes it has returned


class Gauge(NamedTuple):
    name: str
    description: str
    read: Callable[[], int]


class Dispatcher(Protocol):
    """All that differs, for a request, between a single daemon and a cluster. Its grant has been checked."""

    graphs: Graphs
    publisher: Publisher

    def submit(self, request: Request, payload: bytes | str, on_reply: OnReply) -> None:
        """Queue a write or a query of one graph, after those submitted before. `payload` is its frame."""

    def subscribe(self, request: Request, subscriptions: Subscriptions, on_reply: OnReply) -> None:
        """As `submit`, for a subscription to one graph."""

    def make_way(self, graph: str) -> None:
        """Have the long work now queued for a graph give way, as it would to a drop."""

    async def answer(self, request: Request, allowed: Callable[[str], bool]) -> Fields:
        """The answer to a request about no one graph. `allowed` says which graphs its sender may read."""

    def is_healthy(self) -> bool:
        """Whether writes can be stored."""

    def peer_routes(self) -> Iterable[web.RouteDef]:
        """Routes for other daemons, which check a credential of their own."""

    def gauges(self) -> Iterable[Gauge]:
        """Further metrics."""


class LocalDispatcher:
    """That of a single daemon, which hosts every graph itself."""

    def __init__(self, graphs: Graphs, settings: Settings) -> None:
        self.graphs = graphs
        self.publisher: Publisher = LocalPublisher(graphs)
        self._settings = settings

    def submit(self, request: Request, payload: bytes | str, on_reply: OnReply) -> None:
        async def job(host: Host) -> None:
            on_reply(await execute(request, on_graph(host, request)))

        self.graphs.submit(request.fields["graph"], job, relief=is_relief(request.op, request.fields))

    def subscribe(self, request: Request, subscriptions: Subscriptions, on_reply: OnReply) -> None:
        async def start(host: Host) -> Fields:
            get_state = partial(starting_state, host, watched_pairs(request.fields))
            return await subscriptions.to_graph(get_state, request.fields, request.text)

        async def job(host: Host) -> None:
            on_reply(await execute(request, start(host)))

        self.graphs.submit(request.fields["graph"], job)

    def make_way(self, graph: str) -> None:
        self.graphs.submit(graph, Host.wait_for_log, relief=True)  # any job would do that changes nothing

    async def answer(self, request: Request, allowed: Callable[[str], bool]) -> Fields:
        return on_daemon(self.graphs, request.op, request.fields, self._settings, allowed)

    def is_healthy(self) -> bool:
        return self.graphs.store.healthy

    def peer_routes(self) -> Iterable[web.RouteDef]:
        return ()

    def gauges(self) -> Iterable[Gauge]:
        return ()
