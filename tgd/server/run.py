"""Starting and stopping."""

import asyncio
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import structlog
from aiohttp import web

import tgd
from tgd.graph import COMPILED
from tgd.server.graphs import Graphs
from tgd.server.routes import application
from tgd.server.settings import Settings
from tgd.store import open_store

log = structlog.get_logger()

_SHUTDOWN_SECONDS = 2.0  # for HTTP requests under way
_ACCEPT_BACKLOG = 1024


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[str]:
    """Run a daemon on this event loop, and yield its address as `http://HOST:PORT`.

    Raises `OSError` if it cannot listen, and a `TgdError` if it cannot use the store.
    """
    async with AsyncExitStack() as stack:
        store = await open_store(settings.store, settings.limits)
        stack.push_async_callback(store.close)
        graphs = Graphs(settings.limits, store)
        stack.push_async_callback(graphs.finish)
        stack.callback(asyncio.create_task(graphs.hub.report_progress(settings.progress_seconds)).cancel)
        runner = web.AppRunner(
            application(graphs, settings), access_log=None, shutdown_timeout=_SHUTDOWN_SECONDS
        )
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        await web.TCPSite(runner, settings.host, settings.port, backlog=_ACCEPT_BACKLOG).start()
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        yield f"http://{host}:{runner.addresses[0][1]}"


def serve(settings: Settings) -> None:
    """Run a daemon until SIGINT or SIGTERM. Once it is ready, say so in one line on standard output."""
    _log_to_standard_error()
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels this task instead
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(settings) as url:
        if not COMPILED:
            log.warning("running uncompiled, and so much slower: reinstall tgd with a C compiler at hand")
        log.info("started", version=tgd.__version__, url=url, store=settings.store)
        print(f"tgd listening on {url}", flush=True)
        await stop.wait()
        log.info("stopping")


def _log_to_standard_error() -> None:
    # Plain tracebacks, as the rich ones show local variables, and with them whatever a client sent.
    renderer = structlog.dev.ConsoleRenderer(
        colors=sys.stderr.isatty(), exception_formatter=structlog.dev.plain_traceback
    )
    structlog.configure(
        processors=[structlog.processors.add_log_level, structlog.processors.TimeStamper("iso"), renderer],
        logger_factory=structlog.PrintLoggerFactory(sys.stderr),
    )
