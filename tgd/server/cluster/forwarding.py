"""A request about one graph, and what the graph's owner does with it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from tgd.server.api.operations import on_graph
from tgd.server.api.publisher import last_state, starting_state, watched_relations
from tgd.server.api.writes import is_relief
from tgd.server.cluster.graphs import GraphLease, OwnedGraphs
from tgd.server.hosting.host import Host
from tgd.server.runtime.caller import Caller
from tgd.server.wire.replies import execute, refusal
from tgd.server.wire.requests import Fields, Request, RequestId
from tgd.store import check_shared_name
from tgd_protocol.errors import TgdError, Unavailable
from tgd_protocol.operations import WRITES

# Operations that only daemons ask of each other. Each takes `graph` and `pairs`.
START, STATE, WATCHED = "start", "state", "look"  # for subscriptions
MAKE_WAY = "make way"  # see `Dispatcher.make_way`; with no pairs, it only reads the revision
INTERNAL = {START: starting_state, STATE: last_state, WATCHED: watched_relations, MAKE_WAY: watched_relations}

BOUNCED = "bounced"  # in place of a reply's code: the request had no effect, and may be sent elsewhere

Done: TypeAlias = Callable[[str, bytes], None]  # takes `ok` or an error's code, and the encoded reply


class RoutedRequest(NamedTuple):
    """A `Request` on its way to its graph's owner, which may be this daemon."""

    id: RequestId
    op: str
    fields: Fields
    text: bool
    caller: Caller
    payload: bytes | str  # as the client sent it; the owner reads that, so nothing changes on the way

    def refusal(self, error: Exception) -> tuple[str, bytes]:
        return refusal(self.id, error, self.text)


def submit_as_owner(graphs: OwnedGraphs, request: RoutedRequest, ownership_id: int, done: Done) -> bool:
    """Queue it and return true, if the ownership that it was routed to still takes requests.

    An ownership that has stopped taking them never starts again, so no later request can overtake this one.
    """
    name = request.fields["graph"]
    if not ownership_id or graphs.ownership_id(name) != ownership_id:
        return False
    relief = request.op == MAKE_WAY or is_relief(request.op, request.fields)
    graphs.submit(name, partial(_job, request._replace(payload=b""), done), relief=relief)
    return True


async def _job(request: RoutedRequest, done: Done, host: Host) -> None:
    lease = host.lease
    assert isinstance(lease, GraphLease)
    bare = Request(request.id, request.op, request.fields, request.text, request.caller)
    appends = lease.appends
    code, encoded = await execute(bare, _answer_as_owner(host, bare))
    if code == Unavailable.code and lease.is_handing_over and lease.appends == appends:
        # The hand-over cut it short before it wrote anything, so the next owner can safely do it.
        lease.abandon()  # the jobs behind it must bounce too, or they would overtake it
        code, encoded = BOUNCED, b""
    done(code, encoded)


async def _answer_as_owner(host: Host, request: Request) -> Fields:
    op, fields = request.op, request.fields
    if op in WRITES and not host.summary.revision:
        check_shared_name(host.name)
    try:
        answer = await (INTERNAL[op](host, fields["pairs"]) if op in INTERNAL else on_graph(host, request))
    except TgdError as error:
        host.lease.check()  # a refusal, too, is based on the graph's state, which may be stale
        if isinstance(error, Unavailable) and fields.get("key") is not None:
            host.lease.abandon()  # it will be sent again, so the writes behind it must fail too
        raise
    if op not in WRITES:  # a write was checked by the database, or by `confirm`
        host.lease.check()
    return answer
