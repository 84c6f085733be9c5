"""`serve`: run the daemon."""

import os
import sys
from dataclasses import MISSING, Field, fields
from functools import cached_property
from typing import Any

import click

from tgd.cli.terminal import Exit, complain
from tgd_protocol import Limits


def _address(context: click.Context, parameter: click.Parameter, value: str) -> tuple[str, int]:
    host, _, port = value.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise click.BadParameter("give HOST:PORT, such as 127.0.0.1:7421")
    return host.strip("[]") or "127.0.0.1", int(port)


def _positive(context: click.Context, parameter: click.Parameter, value: float) -> float:
    if not 0 < value < 2**62:
        raise click.BadParameter("give a number above 0")
    return value


def _option(field: Field[Any]) -> click.Option:
    """The flag and the variable of a setting."""
    details: dict[str, Any] = {}
    if field.default is not MISSING:
        details.update(default=field.default, show_default=bool(field.default))
    if field.type is bool:
        details.update(is_flag=True)
    elif field.type in (int, float):
        details.update(type=field.type, callback=_positive, metavar="N" if field.type is int else "SECONDS")
    elif field.metadata.get("choices"):
        details.update(type=click.Choice(field.metadata["choices"]))
    elif field.type == tuple[str, ...]:
        details.update(multiple=True)
    flag, variable = "--" + field.name.replace("_", "-"), "TGD_" + field.name.upper()
    return click.Option([flag], envvar=variable, show_envvar=True, help=field.metadata["help"], **details)


class _WithSettings(click.Command):
    """Makes its options when they are first needed, so that other commands do not import the server."""

    @cached_property
    def _options(self) -> list[click.Parameter]:
        from tgd.server import Settings

        return [_option(field) for field in fields(Settings) + fields(Limits) if "help" in field.metadata]

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        listen, *others = super().get_params(ctx)
        return [listen, *self._options, *others]


@click.command(cls=_WithSettings)
@click.option(
    "--listen",
    default="127.0.0.1:7421",
    show_default=True,
    envvar="TGD_LISTEN",
    show_envvar=True,
    metavar="HOST:PORT",
    callback=_address,
    help="Port 0 picks a free one.",
)
def serve(listen: tuple[str, int], **options: Any) -> None:
    """Run the daemon. It prints its address when it is ready, and logs to standard error."""
    from tgd import server

    host, port = listen
    limits = Limits(**{field.name: options.pop(field.name) for field in fields(Limits)})
    given = {name: value for name, value in options.items() if value is not None}
    try:
        server.serve(server.Settings(host=host, port=port, limits=limits, **given))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        complain(f"cannot listen on {host}:{port}: {cause}; choose another address with --listen")
        sys.exit(Exit.BAD_CALL)
