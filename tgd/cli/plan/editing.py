"""`resource`, `step`, `milestone` and `remove`."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import click

from tgd.cli.options import Command
from tgd.cli.plan import access
from tgd.cli.plan.alarms import conclude
from tgd.cli.units import warn_of_minutes
from tgd_protocol.names import interval_of
from tgd_protocol.steps import End, Lag

_LagWords: TypeAlias = Sequence[tuple[str, str, str]]


def _placing(command: Command) -> Command:
    """The options that steps and milestones share."""
    for option in (
        click.option("--warn-before", metavar="DURATION", help="Raise an alert once this margin is lost."),
        click.option("--if-late", metavar="TEXT", help="The message for a missed deadline."),
        click.option("--deadline", metavar="TIME", help="Its latest end."),
        click.option("--not-before", metavar="TIME", help="Its earliest start."),
        click.option(
            "--lag",
            "lags",
            nargs=3,
            multiple=True,
            metavar="STEP[.start] MIN MAX",
            help="How long after that step's end, or start, this one starts. A bound of - is none.",
        ),
        click.option("--after", multiple=True, metavar="STEP", help="A step that must end first."),
    ):
        option(command)
    return command


@click.command()
@access.graph
@click.argument("name")
@click.option("--capacity", default=1, show_default=True, metavar="N", help="How much of it there is.")
@access.common
def resource(graph: str, name: str, capacity: int, as_json: bool, budget: float, url: str | None) -> None:
    """Declare a resource, or change its capacity.

    Exit codes are those of `tgd add`.
    """
    with access.opened(graph, url) as plan:
        conclude(plan, plan.resource(name, capacity, budget=budget), as_json, budget)


@click.command()
@access.graph
@click.argument("name")
@click.option("--at-least", metavar="DURATION", help="The least time that it takes.")
@click.option("--at-most", metavar="DURATION", help="The most time that it takes.")
@click.option("--uses", multiple=True, metavar="RESOURCE[=N]", help="A resource that it needs, and how much.")
@_placing
@click.option(
    "--end-lag",
    "end_lags",
    nargs=3,
    multiple=True,
    metavar="STEP[.start] MIN MAX",
    help="As --lag, for its end.",
)
@access.common
def step(
    graph: str,
    name: str,
    uses: tuple[str, ...],
    lags: _LagWords,
    end_lags: _LagWords,
    as_json: bool,
    budget: float,
    url: str | None,
    **others: Any,
) -> None:
    """Declare a step, or replace its whole declaration.

    What was reported of it stays. Exit codes are those of `tgd add`.
    """
    both = [*_lags(lags, "start"), *_lags(end_lags, "end")]
    warn_of_minutes(graph, [*map(others.get, ("at_least", "at_most", "warn_before")), *_bounds(both)])
    with access.opened(graph, url) as plan:
        result = plan.step(name, uses=_amounts(uses), lags=both, budget=budget, **others)
        conclude(plan, result, as_json, budget)


@click.command()
@access.graph
@click.argument("name")
@_placing
@access.common
def milestone(
    graph: str, name: str, lags: _LagWords, as_json: bool, budget: float, url: str | None, **others: Any
) -> None:
    """Declare a step that takes no time.

    Exit codes are those of `tgd add`.
    """
    with access.opened(graph, url) as plan:
        result = plan.milestone(name, lags=_lags(lags, "start"), budget=budget, **others)
        conclude(plan, result, as_json, budget)


@click.command()
@access.graph
@click.argument("steps", nargs=-1, required=True, metavar="STEP...")
@access.common
def remove(graph: str, steps: tuple[str, ...], as_json: bool, budget: float, url: str | None) -> None:
    """Take steps out, with all that mentions them.

    Exit codes are those of `tgd add`.
    """
    with access.opened(graph, url) as plan:
        conclude(plan, plan.remove(*steps, budget=budget), as_json, budget)


def _bounds(lags: list[Lag]) -> list[object]:
    return [bound for lag in lags for bound in (lag.at_least, lag.at_most)]


def _amounts(uses: Sequence[str]) -> Counter[str]:
    amounts = Counter[str]()
    for use in uses:
        match = re.fullmatch(r"(.+)=([-+]?[0-9.]+)", use, re.DOTALL)
        if match and not re.fullmatch(r"0*[1-9][0-9]{0,17}", match[2]):
            raise click.BadParameter("an amount is a whole number from 1", param_hint="--uses")
        amounts[match[1] if match else use] += int(match[2]) if match else 1
    return amounts


def _lags(given: _LagWords, until: End) -> list[Lag]:
    return [
        Lag(
            interval_of(point) or point,
            None if least == "-" else least,
            None if most == "-" else most,
            since="start" if point.endswith(".start") else "end",
            until=until,
        )
        for point, least, most in given
    ]
