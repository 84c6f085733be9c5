"""A plan's order as facts: bare, to be checked, or with all that the plan helper needs to monitor it."""

from collections.abc import Container, Iterator

from tgd.formats.document import Entry
from tgd.formats.plans import plan_steps
from tgd.formats.plans.plan_order import Event, Link, Order
from tgd_protocol.facts import AllOf, Fact, GapAtom, relate
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.plan_facts import DORMANT, Declaration, Priority, deadline_id
from tgd_protocol.structured import parse_fact
from tgd_protocol.terms import quote
from tgd_protocol.times import spell_duration, spell_time


def entries(order: Order, zero: int) -> Iterator[Entry]:
    """Facts that do not mention the clock."""
    for place, links in enumerate(order.links_by_step()):
        for id, fact, _, _ in _facts(order, place, links, zero, is_monitored=False):
            yield Entry(id, fact, order.steps[place].line)


def monitored(order: Order, zero: int, live: Container[str], is_dormant: bool) -> Iterator[Entry]:
    """The same ids, ranked and noted as the plan helper's facts are, and its facts about each step's progress.

    `live` has the ids in the graph, so that what was reported is not expected again.
    """
    if is_dormant:
        yield Entry(DORMANT, relate(0, "<=", 0, DEFAULT_LIMITS), order.steps[0].line, note={})
    for place, links in enumerate(order.links_by_step()):
        line = order.steps[place].line
        outline = Declaration(plan_steps.step_of(order, place, links, None)).outline
        pending = [] if is_dormant else [fact for fact in outline.pending(live) if fact.id not in live]
        for each in [outline.marker(), *pending]:
            yield Entry(each.id, parse_fact(each.fact), line, each.priority, each.note)
        for id, fact, priority, if_held in _facts(order, place, links, zero, is_monitored=True):
            yield Entry(id, fact, line, priority.value, outline.fact(id, None, priority, if_held).note)


def _facts(
    order: Order, place: int, links: dict[int, list[Link]], zero: int, is_monitored: bool
) -> Iterator[tuple[str, Fact, Priority, str]]:
    """Those of one step: id, fact, rank, and what it means if the fact is held."""
    step, id = order.steps[place], f"step{place + 1}"
    name = quote(step.name)
    if step.duration:
        length = GapAtom(step.point("start"), step.point("end"), *order.lengths(place))
        yield (
            id,
            length,
            Priority.DURATION,
            f"{name} does not take the planned {spell_duration(step.duration)}",
        )
    start, last = Event(place, "start"), order.event(place, "end")
    for event in dict.fromkeys([start, last]):
        point, verb = order.point(event), event.end if step.duration else "happen"
        if event in order.earliest or (event == start and place in order.roots):
            time = spell_time(zero + order.earliest.get(event, 0))
            label = f"{id}-origin" if event == start else f"{id}-earliest-end"
            fact = relate(point, ">=", time, DEFAULT_LIMITS)
            yield label, fact, Priority.ORDER, f"{name} {verb}s before {time[1:]}"
        if event in order.latest:
            time = spell_time(zero + order.latest[event])
            label = deadline_id(step.name) if event == last else f"{id}-latest-start"
            fact = relate(point, "<=", time, DEFAULT_LIMITS)
            yield label, fact, Priority.DEADLINE, f"{name} can no longer {verb} by {time[1:]}"
    for other, between in links.items():
        if not is_monitored and (place, other) in order.relations:
            continue  # the other step has the relation
        # A monitor needs gaps: after a strict order there is no earliest time at which a step is ready.
        relation = None if is_monitored else order.relations.get((other, place))
        broken = f"{name} does not keep its order with {quote(order.steps[other].name)}"
        yield f"step{other + 1}-{id}", relation or _gaps(order, between), Priority.ORDER, broken


def _gaps(order: Order, links: list[Link]) -> Fact:
    gaps = [GapAtom(order.point(link.first), order.point(link.then), link.gap, None) for link in links]
    return AllOf(tuple(gaps)) if gaps[1:] else gaps[0]
