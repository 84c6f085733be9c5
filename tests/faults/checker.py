"""Holds a `History` against the daemon's promises. Each check yields the faults that it finds."""

from collections import defaultdict
from itertools import pairwise


def faults(history):
    return [f"{check.__name__}: {fault}" for check in CHECKS for fault in check(history)]


def writes_to(history, graph):
    return sorted(
        (write for write in history.writes if write.graph == graph), key=lambda write: write.revision
    )


def one_revision_a_write(history):
    """Every write was answered in the end, so a spare revision is a write applied twice."""
    for graph in {write.graph for write in history.writes} | history.finals.keys():
        revisions = [write.revision for write in writes_to(history, graph)]
        last = history.finals[graph].revision if graph in history.finals else 0
        if revisions != list(range(1, last + 1)):
            yield f"{graph} is at {last}, after {len(revisions)} writes with {len(set(revisions))} revisions"


def nothing_lost(history):
    for graph, final in history.finals.items():
        live = {}
        for write in writes_to(history, graph):
            live = {id: fact for id, fact in live.items() if id not in write.retracted} | write.asserted
        if list(live.items()) != final.facts:
            differing = sorted(live.keys() ^ dict(final.facts).keys())
            yield f"{graph} is not what its writes add up to: {differing[:5] or 'order or content'}"


def alerts_stay_alerts(history):
    """None becomes a constraint or the reverse, and none is held or in another's conflict."""
    alerts = {id for write in history.writes for id in write.alerts}
    for graph, final in history.finals.items():
        if differing := final.alerts.keys() ^ (alerts & dict(final.facts).keys()):
            yield f"{graph} has changed the kind of {sorted(differing)[:5]}"
        if final.alerts != {id: "raised" if id in final.raised else "quiet" for id in final.alerts}:
            yield f"{graph} lists its alerts as {final.alerts}, but has raised {sorted(final.raised)}"
    for told in (*history.writes, *history.finals.values()):
        for conflicts, are_alerts in ((told.violations, False), (told.raised, True)):
            for id, conflict in conflicts.items():
                if alerts.intersection(conflict) != ({id} if are_alerts else set()):
                    yield f"the conflict of {id} at r{told.revision} has the wrong alerts: {conflict}"


def never_rolled_back(history):
    """A call that begins after another has ended sees its revision, or a later one."""
    moments = [(call.began, False, call) for call in history.writes + history.reads]
    moments += [(call.ended, True, call) for call in history.writes + history.reads]
    shown = defaultdict(int)
    for _, ends, call in sorted(moments, key=lambda moment: moment[0]):
        if ends:
            shown[call.graph] = max(shown[call.graph], call.revision)
        elif call.revision < shown[call.graph] + hasattr(call, "asserted"):
            yield f"{call.graph} gave revision {call.revision} after it had shown {shown[call.graph]}"


def events_in_order(history):
    for listener in history.listeners:
        for graph, events in _by_graph(listener).items():
            for earlier, later in pairwise(events):
                if later.revision < earlier.revision:
                    yield f"{listener.target} heard {graph} r{later.revision} after r{earlier.revision}"


def no_gap_and_no_repeat(history):
    """Each revision's events are those that its writer sent and was told of."""
    for listener in history.listeners:
        heard, due = defaultdict(list), {}
        for event in listener.events:
            if event.type != "status":
                heard[event.graph, event.revision].append(_gist(event))
        for write in history.writes:
            if listener.follows(write.graph):
                due[write.graph, write.revision] = _due(write, listener.facts)
        for place in sorted(heard.keys() | due.keys()):
            if sorted(heard[place]) != sorted(due.get(place, [])):
                yield f"{listener.target} heard {heard[place]} of {place}, not {due.get(place)}"


def events_fold_to_the_state(history):
    for listener in history.listeners:
        heard = _by_graph(listener)
        for graph, final in history.finals.items():
            if listener.follows(graph):
                yield from (
                    f"{listener.target}, {graph}: {fault}"
                    for fault in _fold(heard[graph], final, listener.facts)
                )


CHECKS = (
    one_revision_a_write, nothing_lost, alerts_stay_alerts, never_rolled_back,
    events_in_order, no_gap_and_no_repeat, events_fold_to_the_state,
)  # fmt: skip


def _by_graph(listener):
    events = defaultdict(list)
    for event in listener.events:
        events[event.graph].append(event)
    return events


def _gist(event):
    detail = getattr(event, "content", None) or getattr(event, "conflict", None)
    if event.type == "asserted":
        detail = detail, event.alert
    return event.type, getattr(event, "fact", None), repr(detail)


def _due(write, facts):
    events = [("resolved", id, None) for id in write.resolved]
    events += [("violation", id, conflict) for id, conflict in write.violations.items()]
    events += [("cleared", id, None) for id in write.cleared]
    events += [("alert", id, conflict) for id, conflict in write.raised.items()]
    if facts:
        events += [("retracted", id, None) for id in write.retracted]
        events += [("asserted", id, (fact, id in write.alerts)) for id, fact in write.asserted.items()]
    return [(type, id, repr(detail)) for type, id, detail in events]


def _fold(events, final, with_facts):
    status, held, raised, live = "consistent", {}, {}, {}
    for event in events:
        match event.type:
            case "status":
                if event.status == status:
                    yield f"r{event.revision} repeats the status {status}"
                status = event.status
            case "violation":
                held[event.fact] = event.conflict
            case "resolved":
                if held.pop(event.fact, None) is None:
                    yield f"r{event.revision} resolves {event.fact}, which was not held"
            case "alert":
                raised[event.fact] = event.conflict
            case "cleared":
                if raised.pop(event.fact, None) is None:
                    yield f"r{event.revision} clears {event.fact}, which was not raised"
            case "asserted":
                live[event.fact] = event.content
            case "retracted":
                live.pop(event.fact, None)
    if (status, held) != (final.status, final.violations):
        yield f"the events give {status} with {held}, not {final.status} with {final.violations}"
    if raised != final.raised:
        yield f"the events raise {raised}, not {final.raised}"
    if with_facts and list(live.items()) != final.facts:
        yield "the events give other facts"
