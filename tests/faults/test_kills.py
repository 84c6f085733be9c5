"""`TGD_KILLS=200` makes the long run, and `TGD_SEED` another one."""

import os

import pytest

from tests.faults.checker import faults
from tests.faults.harness import killing, record
from tests.faults.process import Server

KILLS = int(os.environ.get("TGD_KILLS", "4"))
SEED = int(os.environ.get("TGD_SEED", "1"))


@pytest.mark.timeout(120 + 10 * KILLS)
async def test_nothing_acknowledged_is_lost_and_no_event_is_missed(tmp_path):
    async with Server(tmp_path) as server:
        history = await record([server.url], killing(server, KILLS, SEED), SEED)
    events = sum(len(listener.events) for listener in history.listeners)
    print(f"{history.kills} kills, {len(history.writes)} writes, {len(history.reads)} reads, {events} events")
    assert faults(history)[:10] == []
    assert history.kills == KILLS and history.refusals == []
    for listener in history.listeners:
        assert {"violation", "resolved", "alert", "cleared"} <= {event.type for event in listener.events}
