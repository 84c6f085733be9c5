"""Options that several commands share, and the connection that `--url` leads to."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from tgd import formats
from tgd_protocol.limits import DEFAULT_BUDGET

if TYPE_CHECKING:
    from tgd_client.sync import Daemon

Command = TypeVar("Command", bound=Callable[..., Any])

_CONNECTION = "tgd.connection"  # where the context keeps the arguments for `connect`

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
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON lines.")
part = click.option("--graph", "part", metavar="NAME", help="Which graph, where the file has several.")
files = click.argument("files", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False))


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--format`, `--during` and `--dates`, which the command takes as `reading: formats.Options`."""

    @click.option(
        "--format",
        type=click.Choice(formats.FORMATS, case_sensitive=False),
        help="How to read the input.  [default: as its content says]",
    )
    @click.option(
        "--during",
        type=click.Choice(["equals", "inclusion"], case_sensitive=False),
        default="equals",
        show_default=True,
        help="What TimeML's DURING means.",
    )
    @click.option("--dates", is_flag=True, help="Tie each TIMEX3 with a calendar value to its span of time.")
    @functools.wraps(command)
    def with_reading(*arguments: Any, format: str | None, during: str, dates: bool, **others: Any) -> Any:
        return command(*arguments, reading=formats.Options(format, during, dates), **others)

    return with_reading


def _for_connect(context: click.Context, parameter: click.Parameter, value: object) -> None:
    context.meta.setdefault(_CONNECTION, {})[parameter.name] = value


def url(command: Command) -> Command:
    """`--url`, which the command takes, and the options that go straight to `connect`."""
    for flag, metavar, kind, help in (
        (
            "--retry-seconds",
            "SECONDS",
            float,
            "How long to wait for a daemon that went away.  [default: TGD_RETRY_SECONDS, or 30]",
        ),
        ("--ca-file", "FILE", str, "The authorities to trust for TLS, as PEM.  [default: TGD_CA_FILE]"),
        ("--token", "TOKEN", str, "A bearer token.  [default: TGD_TOKEN]"),
    ):
        click.option(flag, metavar=metavar, type=kind, help=help, expose_value=False, callback=_for_connect)(
            command
        )
    help = "The daemon, or several of a cluster joined by commas.  [default: TGD_URL, or 127.0.0.1:7421]"
    return click.option("--url", metavar="URL", help=help)(command)


def connect(url: str | None) -> "Daemon":
    from tgd_client import sync

    return sync.connect(url, **click.get_current_context().meta.get(_CONNECTION, {}))
