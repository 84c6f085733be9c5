"""A real `tgd serve` that can be killed or frozen, and comes back on the same port."""

import asyncio
import os
import signal
import socket
import sys

READY = "tgd listening on "


class Server:
    def __init__(self, folder, *flags, store=None, checkout=None):
        """`checkout` is a folder with another version of tgd, to run in place of this one."""
        self._checkout = checkout
        self._flags = ["--store", store or str(folder / "store"), *map(str, flags)]
        self._log = folder / "daemon.log"
        self._process = None
        # Bound and never listening, this keeps the port from others while the daemon is down.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind(("127.0.0.1", 0))
        self._address = f"127.0.0.1:{self._reservation.getsockname()[1]}"
        self.url = None

    async def __aenter__(self):
        try:
            await self.start()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *exception):
        if self._process and self._process.returncode is None:
            await self.kill()
        self._reservation.close()

    async def launch(self):
        """Start it, and do not wait until it is ready."""
        command = [sys.executable, "-m", "tgd", "serve", "--listen", self._address, *self._flags]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("TGD_")}
        if self._checkout:
            folders = (self._checkout / name for name in ("", "protocol", "clients/python"))
            environment["PYTHONPATH"] = os.pathsep.join(map(str, folders))
        with self._log.open("a") as log:
            self._process = await asyncio.create_subprocess_exec(
                *command, stdout=asyncio.subprocess.PIPE, stderr=log, env=environment, cwd=self._checkout
            )

    async def start(self):
        await self.launch()
        line = (await self._process.stdout.readline()).decode()
        assert line.startswith(READY), self._last_words()
        self.url = line.removeprefix(READY).strip()

    async def refusal(self):
        """Start it, expecting that it will not run, and return what it said."""
        await self.launch()
        assert await self._process.stdout.readline() == b""
        assert await self._process.wait() != 0
        return self.logged()

    def logged(self):
        return " ".join(self._log.read_text().split())

    async def kill(self):
        assert self._process.returncode is None, self._last_words()
        self._process.kill()
        await self._process.communicate()

    async def stop(self):
        self._process.terminate()
        await self._process.communicate()
        assert self._process.returncode == 0, self._last_words()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def wake(self):
        self._process.send_signal(signal.SIGCONT)

    def _last_words(self):
        return f"the daemon ended by itself: {self._log.read_text()[-2000:]}"
