"""`started`, `ended` and `reached`."""

import click

from tgd.cli.plan import access
from tgd.cli.plan.alarms import conclude


def _report_command(verb: str, subject: str, summary: str) -> click.Command:
    @click.command(
        verb, help=f"{summary}\n\nExit codes are those of `tgd add`: the report stands even with 1."
    )
    @access.graph
    @click.argument("name", metavar=subject)
    @click.option(
        "--at",
        metavar="TIME",
        help="When; this also corrects an earlier report.  [default: the graph's clock]",
    )
    @access.common
    def report(graph: str, name: str, at: str | None, as_json: bool, budget: float, url: str | None) -> None:
        with access.opened(graph, url) as plan:
            conclude(plan, getattr(plan, verb)(name, at, budget=budget), as_json, budget)

    return report


started = _report_command("started", "STEP", "Report that a step has started.")
ended = _report_command("ended", "STEP", "Report that a step has ended.")
reached = _report_command("reached", "MILESTONE", "Report that a milestone has been reached.")
