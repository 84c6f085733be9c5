"""What a libpq URL asks for. asyncpg knows only some of its options, and would send the rest to the server."""

import configparser
import os
import re
import socket
import ssl
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from tgd.store.location import BAD_URL
from tgd_protocol.errors import BadRequest, excerpt

_CONNECT_SECONDS = 5
_SERVICE_FILE = "~/AppData/Roaming/postgresql/.pg_service.conf" if os.name == "nt" else "~/.pg_service.conf"
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:\[\]]*))(?::(\d*))?")
_FILES = ("sslrootcert", "sslcert", "sslkey", "sslcrl")
# Left in the URL. The server takes `options` only as a connection starts.
_FOR_ASYNCPG = {
    *_FILES,
    *("user", "password", "passfile", "dbname", "database", "service", "options", "krbsrvname", "gsslib"),
    *("sslmode", "sslpassword", "sslnegotiation", "ssl_min_protocol_version", "ssl_max_protocol_version"),
}
_WITHOUT_EFFECT = ("client_encoding", "sslcompression", "load_balance_hosts")
# Options that asyncpg cannot act on, each with the values that ask for no more than happens anyway.
_HARMLESS_VALUES: dict[str, tuple[str, ...]] = {
    "target_session_attrs": ("any", "primary", "read-write"),
    "channel_binding": ("disable", "prefer"),
    "gssencmode": ("disable", "prefer"),
    "gssdelegation": ("0",),
    "sslsni": ("1",),
    "sslcertmode": ("allow",),
    "requiressl": ("0",),
    "replication": ("0", "false", "off", "no"),
    "min_protocol_version": ("3.0",),
    "max_protocol_version": ("3.0", "3.2", "latest"),
    **dict.fromkeys(("hostaddr", "require_auth", "requirepeer", "sslcrldir", "sslkeylogfile"), ()),
    **dict.fromkeys(("scram_client_key", "scram_server_key"), ()),
    **dict.fromkeys(("oauth_issuer", "oauth_client_id", "oauth_client_secret", "oauth_scope"), ()),
}
# Each with the names that systems have for it. As in libpq, one that this system lacks has no effect.
_TCP_OPTIONS = {
    "keepalives_idle": ("TCP_KEEPIDLE", "TCP_KEEPALIVE"),
    "keepalives_interval": ("TCP_KEEPINTVL",),
    "keepalives_count": ("TCP_KEEPCNT",),
    "tcp_user_timeout": ("TCP_USER_TIMEOUT",),
}


class Host(NamedTuple):
    """asyncpg fills in what is None, from a service file or its defaults."""

    name: str | None
    port: int | None

    @property
    def is_folder(self) -> bool:
        """Whether it is where a Unix socket lies."""
        return (self.name or "").startswith("/")

    def __str__(self) -> str:
        return (self.name or "the default host") + (f":{self.port}" if self.port else "")


class Target(NamedTuple):
    hosts: list[Host]
    dsn: str  # for asyncpg: it has no host, and only the options that asyncpg knows
    connect_seconds: int | None  # for each host
    socket_options: list[tuple[int, int, int]]  # for `setsockopt`
    application_name: str
    settings: dict[str, str]  # the options that are not libpq's, which are taken for the server's
    files: dict[str, str]  # those of TLS, by option
    has_password: bool  # other than in a file


def parse_url(url: str) -> Target:
    """No error quotes the URL, which may hold a password."""
    try:
        parts = urlsplit(url)
        options = dict(parse_qsl(parts.query.removesuffix("&"), strict_parsing=True))
        login, at, addresses = parts.netloc.rpartition("@")
        hosts = _take_hosts(addresses, options)
    except ValueError:
        raise BadRequest(BAD_URL) from None
    if "service" in options and not hosts[0].name:
        _check_service(options["service"])
    if options.get("ssl") == "true":  # libpq takes this spelling of JDBC's
        del options["ssl"]
        options.setdefault("sslmode", "require")
    _drop_unsupported(options)
    _resolve_system_roots(options)
    if (seconds := os.environ.get("PGCONNECT_TIMEOUT")) is not None:
        options.setdefault("connect_timeout", seconds or "0")
    fallback_name = options.pop("fallback_application_name", "tgd")
    passed = {name: options.pop(name) for name in sorted(_FOR_ASYNCPG & options.keys())}
    return Target(
        hosts,
        dsn=f"postgresql://{login}{at}{parts.path}?{urlencode(passed)}",
        connect_seconds=_take_number(options, "connect_timeout", _CONNECT_SECONDS) or None,
        socket_options=_take_socket_options(options),
        application_name=options.pop("application_name", os.environ.get("PGAPPNAME", fallback_name)),
        settings=options,
        files={name: path for name in _FILES if (path := _given(passed, name))},
        has_password=bool(login.partition(":")[2] or _given(passed, "password")),
    )


def _given(options: dict[str, str], name: str) -> str:
    """For the options whose variable is `PG` and their name."""
    return options.get(name) or os.environ.get(f"PG{name.upper()}", "")


def _take_hosts(addresses: str, options: dict[str, str]) -> list[Host]:
    names, ports = (
        (options.get(name, "") if "service" in options else _given(options, name)).split(",")
        for name in ("host", "port")
    )
    options.pop("host", None)
    options.pop("port", None)
    listed = [_split(each) for each in addresses.split(",")]
    if len(listed) == 1 and not listed[0][0]:
        ports = [listed[0][1]] if listed[0][1] else ports
        listed = [_split(name) if name.count(":") == 1 or "[" in name else (name, "") for name in names]
    if len(ports) == 1:
        ports *= len(listed)
    hosts = [
        Host(name or None, int(port or default) if port or default else None)
        for (name, port), default in zip(listed, ports, strict=True)
    ]
    if any(host.port is not None and not 0 < host.port < 2**16 for host in hosts):
        raise ValueError
    return hosts


def _split(address: str) -> tuple[str, str]:
    if not (found := _HOST.fullmatch(address)):
        raise ValueError
    return unquote(found[1] or found[2]), found[3] or ""


def _check_service(name: str) -> None:
    """asyncpg would pass over a service that is not defined, and connect to the default host."""
    path = os.environ.get("PGSERVICEFILE") or os.path.expanduser(_SERVICE_FILE)
    services = configparser.ConfigParser()
    try:
        services.read(path)
    except (configparser.Error, UnicodeError):  # these may quote a password
        raise BadRequest(f"the service file {path} is not valid") from None
    if not services.has_section(name):
        raise BadRequest(f"the store's URL names the service {excerpt(name)}, which is not in {path}")


def _drop_unsupported(options: dict[str, str]) -> None:
    for name in _WITHOUT_EFFECT:
        options.pop(name, None)
    for name, harmless in _HARMLESS_VALUES.items():
        if name in options and options.pop(name) not in harmless:
            extent = f"supports only as {' or '.join(harmless)}" if harmless else "does not support"
            raise BadRequest(f"the store's URL has the option {name}, which tgd {extent}")


def _resolve_system_roots(options: dict[str, str]) -> None:
    """As in libpq, `sslrootcert=system` implies `verify-full`: anyone can get a certificate from those roots."""
    if _given(options, "sslrootcert") != "system":
        return
    if _given(options, "sslmode") not in ("", "verify-full"):
        raise BadRequest("the store's URL has sslrootcert=system, which needs sslmode=verify-full")
    if not (roots := ssl.get_default_verify_paths().cafile):
        raise BadRequest("sslrootcert=system finds no file of authorities here; name one in SSL_CERT_FILE")
    options.update(sslmode="verify-full", sslrootcert=roots)


def _take_socket_options(options: dict[str, str]) -> list[tuple[int, int, int]]:
    chosen: list[tuple[int, int, int]] = [
        (socket.SOL_SOCKET, socket.SO_KEEPALIVE, int(_take_number(options, "keepalives", 1) > 0))
    ]
    for option, names in _TCP_OPTIONS.items():
        known = [getattr(socket, name) for name in names if hasattr(socket, name)]
        if (value := _take_number(options, option, 0)) and known:
            chosen.append((socket.IPPROTO_TCP, known[0], value))
    return chosen


def _take_number(options: dict[str, str], name: str, default: int) -> int:
    """A negative one means the same as 0."""
    text = options.pop(name, str(default))
    if not re.fullmatch(r"\s*-?\d{1,9}\s*", text):
        raise BadRequest(f"the option {name} of the store's URL must be a whole number")
    return max(int(text), 0)
