"""What a drawing says of resources: the uses beside each bar, and each resource's capacities."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tgd.formats.writers.wording import state_of
from tgd_protocol import LiveFact, parse_fact
from tgd_protocol.resources import Capacity, Use
from tgd_protocol.terms import quote


class Usage:
    def __init__(self, facts: Sequence[LiveFact]) -> None:
        self._uses: defaultdict[str, list[str]] = defaultdict(list)  # by interval
        self._capacities: dict[str, list[LiveFact]] = {}  # by resource
        for live in facts:
            fact = parse_fact(live.fact) if isinstance(live.fact, dict) else None
            if isinstance(fact, Use):
                self._uses[fact.interval].append(fact.share() + state_of(live))
                self._capacities.setdefault(fact.resource, [])
            elif isinstance(fact, Capacity):
                self._capacities.setdefault(fact.resource, []).append(live)

    def of(self, interval: str) -> str:
        """As in "uses 2 crane, dock (held)", or nothing."""
        return f"uses {', '.join(self._uses[interval])}" if interval in self._uses else ""

    def capacities(self) -> Iterator[tuple[str, bool]]:
        """A sentence for each capacity, and for each resource with none; and whether it is of a held fact."""
        for resource, facts in self._capacities.items():
            if not facts:
                yield f"{quote(resource)} has no capacity, so it is unlimited", False
            for live in facts:
                yield parse_fact(live.fact).text() + state_of(live), live.state == "held"
