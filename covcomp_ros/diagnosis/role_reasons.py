"""For --explain and the web map: why each UAV has its role."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from covcomp_ros.diagnosis.contributions import own_coverage
from covcomp_ros.diagnosis.restrictions import BARS_COMPUTING, BARS_SENSING, Bars
from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.links import bit_rate
from covcomp_ros.model.plan import Plan, served_by
from covcomp_ros.model.problem import Problem

_SMALLEST_SHOWN = 1e-4


def role_reasons(problem: Problem, plan: Plan) -> dict[str, str]:
    """By name."""
    return dict(each_role_reason(problem, plan))


def each_role_reason(problem: Problem, plan: Plan) -> Iterator[tuple[str, str]]:
    """One by one, since a large swarm's take seconds."""
    reasons = _Reasons(problem, plan)
    return ((name, '; '.join(reasons.of(uav))) for uav, name in enumerate(problem.swarm.names))


class _Reasons:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self._names = problem.swarm.names
        self._masters = np.flatnonzero(problem.named(plan.masters))
        self._bars = Bars(problem)

    @cached_property
    def _allocation(self) -> Allocation:
        return self._problem.allocation(self._problem.roles_from(self._plan))

    def of(self, uav: int) -> list[str]:
        master = self._plan.master_of[self._names[uav]]
        if master is None:
            return [self._why_no_master(uav)]
        if master == self._names[uav]:
            return self._as_master(uav)
        return [self._as_worker(uav, master), self._why_no_master(uav)]

    def _as_master(self, uav: int) -> list[str]:
        share = own_coverage(self._problem, uav, self._masters)
        reasons = ['required_masters names it'] if self._problem.required[uav] else []
        reasons.append(
            f'only it sees {_ground(share)}' if share else 'it sees no ground of its own'
        )
        if idleness := self._bars.on_uav(uav, BARS_COMPUTING):
            reasons.append(f'it computes nothing, since {idleness}')
        return reasons

    def _as_worker(self, uav: int, master: str) -> str:
        name = self._names[uav]
        link_bps = self._plan.link_bps[name] or 0.0
        if served := served_by(self._plan)[name]:
            rates = self._plan.cluster_rates
            loads = [f'{served[m] * rates[m]:.3g} tasks/s to {m}' for m in served]
            return ', '.join([f'adds {loads[0]} (link: {bit_rate(link_bps)})', *loads[1:]])
        cause = self._bars.on_uav(uav, BARS_COMPUTING) or (
            'members with quicker links carry them all' if link_bps else 'its link is dead'
        )
        return f'gets no tasks from {master}, since {cause}'

    def _why_no_master(self, uav: int) -> str:
        if not self._problem.eligible[uav]:
            return f'no master, since {self._bars.on_uav(uav, BARS_SENSING)}'
        if not (share := own_coverage(self._problem, uav, self._masters)):
            return 'as a master it would add no ground'
        return f'as a master it would add {_ground(share)}{self._cost_of_leaving(uav)}'

    def _cost_of_leaving(self, uav: int) -> str:
        """Which side would fall short if this worker left its cluster to be a master alone."""
        needed = self._problem.objective.rate_floor or self._plan.rate
        if (own_rate := self._problem.compute_rates[uav]) < needed:
            return f', but alone it computes only {own_rate:.3g} tasks/s'
        allocation = self._allocation
        without = allocation.by_cluster(allocation.rates * (allocation.members != uav))
        cluster = min(allocation.cluster_of[allocation.members == uav], key=without.__getitem__)
        if (left := without[cluster]) < needed:
            master = self._names[allocation.masters[cluster]]
            return f', but {master} would be left with {left:.3g} tasks/s'
        return ''


def _ground(share: float) -> str:
    if share < _SMALLEST_SHOWN:
        return f'under {_SMALLEST_SHOWN:.2%} of the area'
    return f'{share:.{1 if share >= 0.01 else 2}%} of the area'
