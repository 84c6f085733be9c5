"""The checker passes a true history, and fails each doctored one for the right reason."""

import asyncio
import copy

import pytest

from tests.client.threaded import threaded_daemon
from tests.faults.checker import faults, writes_to
from tests.faults.harness import record
from tests.faults.history import Read
from tgd_client import ResetEvent


@pytest.fixture(scope="module")
def true_history():
    async def wait(history):
        while len(history.writes) < 300:  # noqa: ASYNC110
            await asyncio.sleep(0.01)

    with threaded_daemon() as url:
        return asyncio.run(record([url], wait, seed=1))


def first(listener, type):
    return next(place for place, event in enumerate(listener.events) if event.type == type)


def lose_a_fact(history):
    history.finals["other"].facts.pop(0)


def change_the_ranking(history):
    history.finals["other"].facts.reverse()


def apply_twice(history):
    history.finals["other"].revision += 1


def reuse_a_revision(history):
    writes_to(history, "other")[5].revision -= 1


def roll_back(history):
    history.reads.append(Read("other", 1, 10**9, 10**9 + 1))


def miss_a_violation(history):
    history.listeners[-1].events.pop(first(history.listeners[-1], "violation"))


def repeat_a_resolution(history):
    events, place = history.listeners[0].events, first(history.listeners[0], "resolved")
    events.insert(place, events[place])


def stop_early(history):
    del history.listeners[2].events[-5:]


def reset(history):
    history.listeners[-1].events.append(ResetEvent("*", 0, "history is gone", {}))


def reorder(history):
    history.listeners[0].events.append(history.listeners[0].events.pop(0))


def forget_a_violation(history):
    del history.finals["other"].violations["last"]


def miss_an_alert(history):
    history.listeners[-1].events.pop(first(history.listeners[-1], "alert"))


def clear_twice(history):
    events, place = history.listeners[-1].events, first(history.listeners[-1], "cleared")
    events.insert(place, events[place])


def tell_an_alert_as_a_fact(history):
    next(event for event in history.listeners[2].events if getattr(event, "alert", False)).alert = False


def turn_a_fact_into_an_alert(history):
    history.finals["other"].alerts["last"] = "quiet"


def blame_an_alert(history):
    history.finals["other"].violations["last"].append(
        next(id for write in history.writes for id in write.alerts)
    )


def raise_an_alert_unheard(history):
    history.finals["other"].raised["unheard"] = ["unheard"]


def test_a_true_history_passes(true_history):
    assert faults(true_history) == []


@pytest.mark.parametrize(
    ("doctor", "check"),
    [
        (lose_a_fact, "nothing_lost"),
        (change_the_ranking, "nothing_lost"),
        (apply_twice, "one_revision_a_write"),
        (reuse_a_revision, "one_revision_a_write"),
        (roll_back, "never_rolled_back"),
        (miss_a_violation, "no_gap_and_no_repeat"),
        (repeat_a_resolution, "no_gap_and_no_repeat"),
        (stop_early, "no_gap_and_no_repeat"),
        (reset, "no_gap_and_no_repeat"),
        (reorder, "events_in_order"),
        (forget_a_violation, "events_fold_to_the_state"),
        (miss_an_alert, "no_gap_and_no_repeat"),
        (clear_twice, "events_fold_to_the_state"),
        (tell_an_alert_as_a_fact, "no_gap_and_no_repeat"),
        (turn_a_fact_into_an_alert, "alerts_stay_alerts"),
        (blame_an_alert, "alerts_stay_alerts"),
        (raise_an_alert_unheard, "events_fold_to_the_state"),
    ],
)
def test_a_doctored_history_fails(true_history, doctor, check):
    history = copy.deepcopy(true_history)
    doctor(history)
    assert check in {fault.partition(":")[0] for fault in faults(history)}
