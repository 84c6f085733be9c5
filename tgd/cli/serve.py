"""`serve`: run the daemon."""

import os
import sys

import click

from tgd.cli.terminal import Exit, complain


def _address(context: click.Context, parameter: click.Parameter, value: str) -> tuple[str, int]:
    host, _, port = value.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise click.BadParameter("give HOST:PORT, such as 127.0.0.1:7421")
    return host.strip("[]") or "127.0.0.1", int(port)


@click.command()
@click.option(
    "--listen",
    default="127.0.0.1:7421",
    show_default=True,
    metavar="HOST:PORT",
    callback=_address,
    help="Port 0 picks a free one.",
)
@click.option(
    "--store",
    default="memory",
    show_default=True,
    metavar="STORE",
    help="Where graphs are kept. In memory they last until the daemon stops.",
)
def serve(listen: tuple[str, int], store: str) -> None:
    """Run the daemon. It prints its address when it is ready, and logs to standard error."""
    from tgd import server

    host, port = listen
    try:
        server.serve(server.Settings(host=host, port=port, store=store))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        complain(f"cannot listen on {host}:{port}: {cause}; choose another address with --listen")
        sys.exit(Exit.BAD_CALL)
