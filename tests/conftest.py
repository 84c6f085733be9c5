from pathlib import Path

import pytest


@pytest.fixture
async def daemon_url():
    """The address of an empty daemon in this process."""
    from tgd.server import Settings, running  # here, so that tests of the lower layers do not load aiohttp

    async with running(Settings(port=0, store="memory")) as url:
        yield url


@pytest.fixture(scope="session")
def shared_data():
    """The corpora that may lie beside the checkout."""
    path = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not path.is_dir():
        pytest.skip("../shared/data is absent")
    return path
