"""Starting and stopping."""

import asyncio
import signal
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import structlog
from aiohttp import web

import tgd
from tgd.graph import COMPILED
from tgd.server.api.dispatcher import LocalDispatcher
from tgd.server.cluster import Cluster, ClusterDispatcher
from tgd.server.credentials import Credentials
from tgd.server.hosting.graphs import Graphs
from tgd.server.runtime.logs import configure_logs, configure_logs_if_unset
from tgd.server.runtime.tuning import (
    allow_open_files,
    limit_blas_threads,
    share_heap_under_a_cap,
    shorten_switch_interval,
    tune_collector,
)
from tgd.server.settings import Settings
from tgd.server.web.browsers import is_loopback
from tgd.server.web.listening import check_exposure, own_url
from tgd.server.web.routes import Routes
from tgd.store import SharedStore, open_store, shown_store
from tgd_protocol.errors import Unavailable

log = structlog.get_logger()

_SHUTDOWN_SECONDS = 2.0  # for HTTP replies on their way out after the drain
_KEEPALIVE_SECONDS = 75.0
_ACCEPT_BACKLOG = 1024


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[str]:
    """Run a daemon on this event loop, and yield its address as `http://HOST:PORT`.

    Raises `OSError` if it cannot listen, and a `TgdError` if it cannot use the store or the settings.
    """
    configure_logs_if_unset()
    async with _running(settings, Credentials(settings)) as url:
        yield url


@asynccontextmanager
async def _running(settings: Settings, credentials: Credentials) -> AsyncIterator[str]:
    check_exposure(settings)
    async with AsyncExitStack() as stack:
        store = await open_store(settings.store, settings.limits)
        stack.push_async_callback(store.close)
        cluster = (
            Cluster(settings, store, credentials.trust_for_peers())
            if isinstance(store, SharedStore)
            else None
        )
        graphs = cluster.graphs if cluster else await Graphs.open(settings, store)
        stack.push_async_callback(cluster.close if cluster else graphs.finish)
        stack.callback(asyncio.create_task(graphs.hub.report_progress(settings.progress_seconds)).cancel)
        dispatcher = ClusterDispatcher(cluster, settings) if cluster else LocalDispatcher(graphs, settings)
        routes = Routes(dispatcher, settings, credentials.access)
        runner = web.AppRunner(
            routes.application(),
            access_log=None,
            shutdown_timeout=_SHUTDOWN_SECONDS,
            keepalive_timeout=_KEEPALIVE_SECONDS,
        )
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        await web.TCPSite(
            runner, settings.host, settings.port, ssl_context=credentials.tls, backlog=_ACCEPT_BACKLOG
        ).start()
        stack.push_async_callback(routes.drain)  # before the cleanup, after which aiohttp reads no socket
        port = runner.addresses[0][1]
        if cluster:
            await cluster.join(port)
            stack.push_async_callback(cluster.leave)  # first, so that the drain can pass requests on
        stack.callback(graphs.stop)
        yield own_url(settings, settings.host, port)


def serve(settings: Settings) -> None:
    """Run a daemon until SIGINT or SIGTERM. Once it is ready, say so in one line on standard output.

    SIGHUP has it read its tokens and its certificate again.
    """
    configure_logs(settings.log_level, settings.log_format)
    allow_open_files(settings.max_connections + settings.max_posts)
    tune_collector()
    shorten_switch_interval()
    limit_blas_threads()
    share_heap_under_a_cap()
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels this task instead
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    credentials = Credentials(settings)
    # With nothing to read again, SIGHUP keeps its usual meaning, so a casual daemon ends with its terminal.
    if hasattr(signal, "SIGHUP") and (settings.tokens or settings.tls_cert):  # Windows has none
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, credentials.reload)
    async with _running(settings, credentials) as url:
        if not COMPILED:
            log.warning("running uncompiled, and so much slower: reinstall tgd with a C compiler at hand")
        if settings.tokens and not (settings.tls_cert or is_loopback(settings.host)):
            log.warning("tokens cross the network in the clear: give --tls-cert, or put a TLS proxy in front")
        log.info("started", version=tgd.__version__, url=url, store=shown_store(settings.store))
        _announce(url)
        await stop.wait()
        log.info("stopping")
    log.info("stopped")


def _announce(url: str) -> None:
    try:
        print(f"tgd listening on {url}", flush=True)
    except OSError as error:  # which a caller would take for a failure to listen
        raise Unavailable(f"cannot write the output: {error.strerror}") from None
