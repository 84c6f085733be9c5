import json
from pathlib import Path

import pytest

FACTS = "'b <= @2026-12-20T14:00Z' 'b - a in [1h, 1h30m]' '@now <= a'"


@pytest.fixture
def plan(run, url):
    assert "the clock stands at @2026-12-20T12:00Z" in run("clock g 2026-12-20T13:00+01:00").stdout
    assert run(f"add g {FACTS}").exit_code == 0


def test_bounds(run, plan):
    assert run("ask g --bounds a").stdout == "@2026-12-20T12:00Z <= a <= @2026-12-20T13:00Z\n"
    assert run("ask g --bounds a b").stdout == "1h <= b - a <= 1h30m\n"
    run("add g 'b < c'")
    assert run("ask g --bounds b c").stdout == "0s < c - b\n"
    answer = json.loads(run("ask g --bounds a c --json").stdout)
    assert (answer["bounds"], answer["strict"]) == ([3600, None], [True, False])
    assert "mentions" in run("ask g --bounds nobody").stderr
    assert run("ask g --bounds a b c").exit_code == 2


def test_questions_with_times(run, plan):
    assert run("ask g a @2026-12-20T13:30Z").stdout == "a < @2026-12-20T13:30Z\n"
    assert "follows from 2 facts" in run("why g 'a <= @2026-12-20T13:00Z'").stdout
    assert "what is known is a ? @2026-12-20T12:30Z" in run("ask g 'a < @2026-12-20T12:30Z'").stdout
    assert run("ask g 'b - a <= 1h'").exit_code == 1


def test_the_clock_raises_and_resolves_a_conflict(run, plan):
    late = run("clock g 2026-12-20T13:01")
    assert late.exit_code == 1
    for text in ("b <= @2026-12-20T14:00Z", "b - a in [1h, 1h30m]", "@now <= a"):
        assert text in late.stdout
    assert "now @2026-12-20T13:01Z" in run("status g").stdout
    assert "no longer held" in run("clock g 0").stdout
    assert "follows the wall" in run("clock g wall").stdout
    assert "not a time" in run("clock g soon").stderr


def test_retract_by_text(run, plan):
    run("add g '@1 < @2'")
    for text in ("a - b in [-90m, -3600]", "@2026-12-20T15:00+01:00 >= b", "a >= @now", "@2 > @1"):
        assert run(f"retract g '{text}'").exit_code == 0, text
    assert "(0 facts)" in run("status g").stdout


def test_export_and_check(run, plan):
    Path("copy.jsonl").write_text(exported := run("export g").stdout)
    run("load copy.jsonl --replace")
    assert run("export g").stdout == exported
    Path("late.tg").write_text("a = @0\nb - a >= 1m\nb < @60\n")
    checked = run("check late.tg")
    assert checked.exit_code == 1 and "these 3 facts cannot all hold" in checked.stdout
