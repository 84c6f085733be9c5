"""When an event and its instances are one interval. In brat these are a trigger and its events."""

from collections.abc import Container, Mapping


def merge(
    instances: Mapping[str, list[str]], linked: Container[str | None]
) -> tuple[dict[str, str], list[str]]:
    """Of the events that links name both directly and by an instance: the only instance of each that has one,
    and those that have several.
    """
    only, ambiguous = {}, []
    for event, its_own in instances.items():
        if event in linked and any(instance in linked for instance in its_own):
            if len(its_own) == 1:
                only[event] = its_own[0]
            else:
                ambiguous.append(event)
    return only, ambiguous
