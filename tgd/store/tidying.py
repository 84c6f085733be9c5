"""Deleting a store's needless rows in the background."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from tgd_protocol.errors import Unavailable


class Tidier:
    """Calls `tidy` on one graph at a time, in the order in which they were named."""

    def __init__(self, tidy: Callable[[str], Awaitable[None]]) -> None:
        self._tidy = tidy
        self._untidy: dict[str, None] = {}  # an ordered set of graphs with rows to delete
        self._task: asyncio.Task[None] | None = None

    def later(self, graph: str) -> None:
        self._untidy[graph] = None
        if self._task is None:
            self._task = asyncio.create_task(self._tidy_all())

    def clear(self) -> None:
        """Drop the graphs that still wait. The one being tidied goes on."""
        self._untidy.clear()

    async def finish(self) -> None:
        if self._task:
            await self._task

    async def _tidy_all(self) -> None:
        try:
            while self._untidy:
                graph = next(iter(self._untidy))
                del self._untidy[graph]
                with suppress(Unavailable):  # the graph's next snapshot brings another try
                    await self._tidy(graph)
        finally:
            self._task = None
