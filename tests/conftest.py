from pathlib import Path

import pytest

from tests.postgres import postgres  # noqa: F401 (a fixture)


@pytest.fixture(scope="session", autouse=True)
def _data_folder(tmp_path_factory):
    """Keep a daemon that is started with the default store out of the user's own data."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
        for name in ("TGD_STORE", "TGD_URL"):
            patch.delenv(name, raising=False)
        yield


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
