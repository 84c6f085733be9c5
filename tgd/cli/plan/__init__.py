"""`plan`: the plan helper's verbs, for shell scripts and executors."""

import click

from tgd.cli.plan import alarms, editing, outlook, reporting


@click.group(
    commands=[
        *(editing.resource, editing.step, editing.milestone, editing.remove),
        *(reporting.started, reporting.ended, reporting.reached),
        *(outlook.ready, outlook.finished, outlook.windows, outlook.critical_path),
        *(alarms.violations, alarms.alerts),
    ]
)
def plan() -> None:
    """Declare a plan's steps, report its progress, and see what may start and what is late."""
