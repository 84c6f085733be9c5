"""Options that several commands share, and the connection that `--url` leads to."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import click

from tgd import formats
from tgd.cli.terminal import Exit, warn
from tgd.formats.labels import Given, read_labels
from tgd_protocol.errors import TgdError
from tgd_protocol.limits import DEFAULT_BUDGET, DEFAULT_LIMITS
from tgd_protocol.times import parse_time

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


def _start(context: click.Context, parameter: click.Parameter, value: str | None) -> int | None:
    if value in ("now", "@now") and context.command.name != "load":
        raise click.BadParameter("a file has no clock: give a time, such as 2026-12-20T10:00Z")
    try:
        return None if value in (None, "now", "@now") else parse_time(value, DEFAULT_LIMITS)
    except TgdError as error:
        raise click.BadParameter(error.message) from None


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that say how to read a file, which the command takes as `reading: formats.Options`."""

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
    @click.option("--domain", metavar="FILE", help="A plan's PDDL domain, from which its order is derived.")
    @click.option("--problem", metavar="FILE", help="The PDDL problem that goes with --domain.")
    @click.option(
        "--start",
        metavar="TIME",
        callback=_start,
        help="The time of a plan's zero.  [default: 0; for load, the graph's clock]",
    )
    @click.option("--touching", is_flag=True, help="With --dates: between two dated times, ends may touch.")
    @click.option(
        "--labels", metavar="FILE", help="What a corpus's labels mean, in place of the built-in table."
    )
    @click.option("--rank-by", metavar="COLUMN", help="Take each row's priority from this column of a table.")
    @click.option("--keep-times", is_flag=True, help="Start no step of a plan before its own time.")
    @click.option(
        "--tolerance",
        type=float,
        default=0.0,
        metavar="SHARE",
        help="Let a plan's steps take so much more or less than planned: 0.2 is a fifth.",
    )
    @functools.wraps(command)
    def with_reading(*arguments: Any, **others: Any) -> Any:
        given = {field.name: others.pop(field.name) for field in dataclasses.fields(formats.Options)}
        if (given["domain"] is None) != (given["problem"] is None):
            raise click.UsageError("--domain and --problem go together: give both")
        if (file := given["labels"]) is not None:
            given["labels"] = read_labels(file)
        try:
            reading = formats.Options(**given)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        with _warning_of_unused(file, given["labels"]):
            return command(*arguments, reading=reading, **others)

    return with_reading


@contextmanager
def _warning_of_unused(file: str, labels: Given | None) -> Iterator[None]:
    """Only a command that runs to its end has read all its files."""
    has_ended = False
    try:
        yield
        has_ended = True
    except SystemExit as end:
        has_ended = end.code != Exit.BAD_CALL
        raise
    finally:
        for warning in labels.warnings() if labels and has_ended else ():
            warn(file, warning)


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
