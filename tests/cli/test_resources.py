"""Uses and capacities in each command."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

SITE = "crane has capacity 3\nlift overlaps pour\nlift uses 2 crane\npour uses 2 crane\n"
ODD = ["<b>&amp;", "2", "2 x", "=x", "x.end", " x\x1b", "lift"]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def files(run):
    Path("site.tg").write_text(SITE)
    facts = [fact for name in ODD for fact in ({"capacity": name, "max": 2}, *[{"use": ["lift", name]}] * 2)]
    Path("odd.jsonl").write_text("".join(json.dumps({"fact": fact}) + "\n" for fact in facts))


def drawn(run, file):
    """The SVG's lines of text, each with its class."""
    root = ElementTree.fromstring(run(f"convert {file} --to svg").stdout)
    return {"".join(text.itertext()): text.get("class") for text in root.iter(SVG + "text")}


def test_a_conflict_says_what_does_not_fit(run):
    result = run("check site.tg")
    assert result.exit_code == 1
    assert result.stdout.splitlines()[2:] == [
        "    lift and pour do not fit on crane (capacity 3)",
        "    site:1  crane has capacity 3  site.tg:1",
        "    site:3  lift uses 2 crane     site.tg:3",
        "    site:2  lift overlaps pour    site.tg:2",
        "    site:4  pour uses 2 crane     site.tg:4  <- held",
    ]


def test_a_long_conflict_is_cut_unless_all_is_asked_for(run):
    step = "s{0} uses crane\ns{0}.end - s{0}.start >= 1\ns{0}.start >= @0\ns{0}.end <= @29\n"
    Path("long.tg").write_text("".join(map(step.format, range(30))) + "crane has capacity 1\n")
    shown = run("check long.tg").stdout
    assert "s0, s1, s2 and 27 more steps do not fit on crane (capacity 1)" in shown
    assert "... 99 more facts" in shown and shown.endswith("<- held\n") and shown.count("\n") == 25
    assert run("why long.tg long:121 --all").stdout.count("long.tg:") == 120


def test_check_warns_of_an_unlimited_resource(run):
    Path("free.tg").write_text("a < b\nlift uses dock\n")
    result = run("check free.tg")
    assert (
        result.exit_code == 0 and "line 2: this file gives the resource 'dock' no capacity" in result.stderr
    )


@pytest.mark.parametrize("format", ["jsonl", "tg", "csv"])
def test_they_read_back(run, format):
    Path("out").write_bytes(run(f"convert odd.jsonl --to {format}").stdout_bytes)
    lines = run("convert out --to jsonl").stdout.splitlines()
    assert [{"fact": json.loads(line)["fact"]} for line in lines] == [
        json.loads(line) for line in Path("odd.jsonl").read_text().splitlines()
    ]


def test_dot_has_a_node_for_each_resource(run):
    dot = run("convert site.tg --to dot").stdout
    assert 'n0 -> n0 [label="site:1: has capacity 3"' in dot
    assert 'n2 -> n0 [label="site:4: uses 2 (held)", color="#c62828"' in dot
    odd = run("convert odd.jsonl --to dot").stdout
    assert odd.count('[label="lift"') == 2 and '[label="<b>&amp;amp;", shape=cylinder' in odd


def test_svg_shows_uses_and_capacities(run):
    Path("site.tg").write_text(SITE + "crane has capacity 1\nsweep uses broom\n")
    shown = drawn(run, "site.tg")
    assert shown["pour uses 2 crane (held)"] == shown["crane has capacity 1 (held)"] == "held"
    assert {"sweep uses broom", "broom has no capacity, so it is unlimited"} <= shown.keys()
    assert any(text.startswith("1. lift and pour do not fit on crane") for text in shown)
    assert '"<b>&amp;" has capacity 2' in drawn(run, "odd.jsonl")


def test_a_daemon_finds_them_by_their_text(run, url):
    assert "do not fit on crane" in run("load site.tg").stdout
    assert run("export site --to tg").stdout == SITE
    assert run("why site 'pour uses 2 crane'").exit_code == 1
    active = run("why site 'crane has capacity 3'")
    assert active.exit_code == 0 and "site:1" in active.stdout
    assert run("ask site 'lift uses 2 crane'").exit_code == 2
    assert "'crane' is a resource" in run("ask site crane lift").stderr
    assert run("retract site 'crane has capacity 3'").exit_code == 0
    refused = run("add site 'crane has capacity 5' 'lift uses 2 crane' --reject")
    assert refused.exit_code == 1 and "do not fit on crane (capacity 5)" in refused.stdout
    run("add site 'lift uses 2 crane'")
    assert "2 facts say" in run("retract site 'lift uses 2 crane'").stderr
