"""Standard output and error that are closed, full, or no longer read. None of that may pass for a verdict."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from tgd.cli.terminal import Exit, complain


@contextmanager
def standard_streams() -> Iterator[None]:
    """A stream that was closed before the start, as by `>&-`, takes everything and shows nothing."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None:
                stack.enter_context(redirect(stack.enter_context(open(os.devnull, "w", encoding="utf-8"))))
            else:
                stack.callback(_discard_if_unwritable, stream)
        yield


@contextmanager
def exiting_if_unwritable() -> Iterator[None]:
    """Readers and the client turn their own `OSError` into tgd's errors, so one that names no file is a write's."""
    try:
        yield
    except BrokenPipeError:
        sys.exit(Exit.READER_GONE)
    except OSError as error:
        with suppress(OSError):
            complain(f"{error.filename or 'cannot write the output'}: {error.strerror or error}")
        sys.exit(Exit.BAD_CALL)


def _discard_if_unwritable(stream: TextIO) -> None:
    """Python would try the unwritten bytes again as it ends, report that, and exit with 120."""
    try:
        stream.flush()
    except OSError:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
