"""Whoever waits for a reply, as the work on it sees them."""

from collections.abc import Callable


class Caller:
    """A WebSocket, a POST, or a request that another daemon has passed on. Once it has gone, it stays so."""

    __slots__ = ("gone", "on_gone")

    def __init__(self) -> None:
        self.gone = False
        self.on_gone: set[Callable[[], None]] = set()  # each is called once

    def leave(self) -> None:
        self.gone = True
        while self.on_gone:
            self.on_gone.pop()()


DAEMON = Caller()  # for what a daemon asks on its own account. It never leaves
