"""Keeps web pages of other sites, open in the user's browser, away from the daemon."""

from ipaddress import ip_address

from aiohttp import hdrs, web

from tgd_protocol.errors import Forbidden, excerpt


def check_sender(request: web.Request, listening_on: str) -> None:
    """Browsers let any page open a WebSocket or post a form, but say in `Origin` which page it was.

    A page can also have its own host name resolve to loopback. Then `Host` gives it away.
    """
    host = request.headers.get(hdrs.HOST, "localhost").lower()
    origin = request.headers.get(hdrs.ORIGIN)
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        raise Forbidden(f"a page from {excerpt(origin)} may not use this daemon")
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    if _is_local(listening_on) and not _is_local(name):
        raise Forbidden(f"this daemon answers to localhost and loopback addresses, not to {excerpt(name)}")


def _is_local(name: str) -> bool:
    try:
        return ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"
