"""An integer program that picks one column from each group at least cost, under cuts that come one batch at a time.

HiGHS solves it in a thread, while the caller's `Pace` goes on being asked.
"""

import math
from itertools import accumulate
from threading import Event, Thread
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from tgd.kernel.pace import Pace
from tgd.search.solving import SLICE

Cut: TypeAlias = tuple[list[int], int]  # at most so many of these columns

# Costs are scaled so that the greatest that could be picked is this. HiGHS's tolerances are absolute.
_GREATEST_COST = 1e4
_TOLERANCE = 1e-6  # in those units
_POLL_SECONDS = 0.0005
_STATUS = highspy.HighsModelStatus


class Solution(NamedTuple):
    shares: list[float]  # of each column, from 0 to 1
    is_least: bool  # false if the budget ended first


class Program:
    """It is a linear program until `require_integers`."""

    def __init__(self, sizes: list[int], costs: list[float], pace: Pace) -> None:
        self.is_integral = False
        self.is_infeasible = False
        self._pace = pace
        self._costs = np.array(costs, float)
        self._columns = np.arange(len(costs), dtype=np.int32)
        self._greatest = math.inf  # of the costs that could be picked
        self._bound = 0.0  # on the least cost, in the caller's units
        self._has_whole_costs = bool((self._costs % 1 == 0).all())
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": _TOLERANCE / 2}
        for name, value in settings.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
        ends = list(accumulate(sizes))
        self._add_rows([(list(range(end - size, end)), 1) for end, size in zip(ends, sizes, strict=True)], 1)

    def limit(self, cost: float) -> bool:
        """Rule out the columns that cost far more than a known solution, as they blur small costs. True if any did."""
        usable, count = self._costs <= cost, len(self._costs)
        if 10 * (greatest := float(self._costs[usable].max())) >= self._greatest:
            return False
        self._greatest = greatest
        self._highs.changeColsCost(count, self._columns, np.where(usable, self._costs, 0) / self._unit)
        self._highs.changeColsBounds(count, self._columns, np.zeros(count), usable.astype(float))
        return True

    def add(self, cuts: list[Cut]) -> None:
        self._add_rows(cuts, -math.inf)

    def require_integers(self) -> None:
        self.is_integral = True
        count = len(self._costs)
        self._highs.changeColsIntegrality(count, self._columns, np.full(count, highspy.HighsVarType.kInteger))

    def is_as_good(self, cost: float) -> bool:
        """Whether the last solution has shown that nothing costs less."""
        bound = self._bound - _TOLERANCE * self._unit
        return cost <= (math.ceil(bound) if self._has_whole_costs else bound) + 2 * _TOLERANCE * self._unit

    def solve(self) -> Solution | None:
        """None if it is infeasible, or the budget ends before there is a solution. After that it is of no more use."""
        found: list[list[float]] = []
        if not self._run(found):
            return Solution(found[-1], False) if found else None
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        self.is_infeasible = status == _STATUS.kInfeasible
        if status != _STATUS.kOptimal:
            return None
        self._bound = (
            info.mip_dual_bound if self.is_integral else info.objective_function_value
        ) * self._unit
        return Solution(self._highs.getSolution().col_value, True)

    @property
    def _unit(self) -> float:
        return max(self._greatest / _GREATEST_COST, 1e-300)

    def _add_rows(self, rows: list[Cut], least: float) -> None:
        starts = np.array([0, *accumulate(len(columns) for columns, _ in rows)], np.int32)
        entries = np.array([column for columns, _ in rows for column in columns], np.int32)
        bounds = np.full(len(rows), least, float), np.array([most for _, most in rows], float)
        self._highs.addRows(len(rows), *bounds, len(entries), starts[:-1], entries, np.ones(len(entries)))
        self._pace.spend(len(entries))

    def _run(self, found: list[list[float]]) -> bool:
        """Whether it ended within the budget. If not, its thread ends when HiGHS next looks, perhaps seconds later.

        Whole solutions are added to `found` as they improve. `startSolve` would not do, as all instances share its
        locks.
        """
        highs, stop, done = self._highs, Event(), Event()

        def interrupt(event: Any) -> None:
            event.interrupt(stop.is_set())

        def work() -> None:
            try:
                highs.cbSimplexInterrupt += interrupt
                highs.cbMipInterrupt += interrupt
                highs.cbMipImprovingSolution += lambda event: found.append(list(event.data_out.mip_solution))
                highs.run()
                highs.clearCallbacks()
            finally:
                done.set()

        try:
            Thread(target=work, name="tgd-choose").start()
            while not done.wait(_POLL_SECONDS):
                self._pace.spend(SLICE)
                if self._pace.expired:
                    return False
            return True
        finally:
            stop.set()
