import pytest

expect = pytest.importorskip("playwright.async_api").expect


async def test_a_conflict_shows_each_sentence_once_with_its_events_marked(page, url, peer):
    text = "\N{GRINNING FACE} <i>left</i> and came."
    first = [{"at": 9, "text": text, "marks": {"a": [5, 9], "odd": [3, 99]}}, None, {"at": 1}]
    second = [{"at": 9, "text": text, "marks": {"b": [18, 22]}}, {"at": 0, "text": "Earlier.", "marks": {}}]
    changes = [
        ["assert", "f", "a < b", {"note": {"sentences": first}}],
        ["assert", "g", "b < a", {"note": {"sentences": second}}],
    ]
    await peer.ok("apply", graph="story", changes=changes)
    await page.goto(url)
    await page.get_by_role("link", name="story").click()
    await expect(page.locator("#sentences p")).to_have_text(
        ["Earlier.", "\N{GRINNING FACE} <i>lefta</i> and cameb."]
    )
    await expect(page.locator("#sentences mark")).to_have_text(["lefta", "cameb"])
