"""Drops the links and bounds of a plan that follow from others."""

from collections import defaultdict

from tgd.formats.plans.plan_order import Event, Link, Order

_SPAN = 8192  # events that are looked back over. A longer link stays, so that the cost is linear
_MASK = (1 << _SPAN) - 1


def reduce(order: Order, separation: int) -> None:
    """Also finds the roots. Each link's gap is 0 or `separation`."""
    for event, latest in list(order.latest.items()):  # a deadline that bounds the start too raises one alarm
        deadline = order.latest.get(Event(event.step, "end"))
        if (
            event.end == "start"
            and deadline is not None
            and deadline - order.steps[event.step].duration <= latest
        ):
            del order.latest[event]
    ends = (order.event(place, end) for place in range(len(order.steps)) for end in ("start", "end"))
    events = sorted(set(ends), key=lambda event: (order.time(event), event.end == "start", event.step))
    rank = {event: place for place, event in enumerate(events)}
    incoming = defaultdict[Event, list[Link]](list)
    for link in order.links:
        incoming[link.then].append(link)
    order.links = []
    # For each event, bit n says that the event n places back is no later; and that it is `separation` earlier.
    behind: list[tuple[int, int]] = []
    for place, event in enumerate(events):
        links, own = incoming[event], None
        if event.end == "end":
            is_long = order.steps[event.step].duration >= separation
            links.append(own := Link(Event(event.step, "start"), event, separation * is_long))
        elif all(rank[link.first] > place for link in links):
            order.roots.add(event.step)
        no_later, earlier = 1, 0
        for link in sorted(links, key=lambda link: -rank[link.first]):
            back = place - rank[link.first]
            if 0 < back < _SPAN:
                if (earlier if link.gap else no_later) >> back & 1:
                    continue
                weak, strict = behind[rank[link.first]]
                no_later |= weak << back
                earlier |= (weak if link.gap else strict) << back
            if link is not own:
                order.links.append(link)
        behind.append((no_later & _MASK, earlier & _MASK))
        if place >= _SPAN:
            behind[place - _SPAN] = (0, 0)
