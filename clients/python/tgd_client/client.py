"""The asyncio client."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from typing import Any, Self

from tgd_client.pages import read_pages
from tgd_client.plans.plan import Plan
from tgd_client.stream import Stream
from tgd_client.subscriptions.subscription import Subscription, Watches, subscribe_request
from tgd_client.transport import calls
from tgd_client.transport.address import Urls
from tgd_client.transport.calls import GraphSummary, Hello, Mode, OnConflict, listed, request
from tgd_client.transport.connection import Connection
from tgd_client.transport.frames import Fields
from tgd_client.transport.settings import DEFAULT_MAX_UNREAD, File, read_settings
from tgd_protocol.changes import Change, FactLike, Options, groups_of
from tgd_protocol.limits import DEFAULT_BUDGET
from tgd_protocol.results import (
    Answers,
    Bounds,
    Choice,
    Entailment,
    Explanation,
    Frontier,
    LiveFact,
    Makespan,
    Reduction,
    Result,
    Scenario,
    Status,
)


def connect(
    url: Urls = None,
    *,
    token: str | None = None,
    ca_file: File | None = None,
    retry_seconds: float | None = None,
    max_unread: int = DEFAULT_MAX_UNREAD,
) -> Daemon:
    """The daemon at `url`, or else at `TGD_URL`, or else at 127.0.0.1:7421.

    Use it with `async with`, or `await` it and `close` it yourself. Either may raise `Unavailable`.

    For a cluster, give a list of URLs, or join them with commas. They are tried in that order, and the client
    moves on from a daemon that is dead, is frozen, or keeps answering `unavailable`.

    `token` (or `TGD_TOKEN`) is a bearer token, and `ca_file` (or `TGD_CA_FILE`) has the authorities to trust
    for TLS. A lost connection or an `unavailable` request is tried again for `retry_seconds` (or
    `TGD_RETRY_SECONDS`, or 30). Past `max_unread` events, a subscription leaves the rest with the daemon
    until its reader has caught up.
    """
    return Daemon(Connection(read_settings(url, token, ca_file, retry_seconds, max_unread)))


class Daemon:
    """One connection. Concurrent calls share it, and do not wait for each other's replies."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        await self._connection.open()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._connection.close()

    def graph(self, name: str) -> Graph:
        """A handle on a graph, which comes into being with its first write."""
        return Graph(self._connection, name)

    def plan(self, name: str) -> Plan:
        """A handle on the plan in the graph `name`, be it new or under way."""
        return Plan(self.graph(name))

    async def hello(self) -> Hello:
        return Hello.from_wire(await self._connection.call(request("hello")))

    async def graphs(self, prefix: str = "") -> list[GraphSummary]:
        """The graphs whose names begin with `prefix`."""
        found = await read_pages(self._connection, request("graphs", prefix=prefix or None), "graphs")
        return [GraphSummary.from_wire(graph) for graph in found]

    def subscribe(
        self,
        graph: str = "*",
        *,
        watch: Watches | None = None,
        facts: bool = False,
        after: int | None = None,
        cursor: str | None = None,
    ) -> Subscription:
        """The events of one graph, or of all under a prefix that ends in `*`."""
        return Subscription(self._connection, subscribe_request(graph, watch, facts, after, cursor))


class Graph:
    """A graph in a daemon, with the verbs of `tgd.Graph`.

    A refused call raises a `TgdError` and changes nothing. `budget` is in seconds. A write that is made
    again with the same `key` gets its first result, and is not applied twice.
    """

    def __init__(self, connection: Connection, name: str) -> None:
        self._connection = connection
        self.name = name

    async def add(
        self,
        *facts: FactLike,
        id: str | None = None,
        priority: float = 0,
        note: Any = None,
        alert: bool = False,
        on_conflict: OnConflict = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
        key: str | None = None,
    ) -> Result:
        """Assert facts as one batch. Their ids, made up unless `id` names a single fact, are in `ids`.

        Each call waits for the daemon. In a long loop, use `stream`.
        """
        ids, changes = calls.additions(facts, id, priority, note, alert, key)
        fields = calls.apply(self.name, changes, on_conflict, if_revision, dry_run, budget, key)
        return Result.from_wire(await self._connection.call(fields), ids)

    async def retract(
        self,
        *ids: str,
        on_conflict: OnConflict = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
        key: str | None = None,
    ) -> Result:
        """Retract facts by id, as one batch."""
        changes = [("retract", id) for id in ids]
        fields = calls.apply(self.name, changes, on_conflict, if_revision, dry_run, budget, key)
        return Result.from_wire(await self._connection.call(fields))

    async def apply(
        self,
        changes: Iterable[Change],
        *,
        on_conflict: OnConflict = "hold",
        if_revision: int | None = None,
        dry_run: bool = False,
        budget: float = DEFAULT_BUDGET,
        key: str | None = None,
    ) -> Result:
        """Apply changes such as `["assert", id, fact]` and `["retract", id]`, all or none."""
        fields = calls.apply(self.name, changes, on_conflict, if_revision, dry_run, budget, key)
        return Result.from_wire(await self._connection.call(fields))

    async def set_clock(self, to: Any, *, budget: float = DEFAULT_BUDGET, key: str | None = None) -> Result:
        """Stop the clock at a time, or with "wall" make it follow the wall clock again."""
        return await self.apply([["clock", to]], budget=budget, key=key)

    async def rollback(
        self,
        to: int,
        *,
        if_revision: int | None = None,
        budget: float = DEFAULT_BUDGET,
        key: str | None = None,
    ) -> Result:
        """Make a new revision with the live facts, and the ranking, of revision `to`."""
        return Result.from_wire(await self._call("rollback", budget, to=to, if_revision=if_revision, key=key))

    async def drop(self, *, if_revision: int | None = None, key: str | None = None) -> int:
        """Empty the graph, and return its revision."""
        revision: int = (await self._call("drop", if_revision=if_revision, key=key))["revision"]
        return revision

    async def status(self) -> Status:
        return Status.from_wire(await self._call("status"))

    async def relation(self, a: Any, b: Any, *, budget: float = DEFAULT_BUDGET) -> str | None:
        """The strongest entailed relation of two points or two intervals; None if a name is not in use."""
        return (await self.relations([(a, b)], budget=budget))[0]

    async def relations(
        self, pairs: Iterable[Sequence[Any]], *, budget: float = DEFAULT_BUDGET
    ) -> Answers[str | None]:
        """`relation` for each pair."""
        reply = await self._call("relation", budget, pairs=list(pairs))
        return Answers(reply["relations"], reply)

    async def bounds(
        self, pairs: Iterable[Sequence[Any]], *, budget: float = DEFAULT_BUDGET
    ) -> Answers[Bounds]:
        """The least and greatest `b - a` of each pair. `(0, "p")` gives the earliest and latest time of p."""
        return Bounds.all_from_wire(await self._call("bounds", budget, pairs=list(pairs)))

    async def entails(self, fact: FactLike, *, budget: float = DEFAULT_BUDGET) -> Entailment:
        """Whether the active facts entail `fact`, and which of them do."""
        return Entailment.from_wire(await self._call("entails", budget, fact=fact))

    async def conflict(self, id: str, *, budget: float = DEFAULT_BUDGET) -> Explanation:
        """The whole conflict of a held fact or a raised alert, also where it was told as `partial`."""
        return Explanation.from_wire(await self._call("conflict", budget, fact=id))

    async def scenario(self, *, budget: float = DEFAULT_BUDGET) -> Scenario:
        """One way in which all the active facts hold."""
        return Scenario.from_wire(await self._call("scenario", budget))

    async def frontier(self) -> Frontier:
        """Of the points that wait for the clock, those that may come next."""
        return Frontier.from_wire(await self._call("frontier"))

    async def makespan(
        self, *, slack: Iterable[str] = (), times: Iterable[str] = (), budget: float = DEFAULT_BUDGET
    ) -> Makespan:
        """The earliest time by which every point that waits for the clock can have passed."""
        return Makespan.from_wire(
            await self._call("makespan", budget, slack=listed(slack), times=listed(times))
        )

    async def choose(self, options: Options, *, budget: float = DEFAULT_BUDGET) -> Choice:
        """Pick one `(fact, score)` from each group, so that all hold with the active facts and score the most.

        A fact of None says nothing. Raises `Conflict` if no pick can hold, and `Undecided` if none was found in time.
        """
        return Choice.from_wire(await self._call("choose", budget, options=groups_of(options)))

    async def reduction(self, *, budget: float = DEFAULT_BUDGET) -> Reduction:
        """The active facts, less those that follow from the rest. Lower-ranked ones go first."""
        return Reduction.from_wire(await self._call("reduction", budget))

    async def closure(
        self, names: Iterable[str] | None = None, *, mode: Mode = "exact", budget: float = DEFAULT_BUDGET
    ) -> Answers[tuple[str, str, str]]:
        """The relation of each constrained pair of like kind, once."""
        return calls.closure_answers(await self._call("closure", budget, names=listed(names), mode=mode))

    async def facts(
        self, *, ids: Iterable[str] | None = None, about: Iterable[str] | None = None
    ) -> list[LiveFact]:
        """The live facts in arrival order: all, or those with one of `ids` and `about` one of these names."""
        fields = request("facts", graph=self.name, ids=listed(ids), about=listed(about))
        return [LiveFact.from_wire(fact) for fact in await read_pages(self._connection, fields, "facts")]

    async def export(self) -> list[LiveFact]:
        """All live facts of one revision, in arrival order. Raises `StaleRevision` if writers leave no time."""
        fields = request("facts", graph=self.name, limit=self._connection.limits.changes)
        return [
            LiveFact.from_wire(fact)
            for fact in await read_pages(self._connection, fields, "facts", whole=True)
        ]

    def subscribe(
        self, *, watch: Watches | None = None, facts: bool = False, after: int | None = None
    ) -> Subscription:
        """This graph's events: `watch` adds the relations of named pairs, and `facts` every change."""
        return Subscription(self._connection, subscribe_request(self.name, watch, facts, after, None))

    def stream(self, *, budget: float = DEFAULT_BUDGET) -> Stream:
        """Buffered writes, for loops. `budget` is for each frame."""
        return Stream(self._connection, self.name, budget)

    async def _call(self, op: str, budget: float = DEFAULT_BUDGET, **fields: Any) -> Fields:
        return await self._connection.call(request(op, budget, graph=self.name, **fields))
