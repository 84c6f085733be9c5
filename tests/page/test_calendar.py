import pytest

expect = pytest.importorskip("playwright.async_api").expect


async def test_dates_of_any_century_are_dates_and_small_offsets_are_not(page, url, peer):
    await peer.add("past", "f1", "a = @BC0044-03-15 and b = @1969-07-20T20:17 and c = @-600")
    await peer.add("past", "f2", "a = @+10191-01-01")
    await page.goto(url)
    await page.get_by_role("link", name="past").click()
    for words in ("BC0044-03-15 00:00 UTC", "1969-07-20 20:17 UTC", "\u221210m", "+10191-01-01 00:00 UTC"):
        await expect(page.locator("#conflict")).to_contain_text(words)
