"""The options of a request, as facts in the ledger that are neither active nor held."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

from tgd.graph.facts.batch import NO_LIMITS, Batch
from tgd.graph.facts.ledger import Ledger
from tgd_protocol.changes import is_number
from tgd_protocol.errors import BadRequest, TgdError, TooLarge, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.structured import parse_fact
from tgd_protocol.terms import Time

_GREATEST_SCORE = 1e300  # so that no sum overflows


@dataclass(slots=True, eq=False)
class Option:
    position: int  # in its group, as given
    score: float
    regret: float  # by how much the best of its group scores more
    slot: int = 0  # stays so for one that says nothing


class Group(NamedTuple):
    number: int
    options: list[
        Option
    ]  # best first. None is worse than one that says nothing, as that could take its place


@contextmanager
def entered(
    given: list[Any], batch: Batch, ledger: Ledger, limits: Limits, now: int
) -> Iterator[list[Group]]:
    """The groups. Each fact is checked, even one that is never picked. None may be left active."""
    groups: list[Group] = []
    if sum(len(group) for group in given if isinstance(group, list)) > limits.changes:
        raise TooLarge(f"`options` may have {limits.changes} options in all")
    ids = (id for id in map("option {}".format, count()) if not ledger.ids.find(id))
    batch.begin(replace(limits, facts=NO_LIMITS.facts, name_bytes=max(limits.name_bytes, 32)))
    try:
        try:
            for group in given:
                options = _options(group)
                for option, (fact, _) in zip(options, group, strict=True):
                    if fact is not None:
                        present = parse_fact(fact, limits).at(Time(now))  # for @now, as in any query
                        batch.read([["assert", id := next(ids), present.structured()]])
                        option.slot = ledger.ids.find(id)
                groups.append(Group(len(groups), _worth_trying(options)))
        except TgdError as error:
            error.index = len(groups)
            raise
        yield groups
    finally:
        batch.abandon()


def _options(group: Any) -> list[Option]:
    if not isinstance(group, list) or not group:
        raise BadRequest(
            f"a group is a list of one or more options, each [fact, score], not {excerpt(group)}"
        )
    for option in group:
        if not isinstance(option, list | tuple) or len(option) != 2:
            raise BadRequest(
                f"an option is [fact, score], with nil for a fact that says nothing, not {excerpt(option)}"
            )
        if not is_number(option[1]) or abs(option[1]) > _GREATEST_SCORE:
            raise BadRequest(
                f"a score is a float within ±{_GREATEST_SCORE} or a 64-bit integer, not {excerpt(option[1])}: "
                "leave out an option that is impossible"
            )
    best = max(score for _, score in group)
    return [Option(position, score, best - score) for position, (_, score) in enumerate(group)]


def _worth_trying(options: list[Option]) -> list[Option]:
    options = sorted(options, key=lambda option: option.regret)
    last = next((place for place, option in enumerate(options) if not option.slot), len(options))
    return options[: last + 1]
