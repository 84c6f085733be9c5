"""`clock`, and the bounds that `ask` gives."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn

import click

from tgd.cli import options
from tgd.cli.changes import report
from tgd.cli.sources import AnyGraph, FileGraph
from tgd.cli.spellings import spell_name, spell_time_value
from tgd.cli.terminal import Exit, exit_with, say, say_json
from tgd.formats import units
from tgd_protocol import Bounds, parse_fact
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.times import (
    SECOND,
    looks_like_a_date,
    parse_duration,
    parse_time,
    spell_duration,
    spell_time,
)

_MOST_REASONS = 1000


@click.command()
@click.argument("graph")
@click.argument("time", metavar="TIME|wall")
@options.as_json
@options.budget
@options.url
def clock(graph: str, time: str, as_json: bool, budget: float, url: str | None) -> None:
    """Set a graph's clock by hand, or let it follow the wall again: tgd clock plan 2026-12-20T10:00Z

    Exit codes are those of `add`.
    """
    to = time if time == "wall" else spell_time_value(time)
    with options.connect(url) as daemon:
        handle = daemon.graph(graph)
        result = handle.set_clock(to, budget=budget)
        if not as_json:
            say("the clock follows the wall" if to == "wall" else f"the clock stands at {to}")
        report(handle, "", [], result, as_json)
    exit_with([result.status])


def show_bounds(graph: AnyGraph, points: Sequence[str], as_json: bool, budget: float) -> NoReturn:
    """The earliest and latest time of one point, or the least and greatest gap between two."""
    a, b = points if len(points) == 2 else ("@0", points[0])
    answers = graph.bounds([(a, b)], budget=budget)
    found = answers[0]
    if as_json:
        bounds = {"bounds": [found.min, found.max], "strict": [found.min_strict, found.max_strict]}
        question = {"graph": graph.name, "revision": answers.revision, "a": a, "b": b}
        say_json({**question, **bounds, "exact": not answers.inexact})
    else:
        spell: Callable[[object], str]
        if len(points) == 2:
            spell = _spell_gap
        elif isinstance(graph, FileGraph) and not graph.uses_the_calendar:
            spell = _spell_number
        else:
            spell = partial(spell_time_value, is_date=_rests_on_a_date(graph, b, found, budget))
        subject = " - ".join(map(spell_name, reversed(points)))
        low = "" if found.min is None else f"{spell(found.min)} {'<' if found.min_strict else '<='} "
        high = "" if found.max is None else f" {'<' if found.max_strict else '<='} {spell(found.max)}"
        if found.min is not None and found.min == found.max:
            low, high = "", f" = {spell(found.min)}"
        caveat = " (or tighter: time ran out; try a larger --budget)" if answers.inexact else ""
        say(low, subject, high if low or high else " has no bounds", caveat)
    sys.exit(Exit.UNKNOWN if answers.inexact else Exit.YES)


def _rests_on_a_date(graph: AnyGraph, point: str, found: Bounds, budget: float) -> bool:
    """Near 1970 a bound does not show whether it is a date, but the facts that it follows from may."""
    limits = [(sign, time) for sign, time in ((">=", found.min), ("<=", found.max)) if time is not None]
    if any(looks_like_a_date(round(time * SECOND)) for _, time in limits):
        return True
    reasons = (graph.entails([point, *limit], budget=budget).because for limit in limits)
    ids = list(dict.fromkeys(id for because in reasons for id in because[:_MOST_REASONS]))
    return bool(ids) and any(units.has_date(parse_fact(live.fact)) for live in graph.facts(ids=ids))


def _spell_number(seconds: object) -> str:
    return spell_time(parse_time(seconds, DEFAULT_LIMITS))


def _spell_gap(seconds: object) -> str:
    return spell_duration(parse_duration(seconds, DEFAULT_LIMITS))
