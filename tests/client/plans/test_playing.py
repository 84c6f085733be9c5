"""Real plans, played to their ends with delays. TGD_LONG_PLAYS=1 adds the 500-step shop, which takes minutes."""

import os
import random

import pytest

from tests import projects
from tests.client.plans.playing import Progress, can_end_by, declare, play
from tests.client.threaded import threaded_daemon
from tgd_client import sync


def check_play(project, seed, deadline, margin):
    """What is lost stays lost, so the solver need only be asked just before each alarm, and at it."""
    rng = random.Random(seed)
    actual = {
        step: least + rng.choice([0, 0, 1, least // 2, least]) for step, least in project.durations.items()
    }
    told, before = [], Progress()
    with threaded_daemon() as url, sync.connect(url) as daemon:
        plan = daemon.plan("p")
        result = declare(plan, project, deadline, margin)
        assert (result.status, result.alerts) == ("consistent", [])
        for result, progress in play(plan, actual, tick=1):
            assert not (result.undecided or result.undecided_alerts or result.resolved)
            for id in {each.fact for each in result.violations + result.alerts} - set(told):
                time = {"margin of done": deadline - margin, "deadline of done": deadline}[id]
                assert can_end_by(project, before, time) and not can_end_by(project, progress, time)
                told.append(id)
            before = progress.copy()
        assert {window.state for window in plan.windows().values()} == {"ended"}
        assert told == ["margin of done", "deadline of done"]
        (violation,) = plan.violations(follow=False)
        assert violation.late_by.total_seconds() == progress.now - deadline


@pytest.mark.parametrize("number", [0, 5])
def test_a_project_is_told_late_at_the_first_moment(shared_data, number):
    _, project, least = list(projects.psplib_projects(shared_data / "projects"))[number]
    check_play(project, number, least + 8, 4)


@pytest.mark.parametrize(("name", "deadline", "margin"), [("ft06", 70, 5), ("swv11", 4700, 60)])
def test_a_shop_is_told_late_at_the_first_moment(shared_data, name, deadline, margin):
    if name == "swv11" and not os.environ.get("TGD_LONG_PLAYS"):
        pytest.skip("TGD_LONG_PLAYS is not set")
    check_play(projects.jobshop(shared_data / "jobshop" / name), 0, deadline, margin)
