"""What the plans of a flight come to, in memory that does not grow with the flight."""

import math
from collections import Counter
from dataclasses import dataclass
from statistics import median_low

from covcomp_ros.model.plan import Plan, header_of, steady_roles
from covcomp_ros.views.plain_text import counted
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.wording import four_digits


@dataclass
class _Score:
    """A score's mean over time, and its lowest value."""

    integral: float = 0.0
    lowest: float = math.inf
    lowest_at_s: float = 0.0

    def note(self, value: float, at_s: float) -> None:
        if value < self.lowest:
            self.lowest, self.lowest_at_s = value, at_s


class FlightSummary:
    """Each plan counts for as long as it is the latest. Times are counted from ``start_s``."""

    def __init__(self, start_s: float) -> None:
        self._start_s = start_s
        self._names: set[str] = set()
        self._plan_count = 0
        self._last: Plan | None = None
        self._last_s = 0.0
        self._coverage, self._rate = _Score(), _Score()
        self._planned_s = self._infeasible_s = self._deserted_s = 0.0
        self._role_changes = self._handovers = 0
        self._master_since_s: dict[str, float] = {}
        self._terms_s: Counter[float] = Counter()  # of masters that became workers, rounded

    def add(self, plan: Plan) -> None:
        now_s = header_of(plan).stamp - self._start_s
        if self._last:
            self._hold(self._last, now_s - self._last_s)
            self._count_changes(self._last, plan, now_s)
        if plan.positions:
            self._coverage.note(plan.coverage, now_s)
            self._rate.note(plan.rate, now_s)
        self._master_since_s = {
            name: self._master_since_s.get(name, now_s) for name in plan.masters
        }
        self._names.update(plan.positions)
        self._last, self._last_s = plan, now_s
        self._plan_count += 1

    def lines(self) -> list[str]:
        coverage, rate, planned_s = self._coverage, self._rate, self._planned_s
        mean_coverage = coverage.integral / planned_s if planned_s else coverage.lowest
        mean_rate = rate.integral / planned_s if planned_s else rate.lowest
        ends_infeasible = bool(self._last and not self._last.feasible)
        infeasible_share = self._infeasible_s / planned_s if planned_s else float(ends_infeasible)
        size = f'{counted(len(self._names), "UAV")}, {counted(self._plan_count, "plan")}'
        rows = [
            ['flight', f'{self._last_s:.1f} s, {size}'],
            [
                'coverage',
                f'mean {mean_coverage:.1%}, '
                f'lowest {coverage.lowest:.1%} at {coverage.lowest_at_s:.1f} s',
            ],
            [
                'rate',
                f'mean {four_digits(mean_rate)} tasks/s, '
                f'lowest {four_digits(rate.lowest)} at {rate.lowest_at_s:.1f} s',
            ],
            ['infeasible', f'{self._infeasible_s:.1f} s, {infeasible_share:.1%} of the time'],
            [
                'role changes',
                f'{self._role_changes} between master and worker, '
                f'{self._handovers} of a worker to another master',
            ],
        ]
        if self._terms_s:
            term_s = median_low(self._terms_s.elements())
            rows.append(['masters', f'stepped down after a median of {term_s:g} s'])
        if self._deserted_s:
            rows.append(['no UAVs', f'{self._deserted_s:.1f} s, left out of the figures above'])
        return table_lines(rows, '<<')

    def _hold(self, plan: Plan, duration_s: float) -> None:
        if not plan.positions:
            self._deserted_s += duration_s
            return
        self._planned_s += duration_s
        self._infeasible_s += 0.0 if plan.feasible else duration_s
        self._coverage.integral += plan.coverage * duration_s
        self._rate.integral += plan.rate * duration_s

    def _count_changes(self, earlier: Plan, plan: Plan, now_s: float) -> None:
        """A UAV that joins or leaves has not changed its role."""
        earlier_roles = steady_roles(earlier)
        for name, master in steady_roles(plan).items():
            was = earlier_roles.get(name, master)
            if (was == name) != (master == name):
                self._role_changes += 1
                if was == name:
                    self._terms_s[float(f'{now_s - self._master_since_s[name]:.2g}')] += 1
            elif was and master and was != master:
                self._handovers += 1
