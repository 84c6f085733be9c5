"""Monitors a delivery, and prints each violation as it happens.

    python plan_monitor.py [SECONDS]

The ferry leaves in SECONDS (10 by default). The truck is loaded but never drives off, so the daemon raises
the alarm by itself, as soon as there is too little time left. The daemon is at TGD_URL, or on its usual port.
"""

import asyncio
import sys
from datetime import UTC, datetime, timedelta

import tgd_client


async def declare(plan: tgd_client.Plan, time_left: timedelta) -> None:
    ferry = datetime.now(UTC) + time_left
    await plan.step("load", uses="dock")
    await plan.step("refuel", uses="dock")
    await plan.step("drive", at_least=time_left / 4, after=["load", "refuel"])
    alarm = f"the truck can no longer make the {ferry:%H:%M:%S} ferry"
    await plan.step("board", at_least=time_left / 10, after="drive", deadline=ferry, if_late=alarm)


async def main(time_left: timedelta) -> None:
    async with tgd_client.connect() as daemon:
        plan = daemon.plan("examples/delivery")
        await plan.graph.drop()  # a real monitor would not: it would carry on with the plan as it stands
        await declare(plan, time_left)
        print("may start:", ", ".join(await plan.ready()))
        for step in ("load", "refuel"):
            await plan.started(step)
            await plan.ended(step)
        for step, window in (await plan.windows()).items():
            print(f"{step}: {window.state}, slack {window.slack}")
        async for violation in plan.violations():
            print(violation)
            break


if __name__ == "__main__":
    asyncio.run(main(timedelta(seconds=float(sys.argv[1]) if len(sys.argv) > 1 else 10)))
