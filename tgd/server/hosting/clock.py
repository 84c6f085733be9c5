"""Keeping a graph up with the wall clock. Each coroutine must run in one of the host's jobs."""

import time

from tgd.graph import Engine, Revision
from tgd.server.hosting.host import Host
from tgd.server.runtime.slices import Overdue

_SEARCH_SECONDS = 0.02  # a search that passing time sets off goes on in the background after this
_ALARM_SECONDS = 0.2  # or after this, where no request waits: a conflict is told as it stands by then
_LEAST_SLEEP_SECONDS = 0.005  # after a wake-up that found nothing, so that early alarms cannot spin


async def advance_clock(host: Host, *, ahead: bool = False, budget: float = _SEARCH_SECONDS) -> bool:
    """Move the graph's clock to the present, and say whether that made a revision.

    A write passes `ahead`, so as not to wait for earlier writes to be synced. If the clock makes a revision,
    this waits for the log all the same. The job keeps its turn throughout.
    """
    if host.loaded and not host.follows_wall:
        return False
    revision = await (host.call_ahead if ahead else host.call)(_advance, budget=budget)
    if revision is None or not revision.changed:
        return False
    await host.commit(revision, keep_turn=True)
    return True


async def wake(host: Host) -> None:
    """Answer a graph's alarm, and set the next."""
    await host.observe_deferred_watches()
    if not await advance_clock(host, budget=_ALARM_SECONDS):  # committing a revision sets the next alarm
        due = await host.call(Engine.wake_at, budget=_ALARM_SECONDS)
        host.set_alarm(None if due is None else max(due, time.time() + _LEAST_SLEEP_SECONDS))


def _advance(engine: Engine, overdue: Overdue) -> Revision | None:
    return engine.advance(overdue) if engine.follows_wall else None
