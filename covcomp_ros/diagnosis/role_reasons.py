"""The lines of --explain: why each UAV has its role."""

from functools import cached_property

import numpy as np

from covcomp_ros.diagnosis.contributions import own_coverage
from covcomp_ros.model import restrictions
from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.plan import Plan, role_of, served_by
from covcomp_ros.model.problem import Problem
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.wording import bit_rate, shown_name

_SMALLEST_SHOWN = 1e-4


def role_reasons(problem: Problem, plan: Plan) -> list[str]:
    if not problem.size:
        return []
    reasons = _Reasons(problem, plan)
    rows = [
        [shown_name(name), role_of(plan, name), '; '.join(reasons.of(uav))]
        for uav, name in enumerate(problem.swarm.names)
    ]
    return table_lines([['UAV', 'role', 'why'], *rows], '<<<')


class _Reasons:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self._names, self._settings = problem.swarm.names, problem.settings
        self._own_coverage = own_coverage(problem, np.flatnonzero(problem.named(plan.masters)))
        self._excluded = problem.named(problem.settings['excluded_masters'])
        self._broken = problem.restricted
        self._values = restrictions.limited_values(problem.swarm, problem.settings)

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
        share = self._own_coverage[uav]
        reasons = ['required_masters names it'] if self._problem.required[uav] else []
        reasons.append(
            f'only it sees {_ground(share)}' if share else 'it sees no ground of its own'
        )
        if idleness := self._why_idle(uav):
            reasons.append(f'it computes nothing, since {idleness}')
        return reasons

    def _as_worker(self, uav: int, master: str) -> str:
        name = self._names[uav]
        link_bps = self._plan.link_bps[name] or 0.0
        if served := served_by(self._plan)[name]:
            rates = self._plan.cluster_rates
            loads = [f'{served[m] * rates[m]:.3g} tasks/s to {shown_name(m)}' for m in served]
            return ', '.join([f'adds {loads[0]} (link: {bit_rate(link_bps)})', *loads[1:]])
        cause = self._why_idle(uav) or (
            'members with quicker links carry them all' if link_bps else 'its link is dead'
        )
        return f'gets no tasks from {shown_name(master)}, since {cause}'

    def _why_idle(self, uav: int) -> str | None:
        if self._broken[restrictions.WORKER_LIMIT][uav]:
            return self._breach(restrictions.WORKER_LIMIT, uav)
        return None if self._problem.compute_rates[uav] else 'its compute rate is 0'

    def _why_no_master(self, uav: int) -> str:
        bars = ['excluded_masters names it'] if self._excluded[uav] else []
        bars += [self._breach(n, uav) for n in restrictions.MASTER_LIMITS if self._broken[n][uav]]
        if bars:
            return f'no master, since {" and ".join(bars)}'
        if not (share := self._own_coverage[uav]):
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
            master = shown_name(self._names[allocation.masters[cluster]])
            return f', but {master} would be left with {left:.3g} tasks/s'
        return ''

    def _breach(self, limit: str, uav: int) -> str:
        quantity = 'charge' if limit.startswith('battery') else 'height'
        value, least = self._values[limit][uav], self._settings[limit]
        shown = round(value, 2) + 0.0 if round(value, 2) < least else value
        return f'its {quantity} {shown:g} is below {limit} {least:g}'


def _ground(share: float) -> str:
    if share < _SMALLEST_SHOWN:
        return f'under {_SMALLEST_SHOWN:.2%} of the area'
    return f'{share:.{1 if share >= 0.01 else 2}%} of the area'
