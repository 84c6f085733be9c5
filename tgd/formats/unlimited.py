"""Warnings of uses and capacities that miss each other, which would let any schedule pass."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from tgd.formats.document import Entry
from tgd.formats.lookalikes import plain
from tgd_protocol.errors import excerpt
from tgd_protocol.resources import ResourceFact, Use

_MOST_NAMED = 20  # resources with no capacity
_MOST_COMPARED = 1000  # names that one is compared with letter by letter, which is slow
_NOT_SPELLING = re.compile(r"[\s_-]|s$")
_NUMBER = re.compile(r"[0-9]+")


def warnings(entries: Sequence[Entry]) -> Iterator[str]:
    used: dict[str, int] = {}  # each resource's first line
    limited: dict[str, int] = {}
    for entry in entries:
        if isinstance(entry.fact, ResourceFact):
            (used if isinstance(entry.fact, Use) else limited).setdefault(entry.fact.resource, entry.line)
    unlimited = [name for name in used if name not in limited]
    spellings = {_spelling(name): name for name in limited}
    for name in unlimited[:_MOST_NAMED]:
        meant = _nearest(name, spellings)
        hint = f"; did you mean {excerpt(meant)} of line {limited[meant]}?" if meant else ""
        yield f"line {used[name]}: this file gives the resource {excerpt(name)} no capacity, so it is unlimited{hint}"
    if rest := unlimited[_MOST_NAMED:]:
        yield f"line {used[rest[0]]}: nor has {excerpt(rest[0])} a capacity; {len(unlimited):,} resources have none"
    in_force = {_spelling(name): name for name in used if name in limited}
    for name, line in limited.items():
        if name not in used and (meant := in_force.get(_spelling(name))):
            yield f"line {line}: nothing uses {excerpt(name)}; did you mean {excerpt(meant)} of line {used[meant]}?"


def _spelling(name: str) -> str:
    """What is left without case, typography, separators and a plural's s."""
    return _NOT_SPELLING.sub("", plain(name))


def _nearest(name: str, spellings: Mapping[str, str]) -> str | None:
    """Names with other numbers in them, as `bay1` and `bay12`, are meant to differ."""
    spelling = _spelling(name)
    if spelling in spellings:
        return spellings[spelling]
    numbers = _NUMBER.findall(spelling)
    rivals = [other for other in spellings if _NUMBER.findall(other) == numbers][:_MOST_COMPARED]
    return next((spellings[other] for other in get_close_matches(spelling, rivals, 1, 0.8)), None)
