"""What must be in order before the daemon opens its port."""

import ssl
from typing import Any, Self

from tgd.server.settings import Settings
from tgd.server.web.browsers import is_loopback
from tgd_protocol.errors import BadRequest


class RenewableContext(ssl.SSLContext):
    """Gives each new connection of asyncio's the `current` context. Open connections keep theirs.

    Loading new files into a context in use would not do: if the key is bad, the old certificate is already gone.
    """

    def __new__(cls, current: ssl.SSLContext) -> Self:
        return super().__new__(cls, current.protocol)

    def __init__(self, current: ssl.SSLContext) -> None:
        self.current = current

    def wrap_bio(self, *arguments: Any, **options: Any) -> ssl.SSLObject:
        return self.current.wrap_bio(*arguments, **options)


def check_exposure(settings: Settings) -> None:
    if not (is_loopback(settings.host) or settings.tokens is not None or settings.allow_anonymous):
        raise BadRequest(
            f"anyone who can reach {settings.host} could read and change every graph: "
            "give --tokens FILE, or --allow-anonymous if that is what you want"
        )


def own_url(settings: Settings, host: str, port: int) -> str:
    return f"{'https' if settings.tls_cert else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    if settings.tls_cert is None:
        if settings.tls_key is not None:
            raise BadRequest("--tls-key needs --tls-cert")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)  # TLS 1.2 or later
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password=lambda: b"")  # never prompt
    except OSError as error:
        files = " and ".join(filter(None, (settings.tls_cert, settings.tls_key)))
        raise BadRequest(f"cannot use {files}: {_cause(error)}") from None
    return context


def _cause(error: OSError) -> str | None:
    if not isinstance(error, ssl.SSLError):
        return error.strerror
    if error.reason in ("KEY_VALUES_MISMATCH", "KEY_TYPE_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
        return "the key is not that of the certificate"
    return "TLS needs a PEM certificate and its unencrypted key"
