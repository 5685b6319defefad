"""Whether a changed problem can meet its constraint, judged by the roles that are likeliest to."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from covcomp_ros.diagnosis.infeasibility.numbers import least_that_works
from covcomp_ros.model import vehicles
from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.pooled import pooled_roles

# Of a large swarm, only this many UAVs are compared as the single master.
_CANDIDATES = 64
# A pool's linear programme takes as long as this many other trials.
_TRIALS_PER_POOL = 4


class Constraint:
    """This one asks only for a master. Once ``trials`` are used up, nothing meets it."""

    def __init__(self, problem: Problem, plan: Plan, trials: int) -> None:
        self.problem, self.plan, self._trials = problem, plan, trials

    @property
    def has_trials(self) -> bool:
        return self._trials > 0

    def is_met(self, changed: Problem) -> bool:
        self._trials -= self._trials_for(changed)
        return self._trials >= 0 and bool(changed.eligible.any()) and self._is_met(changed)

    def least(self, steps: Sequence[float], changed: Callable[[float], Problem]) -> float | None:
        """Of ever larger changes to the problem, the first that meets it."""
        return least_that_works(steps, lambda step: self.has_trials and self.is_met(changed(step)))

    def promise(self) -> Floats:
        """(n,): how much each UAV is likely to help, once nothing bars it."""
        return vehicles.compute_rates(self.problem.swarm, self.problem.settings)

    def _trials_for(self, problem: Problem) -> int:
        return 1

    def _is_met(self, problem: Problem) -> bool:
        return True


class CoverageFloor(Constraint):
    """Nothing covers more than making every UAV a master that may be one."""

    def promise(self) -> Floats:
        return self.problem.radii_m

    def _is_met(self, problem: Problem) -> bool:
        coverage = problem.coverage(np.flatnonzero(problem.eligible))
        return coverage >= problem.objective.coverage_floor


class RateFloor(Constraint):
    """The rate is highest with the required masters alone, or else with a single one."""

    def _trials_for(self, problem: Problem) -> int:
        return _TRIALS_PER_POOL if problem.is_pooled and problem.required.sum() > 1 else 1

    def _is_met(self, problem: Problem) -> bool:
        floor = problem.objective.rate_floor
        return any(problem.rate(master_of) >= floor for master_of in self._roles(problem))

    def _roles(self, problem: Problem) -> Iterator[Ints]:
        kept, required = problem.roles_from(self.plan), np.flatnonzero(problem.required)
        is_allowed = NO_MASTER not in kept and (kept[required] == required).all()
        # A pool's rate depends on its masters alone, so only a lone one is worth keeping.
        if is_allowed and not (problem.is_pooled and len(self.plan.masters) > 1):
            yield kept
        if len(required) and problem.is_pooled:
            yield pooled_roles(problem.size, required)
        elif len(required):
            yield _dealt_out(problem, required)
        else:
            yield from (np.full(problem.size, master) for master in _single_masters(problem))


def _single_masters(problem: Problem) -> set[int]:
    """The master whose cluster is richest, and for a full channel, those that send least."""
    eligible = np.flatnonzero(problem.eligible)
    strongest = eligible[np.argsort(-problem.compute_rates[eligible], kind='stable')]
    offsets_m = problem.positions[eligible] - np.median(problem.positions, axis=0)
    central = eligible[np.argsort(np.linalg.norm(offsets_m, axis=1))]
    candidates = np.union1d(strongest[: _CANDIDATES // 2], central[:_CANDIDATES])
    offers, transfer_s = problem.offers(candidates[:, None], np.arange(problem.size))
    # What each could have processed, were all its airtime spent on its quickest link.
    quickest_s = np.where(transfer_s > 0, transfer_s, np.inf).min(axis=1)
    by_air = problem.compute_rates[candidates] + problem.channel.airtime / quickest_s
    capacities = offers.sum(axis=1)
    return {*candidates[[capacities.argmax(), np.minimum(by_air, capacities).argmax()]].tolist()}


def _dealt_out(problem: Problem, masters: Ints) -> Ints:
    """The poorest cluster takes, again and again, the worker that adds most to it."""
    workers = np.setdiff1d(np.arange(problem.size), masters)
    offers = problem.member_rates(masters[:, None], workers)
    master_of, totals = np.arange(problem.size), problem.compute_rates[masters]
    for _ in workers:
        poorest = totals.argmin()
        best = offers[poorest].argmax()
        master_of[workers[best]] = masters[poorest]
        totals[poorest] += offers[poorest, best]
        offers[:, best] = -1
    return master_of
