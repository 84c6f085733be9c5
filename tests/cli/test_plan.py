"""Driving a plan from the command line."""

import json
import shlex

import pytest

from tests.cli.test_daemon import started
from tests.server import pigeons
from tgd_client import CriticalPath, Ready, sync

DAY = "2026-12-20T"


@pytest.fixture
def site(run, url):
    for line in (
        f"clock site {DAY}08:00Z",
        "plan resource site crane --capacity 3",
        "plan step site 'lift beam' --at-least 1h --uses crane=2",
        "plan step site pour --at-least 30m --at-most 1h --uses crane --uses crane --after 'lift beam'",
        f"plan milestone site done --after pour --deadline {DAY}10:00Z --warn-before 15m",
    ):
        assert run(line).exit_code == 0


def outcome(result):
    return result.exit_code, result.stdout.splitlines()


def test_a_script_plays_a_plan_to_its_end(run, site):
    for step, end in (("lift beam", "09:00"), ("pour", "09:30")):
        assert outcome(run("plan ready site")) == (0, [step])
        assert run(f"plan started site {shlex.quote(step)}").exit_code == 0
        assert outcome(run("plan ready site")) == (1, [])
        assert outcome(run("plan finished site")) == (1, ["not finished"])
        run(f"clock site {DAY}{end}Z")
        assert run(f"plan ended site {shlex.quote(step)} --at {DAY}{end}Z").exit_code == 0
    expected = {"graph": "site", "ready": ["done"], "undecided": [], "finished": False}
    assert json.loads(run("plan ready site --json").stdout) == expected
    assert json.loads(run("plan reached site done --json").stdout)["status"] == "consistent"
    assert json.loads(run("plan ready site --json").stdout) == {**expected, "ready": [], "finished": True}
    assert outcome(run("plan finished site")) == (0, ["finished"])
    assert outcome(run("plan critical-path site")) == outcome(run("plan violations site")) == (0, [])


def test_windows_and_the_critical_path(run, site):
    rows = [line.split(maxsplit=6) for line in run("plan windows site").stdout.splitlines()]
    times = [f"@{DAY}{time}Z" for time in ("08:00", "08:30", "09:00", "09:30")]
    assert rows[0] == ["waiting", *times, "30m", "lift beam"] and len(rows) == 3
    window = json.loads(run("plan windows site pour --json").stdout)
    assert (window["step"], window["slack"], window["exact"]) == ("pour", 1800, True)
    path = run("plan critical-path site")
    assert outcome(path) == (0, ["lift beam", "pour", "done"]) and f"{DAY}09:30Z" in path.stderr
    assert json.loads(run("plan critical-path site --json").stdout)["end"] == window["earliest_end"]


def test_a_warning_a_missed_deadline_and_a_replan(run, site):
    assert outcome(run("plan alerts site")) == (0, [])
    run(f"clock site {DAY}08:10Z")
    warning = f"done can no longer be reached 15m before its deadline, {DAY}10:00Z"
    code, lines = outcome(run("plan step site 'lift beam' --at-least 70m"))
    assert (code, lines[1:]) == (0, [f"  alert: {warning}"])
    assert outcome(run("plan alerts site")) == (1, [warning])
    assert "  margin of done: " in run("plan alerts site --why").stdout
    missed = f"done can no longer be reached by {DAY}10:00Z (late by 10m)"
    code, lines = outcome(run("plan step site 'lift beam' --at-least 90m"))
    assert code == 1 and f"  violation: {missed}" in lines
    assert outcome(run("plan violations site")) == (1, [missed])
    assert json.loads(run("plan violations site --json").stdout)["late_by"] == 600
    code, lines = outcome(run("plan remove site pour"))
    assert (code, lines[1:]) == (0, ["  resolved: deadline of done", "  cleared: margin of done"])


def test_following_prints_each_as_it_comes(run, url, site):
    run(f"plan milestone site early --deadline {DAY}08:00Z --warn-before 1m")
    with started("plan", "alerts", "site", "--follow", "--json", "--url", url) as follower:
        assert json.loads(follower.stdout.readline())["fact"] == "margin of early"
        run(f"clock site {DAY}08:20Z")
        assert json.loads(follower.stdout.readline())["fact"] == "margin of done"


def test_lags_join_any_two_ends(run, site):
    assert run("plan step site look --lag pour.start -5m 10m --end-lag pour 1m -").exit_code == 0
    assert run("ask site --bounds pour.start look.start").stdout == "-5m <= look.start - pour.start <= 10m\n"
    assert run("ask site --bounds pour.end look.end").stdout == "1m <= look.end - pour.end\n"


def test_what_is_undecided_is_not_no(run, url, site):
    with sync.connect(url) as daemon:
        daemon.graph("site").apply([*pigeons.changes(pigeons.ENDLESS)], budget=0)
    for command in ("windows", "violations", "alerts"):
        result = run(f"plan {command} site --budget 0")
        assert result.exit_code == 3 and "warning" in result.stderr


def test_an_answer_that_time_cut_short_is_printed_and_exits_with_3(run, site, monkeypatch):
    monkeypatch.setattr(sync.Plan, "ready", lambda *_, **__: Ready(["lift beam"], ["pour"]))
    monkeypatch.setattr(sync.Plan, "critical_path", lambda *_, **__: CriticalPath(["lift beam"], exact=False))
    for command, warning in (("ready", "may be ready too: pour"), ("critical-path", "may end sooner")):
        result = run(f"plan {command} site")
        assert outcome(result) == (3, ["lift beam"]) and warning in result.stderr


def test_bad_calls_say_what_to_do_on_the_command_line(run, site):
    run("plan started site 'lift beam'")
    for line, advice in {
        **{
            f"{each} typo": "has no steps"
            for each in ("ready", "finished", "windows", "critical-path", "alerts")
        },
        "started site nothing": "no step",
        "reached site pour": "no milestone",
        "ended site 'lift beam'": "with --at",
        "started site pour --at soon": "soon",
        "step site x --uses hoist=2": "tgd plan resource",
        "step site x --uses crane=0": "whole number",
        "step site x --warn-before 1m": "--warn-before of x needs a deadline",
        "step site x --lag pour - -": "MAX no less than MIN",
        "resource site crane --capacity -1": "capacity",
    }.items():
        result = run(f"plan {line}")
        assert result.exit_code == 2 and advice in result.stderr, line


def test_a_message_is_one_line_of_text(run, site):
    message = shlex.quote("late\n\x1b[2J")
    run(f"plan milestone site x --deadline {DAY}07:00Z --if-late {message}")
    assert run("plan violations site").stdout == "late\\n\\x1b[2J (late by 1h)\n"
