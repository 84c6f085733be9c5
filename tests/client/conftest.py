import pytest

import tgd_client


@pytest.fixture
async def daemon(daemon_url):
    async with tgd_client.connect(daemon_url) as connection:
        yield connection
