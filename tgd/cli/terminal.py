"""All that the commands print, and how they exit. Users' text is never markup or an escape sequence."""

import json
import re
import sys
from collections.abc import Iterable
from enum import IntEnum
from functools import cache
from typing import TYPE_CHECKING, NoReturn, TypeAlias

import click

from tgd.formats.writers.wording import printable
from tgd_protocol import codec

if TYPE_CHECKING:
    from rich.console import Console

Part: TypeAlias = str | tuple[str, str]  # text, or text and its style

_VERDICT_STYLES = {"consistent": "green", "inconsistent": "bold red"}
_STEERING = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)")


class Exit(IntEnum):
    YES = 0  # consistent, or entailed
    NO = 1
    BAD_CALL = 2
    UNKNOWN = 3
    INTERRUPTED = 130
    READER_GONE = 141  # as a shell reports a program that SIGPIPE ended


def say(*parts: Part, stderr: bool = False) -> None:
    """Print one line, never wrapped. It has colour on a terminal."""
    styled = [
        (printable(part), "") if isinstance(part, str) else (printable(part[0]), part[1]) for part in parts
    ]
    stream = sys.stderr if stderr else sys.stdout
    encoding = stream.encoding or "utf-8"
    styled = [(text.encode(encoding, "backslashreplace").decode(encoding), style) for text, style in styled]
    if stream.isatty():
        from rich.text import Text

        _console(stderr).print(Text.assemble(*styled))
    else:
        click.echo("".join(text for text, _ in styled), err=stderr)


def say_json(value: object) -> None:
    # Through the codec, as a note may hold values that `json` refuses, such as bytes.
    click.echo(json.dumps(json.loads(codec.encode(value, text=True))))


def emit(pieces: Iterable[str]) -> None:
    """Print a file: in UTF-8 whatever the locale, and with its own line endings.

    On a terminal, control characters are shown as escapes.
    """
    is_terminal = sys.stdout.isatty()
    for piece in pieces:
        text = _STEERING.sub(lambda match: printable(match[0]), piece) if is_terminal else piece
        data = text.encode(errors="replace")
        while data:  # with PYTHONUNBUFFERED, a write may take only a part
            data = data[sys.stdout.buffer.write(data) :]
    sys.stdout.buffer.flush()


def warn(file: str, warning: str) -> None:
    say(("warning: ", "yellow"), f"{file}: {warning}", stderr=True)


def complain(error: Exception | str) -> None:
    say(("error: ", "bold red"), " ".join([str(error), *getattr(error, "__notes__", ())]), stderr=True)


def verdict(status: str) -> Part:
    return status, _VERDICT_STYLES.get(status, "yellow")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def exit_with(statuses: Iterable[str]) -> NoReturn:
    """Exit by the worst of some graphs' statuses."""
    found = set(statuses)
    sys.exit(Exit.NO if "inconsistent" in found else Exit.UNKNOWN if "unknown" in found else Exit.YES)


@cache
def _console(stderr: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, soft_wrap=True, highlight=False)
