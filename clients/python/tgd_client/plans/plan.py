"""A plan, for asyncio."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterable
from typing import TYPE_CHECKING, TypeVar

from tgd_client.plans import readiness, timing, writes
from tgd_client.plans.readiness import Ready
from tgd_client.plans.reading import Script
from tgd_client.plans.reports import PlanViolation, Reporter
from tgd_client.plans.timing import CriticalPath, Window
from tgd_protocol.errors import TgdError
from tgd_protocol.limits import DEFAULT_BUDGET
from tgd_protocol.results import Result
from tgd_protocol.steps import Duration, Lags, Milestone, Names, Step, Uses, When

if TYPE_CHECKING:
    from tgd_client.client import Graph

T = TypeVar("T")


class Plan:
    """Steps in a graph. All of a plan is in the daemon, so a new handle carries on where an old one stopped."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    async def resource(self, name: str, capacity: int = 1, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Declare a resource, or change its capacity."""
        return await self._run(writes.declare_resource(name, capacity, budget))

    async def step(
        self,
        name: str,
        *,
        at_least: Duration | None = None,
        at_most: Duration | None = None,
        after: Names = (),
        uses: Uses = (),
        not_before: When | None = None,
        deadline: When | None = None,
        if_late: str | None = None,
        lags: Lags = (),
        warn_before: Duration | None = None,
        budget: float = DEFAULT_BUDGET,
    ) -> Result:
        """Declare a step, or replace its declaration. What was reported of it stays.

        It starts once the steps in `after` have ended, and while the resources that it `uses` have room.
        `if_late` is the message for when it can no longer end by its `deadline`.
        """
        step = Step(
            name, at_least=at_least, at_most=at_most, after=after, uses=uses, not_before=not_before,
            deadline=deadline, if_late=if_late, lags=lags, warn_before=warn_before,
        )  # fmt: skip
        return await self.steps([step], budget=budget)

    async def milestone(
        self,
        name: str,
        *,
        after: Names = (),
        not_before: When | None = None,
        deadline: When | None = None,
        if_late: str | None = None,
        lags: Lags = (),
        warn_before: Duration | None = None,
        budget: float = DEFAULT_BUDGET,
    ) -> Result:
        """As `step`, for one that takes no time."""
        milestone = Milestone(
            name, after=after, not_before=not_before, deadline=deadline, if_late=if_late, lags=lags,
            warn_before=warn_before,
        )  # fmt: skip
        return await self.steps([milestone], budget=budget)

    async def steps(self, steps: Iterable[Step | Milestone], *, budget: float = DEFAULT_BUDGET) -> Result:
        """Declare many steps in one batch, all or none. They may follow each other in any order."""
        return await self._run(writes.declare(steps, budget))

    async def remove(self, *names: str, budget: float = DEFAULT_BUDGET) -> Result:
        """Take steps out, with every fact that mentions them, in one batch."""
        return await self._run(writes.remove(names, budget))

    async def started(self, name: str, at: When | None = None, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Report a start: now by the graph's clock, or `at` a time, which also corrects an earlier report."""
        return await self._run(writes.report(name, "start", at, budget))

    async def ended(self, name: str, at: When | None = None, *, budget: float = DEFAULT_BUDGET) -> Result:
        """Report an end, which must be later than the start. A second report corrects the first."""
        return await self._run(writes.report(name, "end", at, budget))

    async def reached(self, name: str, at: When | None = None, *, budget: float = DEFAULT_BUDGET) -> Result:
        """As `started`, for a milestone."""
        return await self._run(writes.report(name, None, at, budget))

    async def ready(self, *, budget: float = DEFAULT_BUDGET) -> Ready:
        """The steps of which any one may start now, without breaking a part of the plan that still holds."""
        return await self._run(readiness.ready(budget))

    async def windows(
        self, steps: Names | None = None, *, budget: float = DEFAULT_BUDGET
    ) -> dict[str, Window]:
        """The state, earliest and latest times, and slack of these steps, or of all."""
        return await self._run(timing.windows(steps, budget))

    async def critical_path(self, *, budget: float = DEFAULT_BUDGET) -> CriticalPath:
        """The steps still to end, in order, that fix the plan's earliest end."""
        return await self._run(timing.critical_path(budget))

    def violations(
        self, *, follow: bool = True, budget: float = DEFAULT_BUDGET
    ) -> AsyncGenerator[PlanViolation, None]:
        """The violations that stand, and with `follow` each new one as it happens."""
        return self._reports(Reporter(self.graph.name, budget, of_alerts=False), follow)

    def alerts(
        self, follow: bool = True, *, budget: float = DEFAULT_BUDGET
    ) -> AsyncGenerator[PlanViolation, None]:
        """As `violations`, for the alerts that are raised."""
        return self._reports(Reporter(self.graph.name, budget, of_alerts=True), follow)

    async def _reports(self, reporter: Reporter, follow: bool) -> AsyncGenerator[PlanViolation, None]:
        async with self.graph.subscribe(facts=True) as events:
            for violation in await self._run(reporter.begin(events.graphs)):
                yield violation
            if follow:
                async for event in events:
                    for violation in await self._run(reporter.on_event(event)):
                        yield violation

    async def _run(self, script: Script[T]) -> T:
        try:
            call = next(script)
            while True:
                try:
                    answer = await call(self.graph)
                except TgdError as error:
                    call = script.throw(error)
                else:
                    call = script.send(answer)
        except StopIteration as stop:
            result: T = stop.value
            return result
