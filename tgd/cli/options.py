"""Options that several commands share, and the connection that `--url` leads to."""

import math
from typing import TYPE_CHECKING

import click

from tgd_protocol.limits import DEFAULT_BUDGET

if TYPE_CHECKING:
    from tgd_client.sync import Daemon

# Someone who hands over a whole file would rather wait than get a weaker answer.
FILE_BUDGET = 60.0


def _seconds(context: click.Context, parameter: click.Parameter, value: float) -> float:
    if not (math.isfinite(value) and value >= 0):
        raise click.BadParameter("give a number of seconds, 0 or more")
    return value


budget, file_budget = (
    click.option(
        "--budget",
        default=seconds,
        show_default=True,
        callback=_seconds,
        metavar="SECONDS",
        help="How long to search.",
    )
    for seconds in (DEFAULT_BUDGET, FILE_BUDGET)
)
url = click.option("--url", metavar="URL", help="The daemon.  [default: TGD_URL, or 127.0.0.1:7421]")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON lines.")
files = click.argument("files", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False))


def connect(url: str | None) -> "Daemon":
    from tgd_client import sync

    return sync.connect(url)
