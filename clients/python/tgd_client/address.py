"""Where a daemon is."""

import os
from urllib.parse import urlsplit

from tgd_protocol.errors import BadRequest, excerpt

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 7421
_SCHEMES = {"http": "ws", "ws": "ws", "https": "wss", "wss": "wss"}
_PATH = "/v1/ws"


def socket_url(url: str | None, secure: bool = False) -> str:
    """The WebSocket URL for `url`, or else for `TGD_URL`, or else for the default address.

    `secure` chooses TLS where the address has no scheme.

    >>> socket_url("localhost:8000"), socket_url("https://example.org/tgd/")
    ('ws://localhost:8000/v1/ws', 'wss://example.org/tgd/v1/ws')
    """
    given = (url or os.environ.get("TGD_URL") or DEFAULT_HOST).strip()
    has_scheme = "://" in given
    try:
        parts = urlsplit(given if has_scheme else f"{'wss' if secure else 'ws'}://{given}")
        if parts.scheme not in _SCHEMES or not parts.hostname or parts.username or parts.query:
            raise ValueError
        host = parts.netloc if parts.port is not None or has_scheme else f"{parts.netloc}:{DEFAULT_PORT}"
    except ValueError:
        raise BadRequest(
            f"a daemon's address is HOST:PORT, http://HOST:PORT or https://HOST:PORT, not {excerpt(given)}"
        ) from None
    return f"{_SCHEMES[parts.scheme]}://{host}{parts.path.rstrip('/').removesuffix(_PATH)}{_PATH}"
