"""Violations and alerts in the plan's words: `violations`, `alerts`, and what a change to the plan brought."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import click

from tgd.cli.explain import show_undecided
from tgd.cli.plan import access
from tgd.cli.plan.values import seconds, spelled
from tgd.cli.records import outcome_record
from tgd.cli.spellings import spell_now
from tgd.cli.terminal import Exit, Part, counted, exit_with, say, say_json, verdict, warn
from tgd_protocol import Result, Violation

if TYPE_CHECKING:
    from tgd_client import PlanViolation
    from tgd_client.sync import Plan


def _listing_command(kind: str, summary: str) -> click.Command:
    @click.command(
        f"{kind}s",
        help=f"{summary}\n\nExit 0 if there is none, 1 if there is some, and 3 if that is not known yet.",
    )
    @access.graph
    @click.option("--follow", is_flag=True, help="Go on to print each new one as it comes, until Ctrl-C.")
    @click.option("--why", is_flag=True, help="Below each, list the facts that cannot all hold.")
    @access.common
    def listing(graph: str, follow: bool, why: bool, as_json: bool, budget: float, url: str | None) -> None:
        with access.opened(graph, url) as plan:
            status, count = plan.graph.status(), 0
            if not follow and not status.counts["facts"]:
                raise access.no_steps(plan)
            for alarm in (plan.alerts if kind == "alert" else plan.violations)(follow=follow, budget=budget):
                count += 1
                _print(graph, kind, alarm, why, as_json)
        undecided = [*status.undecided, *(status.undecided_alerts if kind == "alert" else ())]
        if undecided:
            warn(graph, f"{counted(len(undecided), 'fact')} undecided, so some {kind}s may be missing")
        sys.exit(Exit.NO if count else Exit.UNKNOWN if undecided else Exit.YES)

    return listing


violations = _listing_command("violation", "Print what can no longer hold, a line for each.")
alerts = _listing_command("alert", "Print the early warnings that are raised, a line for each.")


def conclude(plan: "Plan", result: Result, as_json: bool, budget: float) -> NoReturn:
    """Say what a write did, and exit by the plan's status."""
    name = plan.graph.name
    if as_json:
        say_json({"graph": name, **outcome_record(result)})
        exit_with([result.status])
    say(f"{name}: ", verdict(result.status), f" at revision {result.revision}{spell_now(result.now)}")
    for word, ids in (("resolved", result.resolved), ("cleared", result.cleared)):
        for id in ids:
            say("  ", (word, "green"), f": {id}")
    if result.violations:
        _show_news(
            ("violation", "bold red"), result.violations, [*plan.violations(follow=False, budget=budget)]
        )
    if result.alerts:
        _show_news(("alert", "bold yellow"), result.alerts, [*plan.alerts(follow=False, budget=budget)])
    show_undecided(result.undecided)
    show_undecided(result.undecided_alerts, noun="alert")
    exit_with([result.status])


def _show_news(label: Part, news: Sequence[Violation], standing: Sequence["PlanViolation"]) -> None:
    sentences = {alarm.fact: _sentence(alarm) for alarm in standing}
    for each in news:
        say("  ", label, ": ", sentences.get(each.fact, f"{each.fact} (over by now)"))


def _print(graph: str, kind: str, alarm: "PlanViolation", why: bool, as_json: bool) -> None:
    if as_json:
        where = {"type": kind, "graph": graph, "revision": alarm.revision, "now": seconds(alarm.now)}
        what = {"fact": alarm.fact, "message": alarm.message, "late_by": seconds(alarm.late_by)}
        say_json({**where, **what, "conflict": alarm.conflict})
        return
    say(_sentence(alarm))
    for id, text in alarm.conflict.items() if why else ():
        say((f"  {id}: ", "dim"), text)


def _sentence(alarm: "PlanViolation") -> str:
    return alarm.message + (f" (late by {spelled(alarm.late_by)})" if alarm.late_by else "")
