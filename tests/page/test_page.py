import pytest

from tests.server.wire import daemon, http

expect = pytest.importorskip("playwright.async_api").expect


async def tab_to(page, control):
    await expect(control).to_be_visible()
    for _ in range(60):
        if await control.evaluate("element => element === document.activeElement"):
            return
        await page.keyboard.press("Tab")
    pytest.fail("the Tab key does not reach the control")


async def test_a_violation_comes_and_goes_without_a_reload(page, url, peer):
    await peer.add("day", "f1", "wake before breakfast")
    await peer.add("day", "f2", "commute after breakfast")
    await page.goto(url)
    await page.get_by_role("link", name="day").click()
    await expect(page.locator("#status")).to_have_text("consistent")
    await peer.add("day", "f3", "commute before wake")
    await expect(page.locator("#conflict .sentence")).to_have_text(
        ["wake is before breakfast", "breakfast is before commute", "commute is before wake"]
    )
    await expect(page.locator("#conflict .held")).to_contain_text("f3")
    await expect(page.locator("#timeline .lit")).to_have_count(3)
    await expect(page.locator("#graphs small")).to_have_text("inconsistent")
    await page.get_by_role("button", name="Retract f3").click()
    await expect(page.locator("#trouble")).to_be_hidden()
    await expect(page.locator("#feed")).to_contain_text("Resolved: f3 is retracted")
    await page.get_by_role("button", name="Undo").click()
    await expect(page.locator("#status")).to_have_text("inconsistent")


async def test_a_name_that_looks_like_html_stays_text(page, url, peer):
    name = "<img src=x><i>a</i>"
    note = {"file": "<i>", "line": 1, "words": {"b": name}, "if_held": name}
    changes = [["assert", "f", [name, "<", "b"]], ["assert", name, ["b", "<", name], {"note": note}]]
    await peer.ok("apply", graph=name, changes=changes)
    await page.goto(url)
    await page.get_by_role("link").click()
    for part in ("#name", "#graphs", "#violations", "#conflict h2", "#timeline"):
        await expect(page.locator(part)).to_contain_text(name)
    await expect(page.locator("#timeline")).to_contain_text(f"b “{name}”")
    await expect(page.locator("i, img[src=x]")).to_have_count(0)


async def test_a_token_is_honoured(page, tmp_path):
    root, reader = "root-secret-0123456789", "reader/secret+0123456789="
    tokens = tmp_path / "tokens.toml"
    tokens.write_text(
        f'[[token]]\nsecret = "{root}"\nwrite = ["*"]\n[[token]]\nsecret = "{reader}"\nread = ["open"]\n'
    )
    async with daemon(tokens=str(tokens)) as url:
        for graph in ("open", "closed"):
            request = {"graph": graph, "changes": [["assert", "f", "a < a"]]}
            await http(url, "/v1/apply", json=request, headers={"Authorization": f"Bearer {root}"})
        await page.goto(url)
        await page.get_by_label("Token").fill("wrong")
        await page.keyboard.press("Enter")
        await expect(page.locator("#refusal")).to_contain_text("does not know")
        await page.get_by_label("Token").fill(reader)
        await page.keyboard.press("Enter")
        await expect(page.locator("#graphs a span")).to_have_text(["open"])
        await page.get_by_role("link").click()
        await page.get_by_role("button", name="Retract f").click()
        await expect(page.locator("#notice")).to_contain_text("may not write")


async def test_it_works_by_keyboard(page, url):
    async def enter(label, text):
        await tab_to(page, page.get_by_label(label, exact=True))
        await page.keyboard.type(text + "\n")

    await page.goto(url)
    await expect(page.locator("#link")).to_have_text("live")
    await enter("Graph name", "new")
    for fact in ("a < b", "b < c", "c < a", "b < a"):
        await enter("Fact", fact)
        await expect(page.locator("#feed")).to_contain_text(f"Added {fact}")
    await enter("First name", "a")
    await enter("Second name", "c")
    await expect(page.locator("#answer .sentence")).to_have_text(
        ["a is before c", "a is before b", "b is before c"]
    )
    await tab_to(page, page.locator("#violations button", has_text="c < a"))
    await page.keyboard.press("Enter")
    await tab_to(page, page.get_by_role("button", name="Retract c < a"))
    await page.keyboard.press("Enter")
    await expect(page.locator("#violations small")).to_have_text(["b < a"])


async def test_a_long_graph_is_shown_a_part_at_a_time(page, url, peer):
    await peer.ok("apply", graph="g", changes=[["assert", f"f{n}", f"p{n} < p{n + 1}"] for n in range(2000)])
    await page.goto(url + "/#graph=g")
    labels = page.locator("#timeline .item text")
    await expect(labels).to_have_count(120)
    await page.get_by_role("button", name="Later").click()
    await expect(labels.first).to_have_text("p120")
    await page.get_by_label("Show around a name").fill("p1500")
    await page.keyboard.press("Enter")
    await expect(page.locator("#timeline .lit text")).to_have_text("p1500")


async def test_a_missed_deadline_is_drawn_against_the_clock(page, url, peer):
    facts = ["leave < arrive", "arrive - leave >= 30m", "@now <= leave", "arrive <= @7200"]
    await peer.ok("apply", graph="g", changes=[["clock", 0], *(["assert", fact, fact] for fact in facts)])
    await page.goto(url + "/#graph=g")
    await expect(page.locator("#timeline .window")).to_have_count(2)
    await peer.ok("apply", graph="g", changes=[["clock", 6000]])
    await expect(page.locator("#timeline .marker")).to_have_text(["now 1h 40m", "held: 2h"])


async def test_steps_that_do_not_fit_on_a_resource(page, url, peer):
    crane = "<i>crane</i>"
    facts = [{"capacity": crane, "max": 3}, "lift overlaps pour", {"use": ["lift", crane], "amount": 2}]
    await peer.ok("apply", graph="g", changes=[["assert", f"f{n}", fact] for n, fact in enumerate(facts)])
    await page.goto(url + "/#graph=g")
    await expect(page.locator(".resource .name title")).to_have_text(crane)
    await expect(page.locator(".resource .peak")).to_have_text("2 of 3")
    for added in (f'pour uses "{crane}":', f'pour uses "{crane}" (2):'):
        await page.get_by_label("Fact", exact=True).fill(f'pour uses "{crane}"')
        await page.keyboard.press("Enter")
        await expect(page.locator("#feed")).to_contain_text(added)
    await expect(page.locator("#misfit")).to_have_text(f"lift and pour do not fit on {crane} (capacity 3)")
    await expect(page.locator("#timeline .lit text")).to_have_text(
        [f"lift uses 2 {crane}", f"pour uses {crane}, {crane} (held)"]
    )
    await expect(page.locator("i")).to_have_count(0)
    await page.get_by_label("Show around a name").fill(crane)
    await page.keyboard.press("Enter")
    await expect(page.locator("#timeline .lit text")).to_have_text(
        [f"lift uses 2 {crane}", f"pour uses {crane}"]
    )

    step = ("s{0} uses dock", "s{0}.end - s{0}.start >= 1", "s{0}.start >= @0", "s{0}.end <= @59")
    facts = [fact.format(n) for n in range(60) for fact in step] + ["dock has capacity 1"]
    await peer.ok("apply", graph="long", changes=[["assert", fact, fact] for fact in facts], budget=30)
    await page.goto(url + "/#graph=long")
    await expect(page.locator("#misfit")).to_contain_text("57 more steps do not fit on dock")
    await expect(page.locator("#conflict li")).to_have_count(41)
    await expect(page.locator("#capacities .held")).to_contain_text("dock has capacity 1")
