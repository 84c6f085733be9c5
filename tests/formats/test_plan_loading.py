import json
import shlex
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

import tgd
from tests.client.threaded import threaded_daemon
from tgd.cli import main
from tgd_client import sync

PLAN = "0: (hold m) [8]\n0: (fix f m) [5]\n9: (stow m) [1]\n11: (sign m)\n"


@pytest.fixture
def url(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.txt").write_text(PLAN)
    with threaded_daemon() as address:
        yield address


@pytest.fixture
def plan(url):
    with sync.connect(url) as daemon:
        yield daemon.plan("job")


@pytest.fixture
def load(url):
    return lambda flags="": CliRunner().invoke(
        main, ["load", "job.txt", "--url", url, *shlex.split(flags)], catch_exceptions=False
    )


def test_a_loaded_plan_plays_to_its_end(load, plan):
    assert "guess" in load().stderr
    assert plan.ready() == ["hold m"]
    plan.graph.set_clock(0)
    assert plan.critical_path() == ["hold m", "stow m", "sign m"]
    plan.started("hold m")
    assert plan.ready() == ["fix f m"]
    plan.started("fix f m")
    for name, time in (("fix f m", 5), ("hold m", 8)):
        plan.graph.set_clock(time)
        plan.ended(name)
    revision = plan.graph.status().revision
    assert load().exit_code == 0 and plan.graph.status().revision == revision
    plan.graph.set_clock(plan.windows()["stow m"].earliest_start)
    assert plan.ready() == ["stow m"]
    plan.step("stow m", at_least=3, after="hold m")
    assert not plan.graph.facts(ids=["step3", "step2-step3"])
    plan.remove("stow m")
    assert plan.ready() == ["sign m"]
    assert plan.reached("sign m").status == "consistent"


def test_a_loaded_plan_counts_from_zero_until_the_helper_uses_it(load, url):
    assert load("--graph wall").exit_code == 0
    with sync.connect(url) as daemon:
        graph = daemon.graph("wall")
        assert graph.bounds([(0, "hold m.start")])[0].min == 0 and graph.status().now is None
        assert daemon.plan("wall").ready() == ["hold m"]
        assert graph.bounds([(0, "hold m.start")])[0].min > 10**9
        revision = graph.status().revision
        assert load("--graph wall").exit_code == 0 and graph.status().revision == revision


def test_a_tolerance_lets_steps_take_a_little_more_or_less(load, plan):
    plan.graph.set_clock(0)
    assert load("--tolerance 0.25").exit_code == 0 and load("--tolerance -1").exit_code == 2
    assert [(each.min, each.max) for each in plan.graph.bounds([("hold m.start", "hold m.end")])] == [(6, 10)]
    step = tgd.read_plan("job.txt", tolerance=2)[1]
    assert (step.name, step.at_least, step.at_most) == ("hold m", timedelta(0), timedelta(seconds=24))


def test_own_times_count_from_the_graphs_clock(load, plan):
    before = datetime.now(UTC)
    assert "time 0 is the graph's clock" in json.loads(load("--keep-times --json").stdout)["warnings"][-1]
    start = plan.windows()["stow m"].earliest_start
    assert start >= before + timedelta(seconds=8.9)
    assert load("--keep-times").exit_code == 0
    plan.graph.set_clock(100)
    for flags, time in (("", 109), ("--start 200", 209)):
        assert load(f"--keep-times --replace {flags}").exit_code == 0
        assert plan.windows()["stow m"].earliest_start.timestamp() == time


def test_the_facts_of_the_same_plan_give_way(load, plan, url):
    CliRunner().invoke(
        main, ["load", "-", "--graph", "job", "--url", url],
        input=CliRunner().invoke(main, ["convert", "job.txt", "--to", "jsonl"]).stdout,
    )  # fmt: skip
    assert plan.graph.facts(ids=["step1"])
    assert load().exit_code == 0 and plan.ready() == ["hold m"]


@pytest.mark.parametrize("flags", ["--domain d.pddl", "--start soon", "--domain no.pddl --problem no.pddl"])
def test_bad_options(load, flags):
    assert load(flags).exit_code == 2
