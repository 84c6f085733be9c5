import pytest

from tests.server.busy import busy_daemon, slow_query  # noqa: F401 (fixtures)
from tests.server.wire import daemon, peer_of


@pytest.fixture
async def url():
    """A daemon that sends no progress frames, which would make the frames that a test sees vary."""
    async with daemon() as url:
        yield url


@pytest.fixture(params=["msgpack", "json"])
async def peer(url, request):
    async with peer_of(url, text=request.param == "json") as peer:
        yield peer
