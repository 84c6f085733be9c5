"""A real PostgreSQL or PgBouncer in a temporary folder, on a free port of loopback."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

_USER = "nobody" if os.geteuid() == 0 else None  # neither program runs as root


def find_programs():
    """The folder of PostgreSQL's server programs, or None. Debian keeps it off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = found[-1] if found else shutil.which("initdb")
    return Path(initdb).resolve().parent if initdb else None


def require_postgres():
    pytest.importorskip("asyncpg", reason="asyncpg is not installed: pip install 'tgd[postgres]'")
    if find_programs() is None:
        pytest.skip("PostgreSQL is not installed: on Debian, apt-get install postgresql")


def reserved_port():
    """A socket that is bound and never listens, which keeps its port from others while a server is down."""
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind(("127.0.0.1", 0))
    return reservation


class Postgres:
    """Runs from entering it until leaving it. Every method blocks."""

    def __init__(self, standby_of=None, **settings):
        self._settings = settings
        self._primary = standby_of
        self._programs = find_programs()
        self._numbers = count(1)
        self.running = False

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="tgd-postgres-"))
        self._reservation = reserved_port()
        self.port = self._reservation.getsockname()[1]
        try:
            if _USER:
                shutil.chown(self.folder, _USER)
            if self._primary:
                self._run("pg_basebackup", "-D", "data", "-d", self._primary.url(), "-R", "-N", "-c", "fast")
            else:
                self._run(
                    "initdb", "-D", "data", "-U", "tgd", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"
                )
            self.configure(
                listen_addresses="127.0.0.1", port=self.port, unix_socket_directories="", **self._settings
            )
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop("immediate")
        self._reservation.close()
        shutil.rmtree(self.folder)

    def url(self, database="postgres"):
        return f"postgresql://tgd@127.0.0.1:{self.port}/{database}"

    def configure(self, **settings):
        """They hold from the next start."""
        with (self.folder / "data" / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def install(self, path):
        """Give the server its own copy of a file, and return where that is."""
        copy = Path(shutil.copy(path, self.folder))
        copy.chmod(0o600)
        if _USER:
            shutil.chown(copy, _USER)
        return copy

    def promote(self):
        self._run("pg_ctl", "promote", "-D", "data", "-w")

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
        return self.url(name)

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
            user=_USER,
            env={name: value for name, value in os.environ.items() if not name.startswith("PG")},
            input=input,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            log = self.folder / "log"
            raise RuntimeError(f"{program} failed: {done.stderr}{log.read_text() if log.exists() else ''}")
        return done.stdout


@contextmanager
def pgbouncer(server, url, **settings):
    """Gives the URL of the same database through a PgBouncer, which has its defaults but for `settings`."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if program is None:
        pytest.skip("PgBouncer is not installed: on Debian, apt-get install pgbouncer")
    with reserved_port() as reservation:
        port = reservation.getsockname()[1]
        settings |= {
            "listen_addr": "127.0.0.1",
            "listen_port": port,
            "unix_socket_dir": "",
            "auth_type": "any",
        }
        settings |= {"log_connections": 0, "log_disconnections": 0}  # nobody reads its log once it is up
        lines = ["[databases]", f"* = host=127.0.0.1 port={server.port} user=tgd", "[pgbouncer]"]
        file = server.folder / f"pgbouncer-{port}.ini"
        file.write_text("\n".join([*lines, *(f"{name} = {value}" for name, value in settings.items()), ""]))
        file.chmod(0o644)
        with subprocess.Popen([program, file], user=_USER, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any("process up" in line for line in process.stderr), "PgBouncer did not start"
                yield url.replace(f":{server.port}/", f":{port}/")
            finally:
                process.kill()


@pytest.fixture(scope="session")
def postgres():
    """One server for each test process."""
    require_postgres()
    with Postgres() as server:
        yield server
