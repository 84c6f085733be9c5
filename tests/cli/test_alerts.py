"""Alerts, in the commands that show, export and draw facts."""

import json
from pathlib import Path

import pytest

from tests.cli.test_daemon import started
from tests.server import pigeons
from tgd_client import sync

LINES = [
    {"graph": "g", "id": "order", "fact": ["a", "<", "b"]},
    {"graph": "g", "id": "loud", "fact": ["b", "<", "a"], "priority": 5.0, "alert": True},
    {"graph": "g", "id": "calm", "fact": ["b", "<", "c"], "alert": True},
]
RAISED = "  alert loud is raised: these 2 facts cannot all hold\n"


@pytest.fixture
def file(run):
    Path("g.jsonl").write_text("".join(json.dumps(line) + "\n" for line in LINES))


def raised(result):
    assert result.exit_code == 0
    return [alert["fact"] for alert in json.loads(result.stdout)["alerts"]]


def test_an_alert_is_raised_and_cleared_and_changes_no_exit_code(run, url):
    quiet = run("add g 'b < a' --alert --id loud")
    assert quiet.stdout == "added alert loud  b < a\ng: consistent at revision 1\n"
    for line in ("add g 'a < b' --dry-run", "add g 'a < b' --reject", "status g"):
        result = run(line)
        assert result.exit_code == 0 and RAISED in result.stdout and "<- raised" in result.stdout
    assert raised(run("status g --json")) == ["loud"]
    assert "  alert loud is cleared\n" in run("retract g 'a < b'").stdout


def test_json_has_no_word_of_alerts_where_there_is_none(run, url):
    for line in ("add g 'a < b'", "status g", "check good.tg", "load good.tg"):
        output = run(f"{line} --json").stdout
        assert "alert" not in output and "cleared" not in output


@pytest.mark.parametrize("command", ["check", "load"])
def test_a_file_s_raised_alerts_are_shown(run, url, file, command):
    result = run(f"{command} g.jsonl")
    assert result.exit_code == 0 and RAISED in result.stdout and "calm" not in result.stdout
    assert raised(run(f"{command} g.jsonl --json")) == ["loud"]
    assert run("check g.jsonl --verdict").exit_code == 0


def test_why(run, file):
    for question in ("loud", "'b < a'"):
        result = run(f"why g.jsonl {question}")
        assert result.exit_code == 1 and RAISED in result.stdout
    assert json.loads(run("why g.jsonl loud --json").stdout)["alerts"][0]["fact"] == "loud"
    quiet = run("why g.jsonl calm")
    assert quiet.exit_code == 1 and quiet.stdout.startswith("alert calm is quiet: b < c can still hold\n")
    assert "only alerts of g mention" in run("ask g.jsonl b c").stderr


def test_a_quiet_use_is_not_called_active(run, url):
    run("add g 'lift uses crane' --alert --id use")
    result = run("why g use")
    assert (result.exit_code, result.stdout) == (1, "alert use is quiet: lift uses crane can still hold\n")


def test_an_undecided_alert_is_said_to_be(run, url):
    *facts, last = pigeons.changes(pigeons.ENDLESS)
    with sync.connect(url) as daemon:
        daemon.graph("g").apply([*facts, [*last, {"alert": True}]], budget=0)
    assert "1 alert undecided" in run("status g").stdout
    assert run(f"why g {last[1]}").exit_code == 3


def test_json_lines_round_trip(run, url, file):
    run("load g.jsonl")
    assert run("export g").stdout == run("convert g.jsonl --to jsonl").stdout == Path("g.jsonl").read_text()


@pytest.mark.parametrize("to", ["tg", "csv"])
def test_a_format_without_alerts_leaves_them_out_and_says_so(run, url, file, to):
    run("load g.jsonl")
    for line in ("export g", "convert g.jsonl"):
        result = run(f"{line} --to {to}")
        assert "2 alerts left out" in result.stderr
        Path("copy").write_text(result.stdout)
        assert json.loads(run("check copy --json").stdout)["facts"] == 1


def test_drawings(run, file):
    dot = run("convert g.jsonl --to dot").stdout
    assert "loud: < (alert, raised)" in dot and "calm: < (alert, quiet)" in dot
    svg = run("convert g.jsonl --to svg")
    assert svg.exit_code == 0 and "2 alerts left out" in svg.stderr and ">c<" not in svg.stdout


def test_watch(run, url, file):
    run("load g.jsonl")
    with started("watch", "--facts", "--url", url) as watch:
        assert [watch.stdout.readline() for _ in range(4)][:2] == ["g r1: consistent\n", RAISED]
        run("retract g loud")
        assert [watch.stdout.readline() for _ in range(2)][1] == "g r2: cleared: alert loud\n"
        run("add g 'b < a' --alert --id loud")
        shown = [watch.stdout.readline() for _ in range(3)]
        assert shown == ["g r3: asserted alert loud  b < a\n", "g r3: alert\n", RAISED]
