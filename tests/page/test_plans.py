import pytest

import tgd_client
from tests.server.wire import daemon, peer_of
from tgd_client.plans.plan import Plan
from tgd_protocol.limits import Limits
from tgd_protocol.steps import Milestone, Step

expect = pytest.importorskip("playwright.async_api").expect

# The left and right of each bar, by the first line of its tooltip.
BARS = """() => Object.fromEntries([...document.querySelectorAll("#timeline :is(.item, .block) rect")].map((bar) => {
  const [left, width] = ["x", "width"].map((name) => Number(bar.getAttribute(name)));
  return [bar.parentNode.firstChild.textContent.split("\\n")[0], [left, left + width - 1e-6]];
}))"""

# Leaves the frame of a drop with no other event.
BARE_DROPS = """const parse = JSON.parse;
JSON.parse = (text) => parse(text, (key, value) => (
  key === "events" && value.at(-1)?.type === "dropped" ? value.slice(-1) : value));"""


@pytest.fixture
async def plan(url):
    async with tgd_client.connect(url) as client:
        graph = client.graph("g")
        await graph.apply([["clock", 0]])
        yield Plan(graph)


async def peak(page, amounts):
    """The most that the drawn bars take at once."""
    bars = await page.evaluate(BARS)
    return max(
        sum(amount for name, amount in amounts.items() if bars[name][0] <= bars[step][0] < bars[name][1])
        for step in amounts
    )


async def test_a_plan_runs_to_a_warning_a_replan_and_its_end(page, url, plan):
    crane, lift = "<i>crane</i>", '<i>"lift"</i>'
    await plan.resource("crew", 3)
    await plan.steps(
        [
            Step("dig", at_least="1h", uses={"crew": 2}),
            Step(lift, at_least="20m", uses={"crew": 2, crane: 1}),
            Step("load", at_least="10m", uses={"crew": 1, crane: 1}),
            Milestone("done", after=["dig", lift, "load"], deadline=3 * 3600, warn_before="1h"),
        ]
    )
    await plan.started("dig")
    await page.goto(url + "/#graph=g")
    await expect(page.locator("#outlook")).to_have_text(
        f"Earliest end: 1h 20m. Critical path: dig → {lift} → done."
    )
    await expect(page.locator(".item.critical")).to_have_count(3)
    await expect(page.locator(".item.running")).to_contain_text("dig")
    await expect(page.locator(".resource .name title")).to_have_text([crane, "crew"])
    await expect(page.locator(".resource .peak")).to_have_text(["in turns", "3 of 3"])
    assert await peak(page, {"dig": 2, lift: 2, "load": 1}) <= 3
    assert await peak(page, {lift: 1, "load": 1}) == 1

    await plan.graph.apply([["clock", 5700]])
    await expect(page.locator("#alerts")).to_contain_text("done can no longer be reached 1h before")
    await expect(page.locator("#conflict .facts > .raised")).to_contain_text("margin of done")
    await expect(page.locator("#timeline .marker.raised")).to_have_text("alert: 2h")
    await expect(page.locator("#status")).to_have_text("consistent")
    await expect(page.locator("i")).to_have_count(0)

    await plan.remove(lift, "load")
    await expect(page.locator("#feed")).to_contain_text("Cleared: margin of done")
    await expect(page.locator("#trouble")).to_be_hidden()
    await plan.ended("dig")
    await plan.reached("done")
    await expect(page.locator("#outlook")).to_have_text("The plan is finished.")


async def test_bars_keep_to_capacities_whatever_places_them(page, url, peer, plan):
    steps = dict.fromkeys("abcde", 1)
    shared = ["dock has capacity 2", *(f"{step} uses dock" for step in steps)]
    kinds = {
        "dated": ["{0}.start >= @0", "{0}.end - {0}.start >= 60"],
        "undated": ["{0}.end - {0}.start >= 60"],
        "only-due": ["{0}.end <= @0", "{0}.end - {0}.start >= 60"],
        "instant": ["{0}.start >= @0", "far = @1000"],
        "untimed": [],
    }
    for graph, kind in kinds.items():
        facts = {*shared, *(fact.format(step) for step in steps for fact in kind)}
        await peer.ok("apply", graph=graph, changes=[["assert", fact, fact] for fact in sorted(facts)])
        await page.goto(f"{url}/#graph={graph}")
        await expect(page.locator("#name")).to_have_text(graph)
        await expect(page.locator("#caption")).to_contain_text("One schedule" if kind else "One order")
        await expect(page.locator(".resource .peak")).to_have_text(f"{await peak(page, steps)} of 2")
        assert 1 <= await peak(page, steps) <= 2

    # A shop of more steps than the usual window is drawn whole.
    for machine in range(4):
        await plan.resource(f"m{machine}")
    await plan.steps(Step(f"s{n}", at_least=60 + n, uses=f"m{n % 4}") for n in range(80))
    await page.goto(url + "/#graph=g")
    await expect(page.locator(".block")).to_have_count(80)
    for machine in range(4):
        assert await peak(page, {f"s{n}": 1 for n in range(machine, 80, 4)}) == 1
    await plan.started("s5")
    await page.locator(".block").first.click()
    await page.get_by_role("button", name="Now").click()
    await expect(page.locator(".item.lit.running")).to_contain_text("s5")


async def test_alerts_are_explained_whole_added_and_dropped(page):
    await page.add_init_script(BARE_DROPS)
    chain = [["assert", f"f{n}", f"p{n} < p{n + 1}"] for n in range(110)]
    alerts = [["assert", f"back to {n}", f"p110 < p{n}", {"alert": True}] for n in range(2)]
    async with daemon(limits=Limits(conflict_ids=1)) as url, peer_of(url) as peer:
        reply = await peer.ok("apply", graph="g", changes=chain + alerts)
        [partial] = [alert["fact"] for alert in reply["alerts"] if alert.get("partial")]
        await page.goto(url + "/#graph=g")
        await page.locator("#alerts button", has_text=partial).click()
        await expect(page.locator("#conflict .facts > .raised")).to_contain_text(partial)
        await expect(page.locator("#conflict li")).to_have_count(111 - int(partial[-1]))

        await page.get_by_label("As an alert").check()
        await page.get_by_label("Fact", exact=True).fill("p1 < p0")
        await page.keyboard.press("Enter")
        await expect(page.locator("#conflict .sentence")).to_have_text(["p0 is before p1", "p1 is before p0"])
        await expect(page.locator("#raised")).to_have_text("3 alerts")
        await peer.ok("drop", graph="g")
        await expect(page.locator("#trouble")).to_be_hidden()
        await expect(page.locator("#timeline .item")).to_have_count(0)
