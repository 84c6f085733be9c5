"""The programs in clients/examples run."""

import os
import subprocess
import sys
from pathlib import Path

from tests.client.threaded import threaded_daemon

EXAMPLES = Path(__file__).parents[2] / "clients" / "examples"


def output_of(name, *arguments):
    with threaded_daemon() as url:
        environment = {**os.environ, "TGD_URL": url, "PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, EXAMPLES / name, *arguments]
        return subprocess.check_output(command, env=environment, text=True, timeout=60)


def test_the_plan_monitor_hears_of_the_ferry_by_the_wall_clock():
    output = output_of("plan_monitor.py", "1.5")
    assert "the truck can no longer make the" in output
    assert "drive: waiting" in output and "deadline of board: board.end <= @" in output


def test_the_story_feeder_backtracks_to_the_second_reading():
    output = output_of("story_feeder.py")
    assert "clashes with: Alice got to the station at nine. She bought a ticket." in output
    assert output.index("taking back: She bought a ticket.") < output.index("(a flashback)")
    assert output.endswith("So: buy < journey.start\n")
