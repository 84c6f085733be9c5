"""This daemon as a member of a cluster."""

import asyncio
import secrets
import socket
import ssl
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

import aiohttp
from yarl import URL

from tgd.server.cluster.forwarding import Done, RoutedRequest
from tgd.server.cluster.graphs import OwnedGraphs
from tgd.server.cluster.leases import LeaseKeeper
from tgd.server.cluster.peers import PeerClient, PeerServer, PeerState
from tgd.server.cluster.shard_queue import Route, ShardQueue
from tgd.server.cluster.tail import LogTail
from tgd.server.runtime.caller import DAEMON
from tgd.server.settings import Settings
from tgd.server.web.listening import own_url
from tgd.server.wire.requests import Fields
from tgd.store import SHARDS, SharedStore, View, shard_of
from tgd_protocol.codec import decode, encode
from tgd_protocol.errors import BadRequest, Unavailable, error_from_wire, excerpt

_TAKEOVER_SECONDS = 3.0  # a request waits this much longer than a lease for its graph to have an owner
_RECONNECT_SECONDS = 0.5
_LAST_REPLIES_SECONDS = 0.5  # for replies still in transit from a daemon whose membership has ended


class Cluster:
    def __init__(self, settings: Settings, store: SharedStore, trust: ssl.SSLContext) -> None:
        self._address = _advertised(settings)
        self._settings = settings
        self.store = store
        self.graphs: OwnedGraphs = OwnedGraphs(
            settings, store, on_commit=lambda: self.tail.wake(), on_abandoned=lambda: self.leases.hurry()
        )
        self.tail: LogTail = LogTail(store, self.graphs.hub)
        self.leases: LeaseKeeper = LeaseKeeper(
            store, self.graphs, settings.lease_seconds, self._drop_departed
        )
        self.peer_server = PeerServer(self.graphs, settings)
        self._name = secrets.token_hex(8)
        self._left = False
        self._peers: dict[str, PeerClient] = {}  # by address; a closed one stays a moment, as a back-off
        timeout = settings.lease_seconds + _TAKEOVER_SECONDS
        self._queues = [ShardQueue(self.graphs, self._find_route, timeout) for _ in range(SHARDS)]
        self._session = aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0, ssl=trust))
        self._tailing = asyncio.create_task(self.tail.run())

    async def join(self, port: int) -> None:
        host = socket.gethostname() if self._settings.host in ("", "0.0.0.0", "::") else self._settings.host
        self._address = self._address or own_url(self._settings, host, port)
        self.peer_server.open(self.store.secret, self._address)
        await self.leases.join(self._address)

    async def leave(self) -> None:
        """Hand every graph over. Requests for other daemons' graphs still get through."""
        self._left = True
        # This comes first, or a peer that saw the membership end would take this daemon for dead.
        self.peer_server.go_away()
        await self.leases.leave()
        await self.peer_server.close()

    async def close(self) -> None:
        rerouting = [queue.rerouting for queue in self._queues if queue.rerouting]
        tasks = [self._tailing, *rerouting, *(peer.task for peer in self._peers.values())]
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        await self._session.close()
        await self.graphs.finish()

    def send(self, request: RoutedRequest, done: Done) -> None:
        """Have the graph's owner answer it, after all that was sent before."""
        self._queues[shard_of(request.fields["graph"])].send(request, done)

    def fetch(self, request: RoutedRequest) -> asyncio.Future[tuple[str, bytes]]:
        """As `send`, for the code and the encoded reply."""
        outcome: asyncio.Future[tuple[str, bytes]] = asyncio.get_running_loop().create_future()
        self.send(request, lambda *reply: None if outcome.done() else outcome.set_result(reply))
        return outcome

    def ask(self, op: str, graph: str, pairs: list[Any]) -> Callable[[], Awaitable[Fields]]:
        """As `send`, for an operation that subscriptions need. It is sent at once; call the result to wait."""
        fields = {"graph": graph, "pairs": pairs}
        return partial(_answer, self.fetch(RoutedRequest(None, op, fields, False, DAEMON, encode(fields))))

    async def _find_route(self, graph: str) -> Route | None:
        if ownership_id := self.graphs.ownership_id(graph):
            return Route(None, ownership_id)
        if self.leases.outage:
            raise Unavailable(self.leases.outage)
        owner = self.leases.view.owners[shard_of(graph)]
        if owner == self._address and self.leases.adoption_failure:
            raise Unavailable(self.leases.adoption_failure)
        peer = self._peer(owner) if owner and owner != self._address else None
        if peer and peer.state is PeerState.OPEN and (ownership_id := await peer.ownership_id(graph)):
            return Route(peer, ownership_id)
        if self._left:
            raise Unavailable("the daemon is stopping")
        return None

    def _peer(self, address: str) -> PeerClient:
        if address not in self._peers:
            peer = PeerClient(
                self._session, address, self._name, self.store.secret, self._settings.lease_seconds
            )
            peer.task.add_done_callback(partial(self._expire, address))
            self._peers[address] = peer
        return self._peers[address]

    def _expire(self, address: str, _: object) -> None:
        asyncio.get_running_loop().call_later(_RECONNECT_SECONDS, self._peers.pop, address)

    def _drop_departed(self, view: View) -> None:
        """Close the sockets to former members: a frozen one's would stay open, with requests stuck on it."""
        for address, peer in self._peers.items():
            if address not in view.members:
                asyncio.get_running_loop().call_later(_LAST_REPLIES_SECONDS, peer.abort_unless_draining)


async def _answer(outcome: asyncio.Future[tuple[str, bytes]]) -> Fields:
    reply = decode((await outcome)[1])
    if not reply["ok"]:
        raise error_from_wire(reply["error"])
    return reply


def _advertised(settings: Settings) -> str:
    """The URL that `advertise` gives, or nothing."""
    if not (given := settings.advertise):
        return ""
    with suppress(ValueError):
        url = URL(given if "://" in given else f"{'https' if settings.tls_cert else 'http'}://{given}")
        if url.scheme in ("http", "https") and url.host and url.port and url.path == "/" and not url.user:
            return str(url.origin())
    raise BadRequest(f"--advertise takes HOST:PORT, or that after http:// or https://; not {excerpt(given)}")
