"""Playing a plan to its end by `ready`, `started` and `ended`, through the blocking client and a daemon."""

import random
import time

from tests.benchmarks.report import Row, figure
from tests.client.plans.playing import declare, play
from tests.client.threaded import threaded_daemon
from tests.projects import Project
from tgd_client import sync

SIZES = (500, 5000)
LANES = 5


def lanes(size, shares):
    """Each step follows the last of its lane, and one in five also one of another. Of a crane, there are two."""
    rng, project = random.Random(0), Project(capacities={"crane": 2} if shares else {})
    for number in range(size):
        project.durations[step := f"s{number}"] = rng.randint(5, 15)
        earlier = [number - LANES, *[number - LANES - rng.randrange(1, LANES)] * (rng.random() < 0.2)]
        project.lags += [(f"s{other}", step, 0, None) for other in earlier if other >= 0]
        project.uses += [(step, "crane", 1)] * (rng.random() < 0.3 and shares)
    return project


def seconds(project):
    """Processor time, of the client and the daemon together. One step in two takes a little longer than planned."""
    rng = random.Random(1)
    actual = {step: least + rng.choice([0, 0, 1, 3]) for step, least in project.durations.items()}
    with threaded_daemon() as url, sync.connect(url) as daemon:
        plan = daemon.plan("p")
        assert declare(plan, project, 6 * len(actual), warn_before=60).status == "consistent"
        began = time.process_time()
        assert {result.status for result, _ in play(plan, actual)} == {"consistent"}
        return time.process_time() - began


def rows():
    for shares, kind in ((False, "five lanes"), (True, "five lanes that share two cranes")):
        taken = [seconds(lanes(size, shares)) for size in SIZES]
        detail = "; ".join(
            f"{figure(1e3 * each / size)} ms a step at {size:,}"
            for each, size in zip(taken, SIZES, strict=True)
        )
        yield Row(
            f"Playing a plan of {kind}, 5,000 steps against 500",
            taken[1] / taken[0],
            detail,
            20,
            11,
            at_most=True,
        )
