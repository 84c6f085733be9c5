"""A plan's steps and the order between their ends, however that order was found. Times are microseconds."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from tgd_protocol.facts import Fact
from tgd_protocol.steps import End

MOST_FACTS = 1_000_000  # steps that run side by side may have to be ordered pair by pair


class Planned(NamedTuple):
    """A step as the planner gave it. One that takes time is an interval, and any other a point."""

    name: str
    action: tuple[str, ...]
    line: int
    start: int
    duration: int

    @property
    def end(self) -> int:
        return self.start + self.duration

    def point(self, end: End) -> str:
        return f"{self.name}.{end}" if self.duration else self.name


class Event(NamedTuple):
    """One end of a step, which is given by its place in the plan. A point has only a start."""

    step: int
    end: End


class Link(NamedTuple):
    """`then` comes at least `gap` after `first`."""

    first: Event
    then: Event
    gap: int


@dataclass(slots=True)
class Order:
    steps: list[Planned]  # in order of time
    links: list[Link] = field(default_factory=list)
    roots: set[int] = field(default_factory=set)  # the steps that only the plan's zero holds back
    earliest: dict[Event, int] = field(default_factory=dict)  # from the plan's zero, as is `latest`
    latest: dict[Event, int] = field(default_factory=dict)
    # The links of a pair of steps as one relation, where there is one that says the same.
    relations: dict[tuple[int, int], Fact] = field(default_factory=dict)

    tolerance: float = 0  # the share of its duration by which a step may be shorter or longer

    @property
    def has_times(self) -> bool:
        """Whether it matters where zero lies, beyond that no step starts before it."""
        return bool(self.earliest or self.latest)

    def lengths(self, step: int) -> tuple[int, int]:
        """Its least and its greatest duration."""
        duration = self.steps[step].duration or 0
        return max(round(duration * (1 - self.tolerance)), 0), round(duration * (1 + self.tolerance))

    def event(self, step: int, end: End) -> Event:
        return Event(step, end if self.steps[step].duration else "start")

    def time(self, event: Event) -> int:
        step = self.steps[event.step]
        return step.start if event.end == "start" else step.end

    def point(self, event: Event) -> str:
        return self.steps[event.step].point(event.end)

    def links_by_step(self) -> list[dict[int, list[Link]]]:
        """For each step, the links that are part of its declaration, by the other step.

        A link belongs to the later step, or to the one whose start waits for it. Two starts that go together do
        not wait for each other, as neither could be first.
        """
        owned: list[dict[int, list[Link]]] = [defaultdict(list) for _ in self.steps]
        linked = {(link.first, link.then) for link in self.links}
        for link in self.links:
            other, owner = link.first.step, link.then.step
            if other > owner and (link.then.end == "end" or (link.then, link.first) in linked):
                other, owner = owner, other
            owned[owner][other].append(link)
        return owned
