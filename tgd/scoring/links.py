"""One side of a comparison: which of a document's links are counted, and which links it bears out."""

from collections.abc import Hashable, Sequence
from time import monotonic

from tgd.formats import Entry
from tgd.local import Graph
from tgd_protocol import Limits, to_structured
from tgd_protocol.changes import Change, assertion
from tgd_protocol.facts import Fact
from tgd_protocol.resources import ResourceFact


class Budget:
    """The seconds that all the searches for one document share."""

    def __init__(self, seconds: float) -> None:
        self._end = monotonic() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - monotonic())


def is_link(entry: Entry) -> bool:
    return not entry.alert and not isinstance(entry.fact, ResourceFact)


class Side:
    """`counted` are the links that are left of a reduction, and those that are `held` as they contradict others."""

    def __init__(self, links: Sequence[Entry], in_file_order: bool, budget: Budget) -> None:
        self.exact = True  # false once the budget has left some question open
        self.held: list[Entry] = []
        self.counted: list[Entry] = []
        self._budget = budget
        self._stated = {link.fact.unordered() for link in links}
        self._graph = Graph(limits=Limits(changes=max(len(links), Limits().changes)))
        if in_file_order:
            self._take_in_turn(_distinct(links))
        else:
            self._reduce(
                _distinct(sorted(links, key=lambda link: (-link.priority, _key(link.fact.unordered()))))
            )

    def bears_out(self, fact: Fact) -> bool:
        """Whether it is stated, even if held, or follows from the links that are not held."""
        return fact.unordered() in self._stated or self._entails(fact)

    def _reduce(self, links: Sequence[Entry]) -> None:
        """The order of the links ranks them, and so settles both which are held and which are spare."""
        result = self._graph.apply(list(map(_assertion, links)), budget=self._budget.left)
        reduction = self._graph.reduction(budget=self._budget.left)
        held = {violation.fact for violation in result.violations}
        counted = {*reduction.facts, *held, *result.undecided}
        self.exact = reduction.minimal and not result.undecided
        self.held = [link for link in links if link.id in held]
        self.counted = [link for link in links if link.id in counted]

    def _take_in_turn(self, links: Sequence[Entry]) -> None:
        for link in links:
            if self._entails(link.fact):
                continue
            self.counted.append(link)
            result = self._graph.apply([_assertion(link)], budget=self._budget.left)
            if result.violations:
                self.held.append(link)
            if result.violations or result.undecided:
                self.exact = self.exact and not result.undecided
                self._graph.retract(link.id, budget=self._budget.left)

    def _entails(self, fact: Fact) -> bool:
        entailed = self._graph.entails(to_structured(fact), budget=self._budget.left).entailed
        self.exact = self.exact and entailed is not None
        return bool(entailed)


def _assertion(link: Entry) -> Change:
    return assertion(link.id, to_structured(link.fact), 0, None, False)


def _distinct(links: Sequence[Entry]) -> list[Entry]:
    """The first of the links that say the same, in either direction."""
    firsts: dict[Hashable, Entry] = {}
    for link in links:
        firsts.setdefault(link.fact.unordered(), link)
    return list(firsts.values())


def _key(unordered: object) -> str:
    """Text to sort by that depends only on what a link says: not on its id, its line or its direction."""
    if isinstance(unordered, frozenset):
        return f"({', '.join(sorted(map(_key, unordered)))})"
    if isinstance(unordered, tuple):
        return f"({', '.join(map(_key, unordered))})"
    return unordered.text() if isinstance(unordered, Fact) else repr(unordered)
