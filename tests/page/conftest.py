import shutil

import pytest

from tests.server.wire import daemon, peer_of

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
async def page():
    """A tab of headless Chromium. A script's error or a breach of the page's policy fails the test."""
    playwright = pytest.importorskip("playwright.async_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("the page's tests need chromium on PATH")
    playwright.expect.set_options(timeout=30_000)
    async with playwright.async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=path, args=OFFLINE)
        page = await browser.new_page()
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        yield page
        await browser.close()
    assert not faults


@pytest.fixture
async def url():
    async with daemon() as url:
        yield url


@pytest.fixture
async def peer(url):
    async with peer_of(url) as peer:
        yield peer
