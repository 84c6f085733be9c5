"""Conflicts over resources: which steps compete for what, and an order in which their facts read well."""

from collections.abc import Iterable, Mapping, Sequence

from tgd.formats.writers.wording import Words, aside, subject_of
from tgd_protocol.facts import Fact
from tgd_protocol.resources import Capacity, ResourceFact, Use
from tgd_protocol.terms import quote

_MOST_NAMED = 4  # steps, or resources, in one sentence


def is_among(facts: Iterable[Fact]) -> bool:
    return any(isinstance(fact, ResourceFact) for fact in facts)


def summary(facts: Sequence[Fact], words: Words) -> str:
    """What does not fit where, or nothing if the conflict has no use of a resource whose capacity it has too.

    >>> from tgd_protocol import parse_fact
    >>> summary([parse_fact(text) for text in ("a uses 2 crane", "b uses crane", "crane has capacity 2")], {})
    'a and b do not fit on crane (capacity 2)'
    """
    least: dict[str, int] = {}
    for fact in facts:
        if isinstance(fact, Capacity):
            least[fact.resource] = min(fact.max, least.get(fact.resource, fact.max))
    uses = [fact for fact in facts if isinstance(fact, Use) and fact.resource in least]
    if not uses:
        return ""
    steps = [quote(name) + aside(name, words) for name in dict.fromkeys(use.interval for use in uses)]
    resources = [
        f"{quote(name)} (capacity {least[name]})" for name in dict.fromkeys(use.resource for use in uses)
    ]
    verb = "does" if len(steps) == 1 else "do"
    return f"{_listed(steps, 'steps')} {verb} not fit on {_listed(resources, 'resources')}"


def in_order(facts: Mapping[str, Fact]) -> list[str]:
    """The ids: each resource's capacities and then its uses, a step's first use followed by what else is said of
    that step. A fact about several steps follows the last of them, and those about none come at the end."""
    resources: dict[str, list[str]] = {}
    for id, fact in sorted(facts.items(), key=lambda item: not isinstance(item[1], Capacity)):
        if isinstance(fact, ResourceFact):
            resources.setdefault(fact.resource, []).append(id)
    places = {id: place for place, id in enumerate(id for ids in resources.values() for id in ids)}
    steps: dict[str, int] = {}
    for id, place in places.items():
        if isinstance(fact := facts[id], Use):
            steps.setdefault(fact.interval, place)

    def position(id: str) -> tuple[int, bool]:
        if id in places:
            return places[id], False
        mentioned = (steps[name] for name in map(subject_of, facts[id].names()) if name in steps)
        return max(mentioned, default=len(places)), True

    return sorted(facts, key=position)


def _listed(items: Sequence[str], plural: str) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1:,} more {plural}"]
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
