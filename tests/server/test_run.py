import asyncio
import os
import re
import signal
import sys
from asyncio.subprocess import PIPE

import pytest

from tests.server.wire import daemon, peer_of

PROGRAM = "from tgd.server import Settings, serve; serve(Settings(port=0))"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
async def test_serve_prints_one_line_and_stops_cleanly(stop):
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-c", PROGRAM, stdout=PIPE, stderr=PIPE, env=env
    )
    try:
        line = (await process.stdout.readline()).decode()
        async with peer_of(re.fullmatch(r"tgd listening on (http://127\.0\.0\.1:\d+)\n", line)[1]) as peer:
            compiled = (await peer.ok("hello"))["compiled"]
            process.send_signal(stop)
            output, log = await process.communicate()
            await peer.socket.wait_closed()
        assert (process.returncode, output, peer.socket.close_code) == (0, b"", 1001)
        assert (b"uncompiled" in log) != compiled
        assert b"Traceback" not in log
    finally:
        if process.returncode is None:
            process.kill()


async def test_a_port_in_use_is_an_os_error(daemon_url):
    with pytest.raises(OSError, match="in use"):
        async with daemon(port=int(daemon_url.rpartition(":")[2])):
            pass
