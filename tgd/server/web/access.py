"""Who may read and write which graphs."""

import asyncio
import base64
import hashlib
import hmac
import re
import tomllib
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from aiohttp import hdrs, web

from tgd.server.wire.requests import Fields, is_prefix
from tgd_protocol.errors import BadRequest, Forbidden, Unauthorized, excerpt
from tgd_protocol.operations import WRITES

# A browser cannot set a WebSocket's headers, but it can offer subprotocols: this one, and its token.
SUBPROTOCOL = "tgd.v1"
_BEARER_SUBPROTOCOL = "tgd.bearer."

_SECRET = re.compile(r"[!-~]{16,512}")


class Scope:
    """A set of graphs, given as `subscribe` takes them: names, and prefixes that end in `*`."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self._patterns = patterns = frozenset(patterns)
        self._names = frozenset(pattern for pattern in patterns if not is_prefix(pattern))
        self._prefixes = tuple(pattern[:-1] for pattern in patterns if is_prefix(pattern))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scope) and self._patterns == other._patterns

    def __hash__(self) -> int:
        return hash(self._patterns)

    def has(self, graph: str) -> bool:
        return graph.startswith(self._prefixes) or graph in self._names

    def has_any_under(self, prefix: str) -> bool:
        return prefix.startswith(self._prefixes) or any(
            own.startswith(prefix) for own in (*self._names, *self._prefixes)
        )


@dataclass(frozen=True, slots=True)
class Grant:
    """What the bearer of one token may do. Two are equal if they give the same secret the same rights."""

    digest: bytes = field(repr=False)  # of the secret
    name: str = field(compare=False)  # for logs and messages; not a secret
    readable: Scope
    writable: Scope

    def check(self, op: str, fields: Fields) -> None:
        """A listing or a prefix may reach beyond the grant. Its answer must be filtered by `readable`."""
        graph = fields.get("graph")
        if graph is None:
            return
        if op in WRITES:
            verb, allowed = "write", self.writable.has(graph)
        elif is_prefix(graph):
            verb, allowed = "read anything under", self.readable.has_any_under(graph[:-1])
        else:
            verb, allowed = "read", self.readable.has(graph)
        if not allowed:
            raise Forbidden(f"the token named {excerpt(self.name)} may not {verb} {excerpt(graph)}")


_ANYONE = Grant(b"", "anyone", Scope("*"), Scope("*"))


class Access:
    """The tokens in a file. With no file, anyone may do anything."""

    def __init__(self, path: str | None) -> None:
        self._grants = None if path is None else _read_tokens(path)  # by the digest of the secret
        self._path = path
        self._held: dict[Callable[[], Awaitable[None]], Grant] = {}  # by what dismisses the holder
        self._dismissals: set[asyncio.Future[None]] = set()

    def reload(self) -> int:
        """Read the file again, dismiss those whose grant it no longer gives, and return how many they are.

        Wider rights dismiss too: a client connects again by itself, and all that it does is checked afresh.
        If the file is unusable, this raises `BadRequest` and changes nothing.
        """
        if self._path is not None:
            self._grants = _read_tokens(self._path)
        return sum(map(self._dismiss_if_outdated, list(self._held)))

    @contextmanager
    def holding(self, grant: Grant, dismiss: Callable[[], Awaitable[None]]) -> Iterator[None]:
        """While the block runs, `dismiss` is called once if the grant is revoked or changed."""
        self._held[dismiss] = grant
        self._dismiss_if_outdated(dismiss)  # the file may have been read again since `identify`
        try:
            yield
        finally:
            self._held.pop(dismiss, None)

    def identify(self, request: web.Request) -> Grant:
        if self._grants is None:
            return _ANYONE
        secret = _presented(request)
        if not secret:
            raise Unauthorized("this daemon needs a token: send Authorization: Bearer TOKEN")
        # Digests are of one length, and every one is compared, so the time taken tells nothing.
        digest = _digest(secret)
        found = [grant for known, grant in self._grants.items() if hmac.compare_digest(known, digest)]
        if not found:
            raise Unauthorized("this daemon does not know that token")
        return found[0]

    def _dismiss_if_outdated(self, dismiss: Callable[[], Awaitable[None]]) -> bool:
        grant = self._held[dismiss]
        if self._grants is None or self._grants.get(grant.digest) == grant:
            return False
        del self._held[dismiss]
        dismissal = asyncio.ensure_future(dismiss())
        self._dismissals.add(dismissal)
        dismissal.add_done_callback(self._dismissals.remove)
        return True


def subprotocols(request: web.Request) -> list[str]:
    offered = request.headers.get(hdrs.SEC_WEBSOCKET_PROTOCOL)
    return [] if offered is None else [name.strip() for name in offered.split(",")]


def _presented(request: web.Request) -> bytes | None:
    scheme, _, secret = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
    if scheme.lower() == "bearer":
        return secret.strip().encode(errors="surrogateescape")
    for name in subprotocols(request):
        if name.startswith(_BEARER_SUBPROTOCOL):
            try:
                return base64.urlsafe_b64decode(name.removeprefix(_BEARER_SUBPROTOCOL) + "==")
            except ValueError:
                raise Unauthorized(f"what follows {_BEARER_SUBPROTOCOL} is not base64url") from None
    return None


def _digest(secret: bytes) -> bytes:
    return hashlib.sha256(secret).digest()


def _read_tokens(path: str) -> dict[bytes, Grant]:
    try:
        with open(path, "rb") as file:
            return _parse_tokens(tomllib.load(file))
    except OSError as error:
        raise BadRequest(f"cannot read the tokens in {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise BadRequest(f"cannot read the tokens in {path}: {error}") from None


def _parse_tokens(document: dict[str, Any]) -> dict[bytes, Grant]:
    """No message quotes a value or an unknown key, since either may be a misplaced secret."""
    entries = document.get("token")
    if len(document) != 1 or not isinstance(entries, list) or not entries:
        raise ValueError("the file holds one or more [[token]] tables, and nothing else")
    grants = {}
    for number, entry in enumerate(entries, 1):
        if fault := _fault(entry):
            raise ValueError(f"token {number}: {fault}")
        digest = _digest(entry["secret"].encode())
        if digest in grants:
            raise ValueError(f"token {number} has the secret of an earlier one")
        # Whoever may write may read, as the reply to a write tells of the graph's facts.
        read, write = entry.get("read", []), entry.get("write", [])
        grants[digest] = Grant(
            digest, entry.get("name", f"token {number}"), Scope(read + write), Scope(write)
        )
    return grants


def _fault(entry: object) -> str | None:
    if not isinstance(entry, dict) or not entry.keys() <= {"name", "secret", "read", "write"}:
        return "its only keys are name, secret, read and write"
    if not isinstance(entry.get("secret"), str) or not _SECRET.fullmatch(entry["secret"]):
        return "secret is 16 to 512 ASCII characters with no space; `openssl rand -hex 32` makes one"
    if not isinstance(entry.get("name", ""), str):
        return "name is text"
    for key in ("read", "write"):
        patterns = entry.get(key, [])
        if not isinstance(patterns, list) or not all(isinstance(item, str) and item for item in patterns):
            return f'{key} is a list of graph names and prefixes, such as ["plans/*"]'
    return None
