"""The command line. Commands import the client and the server when they run, so `tgd check` starts fast."""

from typing import Any

import click

import tgd
from tgd.cli import (
    backup,
    changes,
    convert,
    demo,
    export,
    files,
    load,
    migrate,
    plan,
    questions,
    repair,
    score,
    serve,
    times,
    watch,
)
from tgd.cli.streams import exiting_if_unwritable, standard_streams
from tgd.cli.terminal import Exit, complain
from tgd.formats import FormatError
from tgd_protocol import TgdError

__all__ = ["main"]


class _Commands(click.Group):
    """click exits with 1 on Ctrl-C and on a broken pipe. Here that means "inconsistent", so it sees neither."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        with standard_streams(), exiting_if_unwritable():  # prints usage errors
            return super().main(*arguments, **options)

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with exiting_if_unwritable():  # prints --help and --version
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with exiting_if_unwritable():
            try:
                return super().invoke(ctx)
            except (TgdError, FormatError) as error:
                complain(error)
                ctx.exit(Exit.BAD_CALL)
            except KeyboardInterrupt:
                ctx.exit(Exit.INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[
        *(serve.serve, backup.backup, demo.demo, files.check, convert.convert, load.load, export.export),
        *(changes.add, changes.retract, questions.ask, questions.why, questions.status, watch.watch),
        *(times.clock, migrate.migrate, plan.plan, repair.repair, score.score),
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(tgd.__version__, message="tgd %(version)s")
def main() -> None:
    """Keep facts about time in order, and see at once which of them clash.

    Begin with `tgd demo`, or with `tgd check FILE`.
    """
