"""The one rule by which roles change: for the constraint, or for a gain of ``switch_margin``."""

import math
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.objective import TOLERANCE, Rank
from covcomp_ros.model.plan import Plan, steady_roles
from covcomp_ros.model.problem import Problem

# A reshuffle changes more UAVs than both of these.
_RESHUFFLE_UAVS, _RESHUFFLE_SHARE = 10, 0.2
# A moving swarm soon loses what a change gained. Slack costs coverage, so it is capped.
_MOST_ALLOWANCE = 0.01
# In coverage radii since the last plan, for the median UAV.
_MOVING_FROM = 1e-3


class Proposal(NamedTuple):
    """Plans for one problem. The first keeps the roles, and each other one may replace those."""

    plans: list[Plan]
    seconds: float = 0.0
    upper_bound: float | None = None  # it holds for any roles
    finished: bool = True


@dataclass(frozen=True)
class Decision:
    problem: Problem  # what the plan is true for
    plan: Plan
    previous: Plan | None
    forgone: Plan | None = None  # the plan with the old roles, if others were chosen
    broke_hold: bool = False

    @property
    def roles_changed(self) -> bool:
        """Also when a UAV joined or left."""
        return steady_roles(self.plan) != (steady_roles(self.previous) if self.previous else {})


def decide(
    problem: Problem, proposal: Proposal, previous: Plan | None, held: Set[str] = frozenset()
) -> Decision:
    """A UAV in ``held`` stays master, or worker, unless feasibility needs the change."""
    kept = chosen = proposal.plans[0]
    for rival in proposal.plans[1:]:
        margin = problem.settings['switch_margin']
        if _is_reshuffle(chosen, rival):
            margin += movement_allowance(problem, previous)
        if _breaks_hold(chosen, rival, held):
            margin = math.inf
        old, new = (problem.objective.rank(plan.coverage, plan.rate) for plan in (chosen, rival))
        chosen = rival if is_worth_a_change(new, old, margin) else chosen
    plan = replace(
        chosen,
        solve_seconds=proposal.seconds,
        upper_bound=proposal.upper_bound,
        solver_finished=proposal.finished,
    )
    forgone = None if chosen is kept else kept
    return Decision(problem, plan, previous, forgone, _breaks_hold(kept, chosen, held))


def is_worth_a_change(new: Rank, old: Rank, margin: float) -> bool:
    """Between two infeasible plans, the margin applies to how close they come."""
    if new.feasible != old.feasible:
        return new.feasible
    least = old.score * (1 + margin) * (1 - 2 * TOLERANCE)
    return new.score > old.score * (1 + TOLERANCE) and new.score >= least


def movement_allowance(problem: Problem, previous: Plan | None) -> float:
    """The relative slack that makes a reshuffle last while the swarm moves, and 0 at rest."""
    if problem.size <= _RESHUFFLE_UAVS or previous is None:
        return 0.0
    now = zip(problem.swarm.names, problem.positions.tolist(), strict=True)
    flown_m = [math.dist(at, previous.positions.get(name, at)) for name, at in now]
    is_moving = np.median(flown_m) > _MOVING_FROM * problem.radii_m.mean()
    return min(problem.settings['switch_margin'] / 2, _MOST_ALLOWANCE) if is_moving else 0.0


def _is_reshuffle(old: Plan, new: Plan) -> bool:
    moves = len(steady_roles(new).items() - steady_roles(old).items())
    return moves > max(_RESHUFFLE_UAVS, _RESHUFFLE_SHARE * len(old.positions))


def _breaks_hold(old: Plan, new: Plan, held: Set[str]) -> bool:
    return not held.isdisjoint({*old.masters} ^ {*new.masters})
