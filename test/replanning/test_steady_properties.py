"""What holds for every decision, on random swarms that move, lose UAVs and gain them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros import Swarm
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.solvers.solve import solve
from support.steady import next_decision
from support.strategies import assert_valid_roles, problems, seeded, settings_for


@st.composite
def cycles(draw):
    """A problem, and the plan of an earlier swarm, which may have had other settings."""
    problem = draw(problems(max_size=8, dimensions=(2, 1)))
    swarm, random = problem.swarm, np.random.default_rng(draw(st.integers(0, 1000)))
    names = [name if random.random() < 0.85 else f'gone_{name}' for name in swarm.names]
    drift_m = random.normal(0, draw(st.sampled_from([500, 50, 2000])), swarm.positions.shape)
    earlier = Swarm(swarm.positions + drift_m, names=names)
    settings = draw(st.just(problem.settings) | settings_for(earlier, dimensions=(2,)))
    return problem, solve(Problem(earlier, settings.replace({'solver': 'algorithm1'})))


def decide(problem, previous, **options):
    settings = problem.settings.replace({'solver': 'algorithm1'})
    return next_decision(problem.replace(settings=settings), previous, **options)


def rank(problem, plan):
    return problem.objective.rank(plan.coverage, plan.rate)


@seeded(30)
@given(cycles())
def test_without_a_search_only_uavs_whose_role_no_longer_holds_move(cycle):
    problem, previous = cycle
    decision = decide(problem, previous, search=False)
    roles, homes = problem.roles_from(decision.plan), problem.roles_from(previous)
    assert_valid_roles(problem, roles)
    # Any other move must be what keeps the plan feasible.
    is_repair = previous.feasible and decision.plan.feasible and decision.forgone
    assert is_repair or (roles == homes)[(homes != NO_MASTER) & ~problem.required].all()
    assert decision.roles_changed == (decision.plan.master_of != previous.master_of)
    assert decision.plan.upper_bound is None


@seeded(40)
@given(problems(max_size=12))
def test_a_first_plan_needs_no_search(problem):
    assert_valid_roles(problem, problem.roles_from(decide(problem, None, search=False).plan))


@pytest.mark.slow
@seeded(40)
@given(cycles())
def test_a_change_is_worth_its_margin_and_ends_within_the_margin_of_the_solver(cycle):
    problem, previous = cycle
    margin = problem.settings['switch_margin']
    kept, plan = decide(problem, previous, search=False).plan, decide(problem, previous).plan
    afresh = decide(problem, None).plan
    roles = problem.roles_from(plan)
    assert_valid_roles(problem, roles)
    assert plan.rate == pytest.approx(Problem(problem.swarm, problem.settings).rate(roles))

    assert plan.feasible >= max(kept.feasible, afresh.feasible)
    if plan.master_of != kept.master_of and plan.feasible == kept.feasible:
        assert rank(problem, plan)[1] >= rank(problem, kept)[1] * (1 + margin)
    if plan.feasible == afresh.feasible:
        assert rank(problem, plan)[1] * (1 + margin) >= rank(problem, afresh)[1] * (1 - 1e-3)

    def moves(new):
        homes = problem.roles_from(previous)
        return np.count_nonzero((problem.roles_from(new) != homes) & (homes != NO_MASTER))

    assert moves(plan) <= moves(afresh)


@pytest.mark.slow
@seeded(15)
@given(cycles())
def test_a_swarm_that_holds_still_settles_feasible_or_not(cycle):
    problem, plan = cycle
    for _ in range(2):
        plan = decide(problem, plan).plan
    assert not decide(problem, plan).roles_changed
