"""Sending one subscriber its revisions: in order, with no gap and no repeat.

As in etcd's watch store, a subscription that keeps up is sent each revision as the hub publishes it. One that
does not is left to catch up from the log, so that it holds up nobody else.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from enum import Enum, auto
from functools import partial
from time import monotonic
from typing import Any, TypeAlias

from tgd.server.events.frames import Announcement, Style, frame_head
from tgd.server.events.watches import Watches
from tgd.server.runtime.slices import SLICE_SECONDS, Overdue, sliced
from tgd.server.wire.cursors import to_cursor
from tgd.server.wire.outbox import Outbox
from tgd.server.wire.replies import describe
from tgd.server.wire.requests import Fields
from tgd.store import Entry, Record, Store
from tgd_protocol.codec import encode
from tgd_protocol.errors import Unavailable

# Takes a graph's name and watched pairs. Gives the graph's `revision`, and the pairs' `relations` at it.
AskOwner: TypeAlias = Callable[[str, list[Any]], Awaitable[Fields]]

_ENTRIES_A_READ = 64
_RETRY_SECONDS = 0.25


class State(Enum):
    STARTING = auto()  # the reply to `subscribe` is not out yet, so it is sent nothing
    SYNCED = auto()  # it is sent each revision as that is published
    BEHIND = auto()  # it is sent revisions from the log, as fast as it reads
    ENDED = auto()


class Subscription:
    """A *mark* is a place in what it follows: a revision for one graph, a log position for a prefix.

    The log does not hold watched relations. A single daemon evaluates them as it commits a revision, and
    passes no `ask_owner`. In a cluster any daemon may commit, so they are asked of the graph's owner.
    """

    def __init__(
        self,
        number: int,
        target: str,
        style: Style,
        watches: Watches | None,
        outbox: Outbox,
        store: Store,
        allowed: Callable[[str], bool],
        ask_owner: AskOwner | None,
    ) -> None:
        self.number = number
        self.is_prefix = style.cursor
        self.name = target[:-1] if self.is_prefix else target  # of the graph, or the prefix without its *
        self.watches = watches
        # Under a prefix, a revision that waited for its watches would hold up those of other graphs.
        self.can_wait = watches is not None and not self.is_prefix
        self.allowed = allowed  # whether the subscriber may read a graph under its prefix
        self.style = style
        self._state = State.STARTING
        self._heads = frame_head(number, style, False), frame_head(number, style, True)
        self._outbox = outbox
        self._store = store
        self._ask_owner = ask_owner
        self._log_is_shared = ask_owner is not None  # with the other daemons of a cluster
        self._sent = 0  # the mark up to which it has been sent everything
        self._published = 0  # the mark of the latest revision that it was offered
        self._must_read_to_end = False  # the log may hold revisions that the hub will never offer
        self._observed: dict[str, int] = {}  # by graph: the revision of the last `observe`
        self._deferred: Announcement | None = None  # the last revision, until its watches are evaluated
        self._idle = True  # no frame since the last `report_progress`
        self._catching_up: asyncio.Task[None] | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether it holds a revision back until its watches are evaluated."""
        return self._deferred is not None

    async def read(self, after: int, limit: int) -> list[Entry]:
        """The next entries after a mark. Raises `Compacted` if any is gone, even with a limit of 0."""
        read = self._store.read_prefix if self.is_prefix else self._store.read_graph
        return await read(self.name, after, limit)

    def observe(self, graph: str, state: Fields) -> None:
        """Note the `relations` of the watched pairs at a `revision` of a graph."""
        if self.watches:
            self._observed[graph] = state["revision"]
            self.watches.observe(graph, state["revision"], state["relations"])

    def start(self, after: int, published: int) -> None:
        """Begin after a mark. Nothing is sent before the caller next yields, so its reply goes first."""
        if self._state is State.ENDED:
            return
        self._state, self._sent, self._published = State.SYNCED, after, published
        if self.watches:
            self.watches.begin()
        if self._log_is_shared:  # other daemons may have committed while it started
            self.resync()
        elif after < published:
            self._fall_behind()

    def resync(self) -> None:
        """Read the log to its end before relying on the hub again, which may have skipped revisions."""
        self._must_read_to_end = True
        if self._state is State.SYNCED:
            self._fall_behind()

    def end(self) -> None:
        self._state = State.ENDED
        if self._catching_up:
            self._catching_up.cancel()

    def offer(self, news: Announcement) -> None:
        """Take a revision as it is published. This never waits.

        A revision has one frame, so the last is held back until its `watch` events are known. If another
        comes first, it goes without them, and they coalesce.
        """
        if self._deferred is not None:
            self.stop_waiting()
        if news.watches_deferred and self.can_wait:
            self._deferred = news
        else:
            self._take(news)

    def stop_waiting(self) -> None:
        """Send the revision that was held back, with whatever is known of its watches."""
        news, self._deferred = self._deferred, None
        assert news is not None
        self._take(news)

    def report_progress(self, position: int) -> None:
        """If it has been idle, tell it how far it is up to date. `position` is the last one published."""
        if self._idle and self._state is State.SYNCED and not self._outbox.full:
            if self.is_prefix:
                self._sent = max(self._sent, position)
            self._send({"progress": to_cursor(self._store, self._sent) if self.is_prefix else self._sent})
        self._idle = True

    def _take(self, news: Announcement) -> None:
        self._published = mark = news.position if self.is_prefix else news.revision
        if self._state is not State.SYNCED or mark <= self._sent:  # a catch-up can overtake a cluster's hub
            return
        if not (self._outbox.full or (self.watches and self._log_is_shared)):  # either would mean waiting
            try:
                self._send_events(news)
            except MemoryError:
                pass  # the catch-up sends it, or ends with an error
            else:
                self._sent = mark
                return
        self._sent = mark - 1
        self._fall_behind()

    def _fall_behind(self) -> None:
        self._state = State.BEHIND
        self._catching_up = asyncio.create_task(self._catch_up())

    async def _catch_up(self) -> None:
        try:
            while self._must_read_to_end or self._sent < self._published:
                try:
                    await self._replay_some()
                except Unavailable:
                    if (
                        not self._log_is_shared
                    ):  # only a cluster's database and owners come back by themselves
                        raise
                    self._must_read_to_end = True
                    await asyncio.sleep(_RETRY_SECONDS)
            self._state = State.SYNCED
        except Exception as error:
            self._state = State.ENDED
            self._send({"error": describe(error)})

    async def _replay_some(self) -> None:
        """Send the next few revisions from the log."""
        await asyncio.sleep(0)  # a long replay must let others work, even if neither log nor socket waits
        # Both are taken before the read: it may not show what an `offer` or a `resync` meanwhile is about.
        published, to_end, self._must_read_to_end = self._published, self._must_read_to_end, False
        entries = await self.read(self._sent, _ENTRIES_A_READ)
        slice_ends = monotonic() + SLICE_SECONDS
        for entry in entries:
            mark = entry.position if self.is_prefix else entry.revision
            if (
                mark > published and not self._log_is_shared
            ):  # its watches are known only once it is published
                self._sent = published
                return
            if monotonic() >= slice_ends:
                await asyncio.sleep(0)
                slice_ends = monotonic() + SLICE_SECONDS
            if self.allowed(entry.graph):
                await self._send_entry(entry)
            self._sent = mark
        if entries:
            self._must_read_to_end |= to_end
        else:
            self._sent = max(self._sent, published)

    async def _send_entry(self, entry: Entry) -> None:
        # The owner may answer as of a later revision. The `watch` events then go in that revision's frame,
        # and asking again before it is sent would only put them off further.
        if self.watches and self._ask_owner and entry.revision > self._observed.get(entry.graph, 0):
            self.observe(entry.graph, await self._ask_owner(entry.graph, self.watches.pairs))
        await self._outbox.shrink_to(self._outbox.capacity)
        self._send_events(await sliced(partial(announcement_of, self._store, entry, [self.style])))

    def _send_events(self, news: Announcement) -> None:
        watches = self.watches.events(news.graph, news.revision) if self.watches else ()
        if body := news.body(self.style, watches):
            self._outbox.put(self._heads[news.record.now is not None] + body, self.style.text)
            self._idle = False
        if self.watches and watches:
            self.watches.note_sent(news.graph)

    def _send(self, fields: Fields) -> None:
        self._outbox.put(encode({"sub": self.number, **fields}, self.style.text), self.style.text)


def announcement_of(store: Store, entry: Entry, styles: Iterable[Style], overdue: Overdue) -> Announcement:
    """A revision from the log, ready to be sent in these styles."""
    news = Announcement(entry.graph, entry.revision, Record.unpack(entry.record, overdue))
    news.place(entry.position, to_cursor(store, entry.position))
    if news.is_large:
        for style in styles:
            news.prepare(style, overdue)
    return news
