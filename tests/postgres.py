"""A real PostgreSQL in a temporary folder, on a free port of loopback."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import pytest


def find_programs():
    """The folder of PostgreSQL's server programs, or None. Debian keeps it off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = found[-1] if found else shutil.which("initdb")
    return Path(initdb).resolve().parent if initdb else None


class Postgres:
    """Runs from entering it until leaving it. Every method blocks."""

    def __init__(self):
        self._programs = find_programs()
        self._numbers = count(1)
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        self.running = False

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="tgd-postgres-"))
        try:
            if self._user:
                shutil.chown(self.folder, self._user)
            self._run("initdb", "-D", "data", "-U", "tgd", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self.port = probe.getsockname()[1]
            with (self.folder / "data" / "postgresql.conf").open("a") as settings:
                settings.write(
                    f"listen_addresses='127.0.0.1'\nport={self.port}\nunix_socket_directories=''\n"
                )
            self.start()
        except BaseException:
            shutil.rmtree(self.folder)
            raise
        return self

    def __exit__(self, *_):
        self.stop("immediate")
        shutil.rmtree(self.folder)

    def start(self):
        if not self.running:
            self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-w")
            self.running = True

    def stop(self, mode="fast"):
        """The mode "immediate" is a crash: the next start recovers from the write-ahead log."""
        if self.running:
            self._run("pg_ctl", "stop", "-D", "data", "-m", mode, "-w")
            self.running = False

    def restart(self, mode="fast"):
        self.stop(mode)
        self.start()

    def new_database(self):
        """The URL of an empty database."""
        name = f"test{next(self._numbers)}"
        self.start()  # a test that failed may have left it stopped
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "tgd", name)
        return f"postgresql://tgd@127.0.0.1:{self.port}/{name}"

    def new_database_from(self, script):
        """The URL of a database that holds what `dump` gave."""
        url = self.new_database()
        self._run(
            "psql",
            "--no-psqlrc",
            "--single-transaction",
            "-v",
            "ON_ERROR_STOP=1",
            "-f",
            "-",
            url,
            input=script,
        )
        return url

    def dump(self, url, *flags):
        """The schema `tgd` as SQL, without pg_dump's comments and its random `\\restrict` key."""
        script = self._run("pg_dump", "--schema", "tgd", "--no-owner", *flags, url)
        return re.sub(r"^(--|\\(un)?restrict ).*\n+", "", script, flags=re.MULTILINE)

    def _run(self, program, *arguments, input=""):
        done = subprocess.run(
            [self._programs / program, *arguments],
            cwd=self.folder,
            user=self._user,
            env={name: value for name, value in os.environ.items() if not name.startswith("PG")},
            input=input,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            log = self.folder / "log"
            raise RuntimeError(f"{program} failed: {done.stderr}{log.read_text() if log.exists() else ''}")
        return done.stdout


@pytest.fixture(scope="session")
def postgres():
    """One server for each test process."""
    pytest.importorskip("asyncpg", reason="asyncpg is not installed: pip install 'tgd[postgres]'")
    if find_programs() is None:
        pytest.skip("PostgreSQL is not installed: on Debian, apt-get install postgresql")
    with Postgres() as server:
        yield server
