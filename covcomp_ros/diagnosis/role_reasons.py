"""For --explain and the web map: why each UAV has its role."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from covcomp_ros.diagnosis.contributions import own_coverage
from covcomp_ros.diagnosis.infeasibility.numbers import rounded_down
from covcomp_ros.diagnosis.restrictions import BARS_COMPUTING, BARS_SENSING, Bars, name_cause
from covcomp_ros.model.clusters import Clusters
from covcomp_ros.model.links import bit_rate
from covcomp_ros.model.plan import Plan, served_by
from covcomp_ros.model.pool_programme import PRECISION
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.restrictions import LATENCY_LIMIT

_SMALLEST_SHOWN = 1e-4
_MASTERS_SHOWN = 4
# What one more master costs a pool takes a linear programme, which is too slow in a larger swarm.
_MAX_REPOOLED_UAVS = 100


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
        self._index_of = {name: uav for uav, name in enumerate(self._names)}

    @cached_property
    def _clusters(self) -> Clusters:
        return self._problem.clusters(self._problem.roles_from(self._plan))

    def of(self, uav: int) -> list[str]:
        master = self._plan.master_of[self._names[uav]]
        if master is None:
            return [self._why_no_master(uav)]
        if master == self._names[uav]:
            return self._as_master(uav)
        return [self._work(uav) or self._why_idle(uav, master), self._why_no_master(uav)]

    def _as_master(self, uav: int) -> list[str]:
        share = own_coverage(self._problem, uav, self._masters)
        reasons = ['required_masters names it'] if self._problem.required[uav] else []
        reasons.append(
            f'only it sees {self._ground(share)}' if share else 'it sees no ground of its own'
        )
        if idleness := self._bars.on_uav(uav, BARS_COMPUTING):
            reasons.append(f'it computes nothing, since {idleness}')
        return [*reasons, *filter(None, [self._work(uav)])]

    def _work(self, uav: int) -> str:
        """What it does for masters other than itself, the most first. Empty for nothing."""
        served, rates = served_by(self._plan)[self._names[uav]], self._plan.cluster_rates
        given = sorted(
            ((share * rates[name], name) for name, share in served.items()), reverse=True
        )
        shown, rest = given[:_MASTERS_SHOWN], given[_MASTERS_SHOWN:]
        parts = [
            f'{rate:.3g} tasks/s to {master} (link: {bit_rate(self._link_bps(master, uav))})'
            for rate, master in shown
        ]
        if rest:
            parts.append(f'and {sum(rate for rate, _ in rest):.3g} tasks/s to {len(rest)} more')
        return f'adds {", ".join(parts)}' if parts else ''

    def _link_bps(self, master: str, uav: int) -> float:
        return float(self._problem.link_bps(np.array([self._index_of[master]]), np.array([uav]))[0])

    def _why_idle(self, uav: int, master: str) -> str:
        problem, is_pooled = self._problem, self._problem.is_pooled
        masters, member = self._masters, np.array([uav])
        if not is_pooled:
            masters = np.array([self._index_of[master]])
        if bars := self._bars.on_uav(uav, BARS_COMPUTING):
            cause = bars
        elif not problem.link_bps(masters, member).any():
            cause = 'it has no link to any master' if is_pooled else 'its link is dead'
        elif not problem.member_rates(masters, member).any():
            cause = f'with the transfer, one would take over {name_cause(problem, LATENCY_LIMIT)}'
        elif is_pooled:
            cause = 'its help would not raise the rate'
        else:
            cause = 'members with quicker links carry them all'
        return f'gets no tasks{"" if is_pooled else f" from {master}"}, since {cause}'

    def _why_no_master(self, uav: int) -> str:
        if not self._problem.eligible[uav]:
            return f'no master, since {self._bars.on_uav(uav, BARS_SENSING)}'
        if not (share := own_coverage(self._problem, uav, self._masters)):
            return 'as a master it would add no ground'
        cost = self._cost_to_pool if self._problem.is_pooled else self._cost_of_leaving
        return f'as a master it would add {self._ground(share)}{cost(uav)}'

    def _cost_to_pool(self, uav: int) -> str:
        """A new master goes on computing for the others, and they for it."""
        if self._problem.size > _MAX_REPOOLED_UAVS:
            return ''
        rate = self._problem.pool(np.union1d(self._masters, [uav])).rate
        needed = self._problem.objective.rate_floor or self._plan.rate * (1 - PRECISION)
        return f', but the rate would be {rounded_down(rate):g} tasks/s' if rate < needed else ''

    def _cost_of_leaving(self, uav: int) -> str:
        """Which side would fall short if this worker left its cluster to be a master alone."""
        needed = self._problem.objective.rate_floor or self._plan.rate
        if (own_rate := self._problem.compute_rates[uav]) < needed:
            return f', but alone it computes only {own_rate:.3g} tasks/s'
        clusters = self._clusters
        cluster = clusters.cluster_of[uav]
        if (
            left := clusters.by_cluster(clusters.rates * (clusters.members != uav))[cluster]
        ) < needed:
            master = self._names[clusters.masters[cluster]]
            return f', but {master} would be left with {left:.3g} tasks/s'
        return ''

    def _ground(self, share: float) -> str:
        whole = 'the area by weight' if self._plan.zones else 'the area'
        if share < _SMALLEST_SHOWN:
            return f'under {_SMALLEST_SHOWN:.2%} of {whole}'
        return f'{share:.{1 if share >= 0.01 else 2}%} of {whole}'
