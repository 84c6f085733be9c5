"""`ready`, `finished`, `windows` and `critical-path`. Standard output has only the answer, for a script to read."""

import sys
from typing import TYPE_CHECKING

import click

from tgd.cli import options
from tgd.cli.plan import access
from tgd.cli.plan.values import seconds, spelled
from tgd.cli.terminal import Exit, say, say_json, warn
from tgd.formats.writers.wording import subject_of
from tgd_protocol.errors import first_few
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.plan_facts import endpoint_of, marker_id, outlines_in

if TYPE_CHECKING:
    from tgd_client.sync import Plan

_COLUMNS = ("earliest_start", "latest_start", "earliest_end", "latest_end", "slack")
_MOST_NAMED = 10


@click.command()
@access.graph
@access.common
def ready(graph: str, as_json: bool, budget: float, url: str | None) -> None:
    """Print the steps of which any one may start now.

    Ask again after starting one. Exit 0 if there is some, 1 if there is none, and 3 if some step was not decided
    in time. `tgd plan finished` tells why there is none.
    """
    with access.opened(graph, url) as plan:
        steps = plan.ready(budget=budget)
        is_finished = not steps and not steps.undecided and _is_finished(plan)
    if as_json:
        say_json(
            {"graph": graph, "ready": list(steps), "undecided": steps.undecided, "finished": is_finished}
        )
    else:
        for step in steps:
            say(step)
        if steps.undecided:
            _time_ran_out(graph, f"these may be ready too: {first_few(steps.undecided, _MOST_NAMED)}")
        elif not steps and sys.stderr.isatty():
            say(("the plan has finished" if is_finished else "no step is ready yet", "dim"), stderr=True)
    sys.exit(Exit.UNKNOWN if steps.undecided else Exit.YES if steps else Exit.NO)


@click.command()
@access.graph
@options.as_json
@options.url
def finished(graph: str, as_json: bool, url: str | None) -> None:
    """Say whether every step has ended.

    Exit 0 if so, be it late or on time, and 1 if not.
    """
    with access.opened(graph, url) as plan:
        is_finished = _is_finished(plan)
    if as_json:
        say_json({"graph": graph, "finished": is_finished})
    else:
        say("finished" if is_finished else "not finished")
    sys.exit(Exit.YES if is_finished else Exit.NO)


@click.command()
@access.graph
@click.argument("steps", nargs=-1, metavar="[STEP]...")
@access.common
def windows(graph: str, steps: tuple[str, ...], as_json: bool, budget: float, url: str | None) -> None:
    """Print when these steps, or all, can happen.

    A line has the state, the earliest and latest start, the earliest and latest end, the slack, and last the name.
    A - is no bound. Exit 3 if time ran out, so that some window may be narrower.
    """
    with access.opened(graph, url) as plan:
        if not (found := plan.windows(steps or None, budget=budget)):
            raise access.no_steps(plan)
    inexact = [name for name, window in found.items() if not window.exact]
    if as_json:
        for name, window in found.items():
            times = {column: seconds(getattr(window, column)) for column in _COLUMNS}
            say_json({"graph": graph, "step": name, "state": window.state, **times, "exact": window.exact})
    else:
        _show_table(
            [
                [window.state, *(spelled(getattr(window, column)) for column in _COLUMNS), name]
                for name, window in found.items()
            ]
        )
        if inexact:
            _time_ran_out(graph, f"the windows of these may be narrower: {first_few(inexact, _MOST_NAMED)}")
    sys.exit(Exit.UNKNOWN if inexact else Exit.YES)


@click.command("critical-path")
@access.graph
@access.common
def critical_path(graph: str, as_json: bool, budget: float, url: str | None) -> None:
    """Print the steps that fix the earliest end, in order.

    Exit 3 if time ran out, so that another order of steps may end sooner.
    """
    with access.opened(graph, url) as plan:
        if not (path := plan.critical_path(budget=budget)):
            access.whole(plan)
    if as_json:
        say_json({"graph": graph, "path": list(path), "end": seconds(path.end), "exact": path.exact})
    else:
        for step in path:
            say(step)
        if not path.exact:
            _time_ran_out(graph, "another order of steps may end sooner")
        elif path.end is not None:
            say((f"earliest end: {spelled(path.end)}", "dim"), stderr=True)
    sys.exit(Exit.YES if path.exact else Exit.UNKNOWN)


def _is_finished(plan: "Plan") -> bool:
    """A step at the frontier usually shows that it is not, without reading the whole plan."""
    frontier = plan.graph.frontier()
    ids = [
        id
        for name in [*frontier.under_way, *map(subject_of, frontier.next)][:_MOST_NAMED]
        for is_milestone in (False, True)
        for id in (marker_id(name, is_milestone), endpoint_of(name, "end", is_milestone).observed)
        if len(id.encode()) <= DEFAULT_LIMITS.name_bytes
    ]
    live = {fact.id: fact for fact in plan.graph.facts(ids=ids)} if ids else {}
    if any(step.end.observed not in live for step in outlines_in(live.values())):
        return False
    steps, live = access.whole(plan)
    return all(step.end.observed in live for step in steps)


def _show_table(rows: list[list[str]]) -> None:
    """Only a terminal gets headings."""
    headings = [["state", *_COLUMNS, "step"]] if sys.stdout.isatty() else []
    widths = [max(map(len, column)) for column in zip(*headings, *rows, strict=True)]
    for style, lines in (("dim", headings), ("", rows)):
        for *cells, name in lines:
            say(("  ".join([*map(str.ljust, cells, widths), name]), style))


def _time_ran_out(graph: str, consequence: str) -> None:
    warn(graph, f"time ran out (try a larger --budget), so {consequence}")
