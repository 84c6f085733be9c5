"""The daemon: graphs served over WebSocket and HTTP."""

from tgd.server.run import running, serve
from tgd.server.settings import Settings

__all__ = ["Settings", "running", "serve"]
