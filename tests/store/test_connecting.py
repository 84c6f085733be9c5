"""Reaching PostgreSQL as people run it: by libpq's URLs, among several hosts, over TLS and through PgBouncer."""

import asyncio
import shutil
import socket
import subprocess
from contextlib import closing

import pytest

from tests.faults.cluster import until
from tests.postgres import Postgres, pgbouncer, reserved_port
from tests.store.test_sqlite import Opened
from tgd.store import Head, open_store
from tgd_protocol import BadRequest, Limits, Unavailable

pytest.importorskip("asyncpg")

from tgd.store.postgres.session import Server, Session
from tgd.store.postgres.url import parse_url


@pytest.fixture(autouse=True)
def _no_defaults(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("HOST", "PORT", "SSLMODE", "SSLROOTCERT", "APPNAME", "CONNECT_TIMEOUT"):
        monkeypatch.delenv(f"PG{name}", raising=False)


@pytest.fixture
def silent():
    """The address of a host that takes connections and says nothing."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"127.0.0.1:{listener.getsockname()[1]}"


async def value_of(url, expression):
    with closing(Session(Server(url))) as session:
        return (await session.fetch(f"SELECT {expression}", seconds=60))[0][0]


@pytest.mark.parametrize(
    ("rest", "hosts"),
    [
        ("u:p@[::1]:2,a:1,b/db", [("::1", 2), ("a", 1), ("b", None)]),
        ("/db?host=a,::1&port=1,2", [("a", 1), ("::1", 2)]),
        ("a,b:2/db?port=7", [("a", 7), ("b", 2)]),
        ("%2Frun%2Fpg/db", [("/run/pg", None)]),
        (":7/db?host=/run/pg", [("/run/pg", 7)]),
        ("", [(None, None)]),
    ],
)
def test_hosts_are_listed_as_for_libpq(rest, hosts):
    assert parse_url(f"postgresql://{rest}").hosts == hosts


def test_the_environment_gives_defaults(monkeypatch):
    for name, value in {"HOST": "a,b", "PORT": "7", "CONNECT_TIMEOUT": "3", "APPNAME": "mine"}.items():
        monkeypatch.setenv(f"PG{name}", value)
    target = parse_url("postgresql:///db")
    assert (target.hosts, target.connect_seconds, target.application_name) == (
        [("a", 7), ("b", 7)],
        3,
        "mine",
    )


@pytest.mark.parametrize(
    "option",
    [
        "channel_binding=require",
        "gssencmode=require",
        "target_session_attrs=standby",
        "hostaddr=127.0.0.1",
        "require_auth=scram-sha-256",
        "connect_timeout=soon",
        "keepalives_idle=1.5",
        "keepalives_count=999999",
        "sslmode=always",
        "sslrootcert=system&sslmode=require",
        "sslrootcert=/absent.pem&sslmode=verify-ca",
        "sslcert=/absent.pem",
        "conect_timeout=3",
        f"sslrootcert={__file__}&sslmode=verify-ca",
        f"sslcert={__file__}&sslmode=require",
    ],
)
async def test_an_option_that_cannot_be_kept_is_refused_by_name(postgres, option):
    name = option.partition("=")[0].removesuffix("_count")
    with pytest.raises((BadRequest, Unavailable), match=name):
        await value_of(f"{postgres.url()}?{option}", "1")


def test_libpqs_other_spellings_are_taken():
    assert parse_url("postgresql://a/db?ssl=true&") == parse_url("postgresql://a/db?sslmode=require")


def test_a_service_that_is_not_defined_does_not_mean_the_default_host(tmp_path, monkeypatch):
    monkeypatch.setenv("PGSERVICEFILE", str(file := tmp_path / "services"))
    file.write_text("[mine]\nhost=a\n")
    parse_url("postgresql://?service=mine")
    with pytest.raises(BadRequest, match="service 'mien', which is not in"):
        parse_url("postgresql://?service=mien")


async def test_a_socket_a_password_and_a_right_are_named_when_missing(postgres, monkeypatch):
    monkeypatch.delenv("PGPASSWORD", raising=False)
    with Postgres(fsync="off") as server:
        server.configure(unix_socket_directories=server.folder)
        (server.folder / "data" / "pg_hba.conf").write_text(
            "local all all trust\nhost all all all scram-sha-256"
        )
        server.restart()
        local = f"postgresql://tgd@/postgres?host={server.folder}&sslmode=verify-full&port="
        with closing(Session(Server(f"{local}{server.port}"))) as session:
            await session.fetch("CREATE ROLE plain LOGIN PASSWORD 'right'", seconds=60)
        for url, cause in {
            f"{local}1": r"cannot reach the socket .*/\.s\.PGSQL\.1:",
            f"{local}{server.port}&foo=1": "neither libpq's nor the server's.*foo",
            server.url().replace("tgd@", "plain@"): "neither the URL nor PGPASSWORD",
            server.url().replace("tgd@", "plain:wrong@"): 'authentication failed for user "plain"$',
            server.url().replace("tgd@", "plain:right@"): "CREATE on the database",
        }.items():
            with pytest.raises(Unavailable, match=cause):
                await open_store(url, Limits())


@pytest.mark.parametrize("mode", ["prefer", "disable"])
async def test_a_host_that_hangs_up_is_named(mode):
    async def hang_up(reader, writer):
        await reader.read(999)
        writer.close()

    async with await asyncio.start_server(hang_up, "127.0.0.1", 0) as proxy:
        with pytest.raises(Unavailable, match="closed the connection; it may be a proxy"):
            await value_of(f"postgresql://127.0.0.1:{proxy.sockets[0].getsockname()[1]}?sslmode={mode}", "1")


async def test_libpqs_options_take_effect(postgres):
    options = (
        "connect_timeout=30&keepalives=1&keepalives_idle=31&keepalives_interval=7&keepalives_count=4"
        "&tcp_user_timeout=90000&application_name=mine&options=-c%20work_mem%3D5MB&lock_timeout=7s"
        "&target_session_attrs=read-write&channel_binding=prefer&gssencmode=disable&client_encoding=LATIN1"
    )
    with closing(Session(Server(f"{postgres.url()}?{options}"))) as session:
        async with session.use(60) as connection:
            names = ("application_name", "work_mem", "lock_timeout", "jit")
            assert [await connection.fetchval(f"SHOW {name}") for name in names] == [
                "mine",
                "5MB",
                "7s",
                "off",
            ]
            link = connection._transport.get_extra_info("socket")
            assert link.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
            assert link.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL) == 7
            assert link.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPCNT) == 4


async def test_a_silent_first_host_is_passed_over_without_waiting_for_it(postgres, silent):
    url = postgres.url().replace("@", f"@{silent},")
    assert await value_of(f"{url}?connect_timeout=0", "inet_server_port()") == postgres.port


async def test_each_host_that_fails_has_its_own_cause(silent):
    with reserved_port() as reservation, pytest.raises(Unavailable) as refusal:
        closed = f"127.0.0.1:{reservation.getsockname()[1]}"
        await open_store(f"postgresql://tgd@{silent},{closed}/db?connect_timeout=1", Limits())
    assert (
        f"{silent}: it did not answer in time; {closed}: the connection was refused" in refusal.value.message
    )


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
async def test_a_certificate_is_verified_or_the_cause_is_named(postgres, tmp_path, monkeypatch):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=db"
    words = [*command.split(), "-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key]
    await asyncio.to_thread(subprocess.run, words, check=True, capture_output=True)
    encrypted = "ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
    with pytest.raises(Unavailable, match="rejected SSL"):
        await value_of(f"{postgres.url()}?sslmode=require", encrypted)
    with Postgres(fsync="off") as server:
        server.configure(ssl="on", ssl_cert_file=server.install(cert), ssl_key_file=server.install(key))
        server.restart()
        url = f"{server.url()}?sslmode=verify-full"
        with pytest.raises(BadRequest, match=r"root\.crt.* does not exist.*sslrootcert=system"):
            await open_store(url, Limits())
        assert await value_of(f"{url}&sslrootcert={cert}", encrypted)
        monkeypatch.setenv("SSL_CERT_FILE", str(cert))
        assert await value_of(f"{server.url()}?sslrootcert=system", encrypted)
        with pytest.raises(Unavailable, match="not valid for 'localhost'"):
            await value_of(f"{server.url().replace('127.0.0.1', 'localhost')}?sslrootcert=system", encrypted)


async def test_a_store_works_through_pgbouncer_in_session_mode(postgres):
    with pgbouncer(postgres, postgres.new_database(), pool_mode="session") as url:
        assert await value_of(url, "current_setting('enable_seqscan')") == "off"
        for revision in (1, 2):  # the second time, in sessions that have been used
            async with Opened(url) as store:
                await store.join("alone", 600)
                await store.heartbeat()
                await asyncio.sleep(0)
                woken = asyncio.Event()
                store.on_wake(woken.set)
                await store.append(Head("g", revision), b"record", None)
                await asyncio.wait_for(woken.wait(), 60)
                assert len(await store.read_graph("g", 0, 9)) == revision


@pytest.mark.parametrize(("mode", "rotates"), [("transaction", 0), ("transaction", 1), ("statement", 0)])
async def test_a_pooler_that_shares_sessions_is_refused(postgres, mode, rotates):
    with pgbouncer(postgres, postgres.url(), pool_mode=mode, server_round_robin=rotates) as url:
        for _ in range(2):  # at once too, so that the pool has several sessions
            for refusal in await asyncio.gather(
                *(value_of(url, "1") for _ in range(3)), return_exceptions=True
            ):
                assert "set pool_mode = session" in str(refusal)


async def test_a_poolers_last_words_are_passed_on(postgres):
    import asyncpg

    with pgbouncer(postgres, postgres.url(), default_pool_size=1, query_wait_timeout=0.2) as url:
        holder = await asyncpg.connect(url)
        try:
            await holder.execute("SELECT 1")
            with pytest.raises(Unavailable, match="closed the connection: query_wait_timeout"):
                await value_of(f"{url}?connect_timeout=0", "1")
        finally:
            holder.terminate()


async def test_a_full_pool_is_named_as_the_cause(postgres):
    import asyncpg

    async def is_named(url):
        """On a busy machine, the time may run out at an earlier step."""
        with pytest.raises(Unavailable) as refusal:
            await open_store(url, Limits())
        return "pool may be full" in refusal.value.message

    with pgbouncer(postgres, postgres.url(), default_pool_size=1) as url:
        holder = await asyncpg.connect(url)
        try:
            await holder.execute("SELECT 1")
            await until(lambda: is_named(f"{url}?connect_timeout=1"))
        finally:
            holder.terminate()
