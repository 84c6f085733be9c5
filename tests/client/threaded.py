"""A daemon on a thread, for tests that block."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import contextmanager

from tgd.server import Settings, running


@contextmanager
def threaded_daemon(**settings):
    started = Future()

    async def run():
        try:
            async with running(Settings(port=0, store="memory", **settings)) as url:
                stop = asyncio.Event()
                started.set_result((url, asyncio.get_running_loop(), stop))
                await stop.wait()
        except Exception as error:
            started.set_exception(error)

    thread = threading.Thread(target=asyncio.run, args=(run(),), daemon=True)
    thread.start()
    url, loop, stop = started.result()
    try:
        yield url
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join()
