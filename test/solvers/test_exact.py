"""`exact` against exhaustive search, and its bounds against known plans."""

import ctypes
import os
from itertools import count

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros import Settings, Swarm, solve
from covcomp_ros.model.exact_cells import exact_cells, separate_cells
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import all_masters
from covcomp_ros.solvers.solution import Solution
from support.exhaustive import best_roles, best_roles_by_master_set
from support.shared import needs_shared
from support.stored_plans import CASE_NAMES, stored_goals
from support.strategies import SQUARE, assert_valid_roles, problems, seeded

if not hasattr(scipy.optimize, 'milp'):
    pytest.skip('this SciPy has no milp', allow_module_level=True)

from covcomp_ros.solvers import exact
from covcomp_ros.solvers.exact import prices, proof
from covcomp_ros.solvers.exact.silence import silenced_stdout


def value(problem, roles):
    return problem.objective.value(problem.coverage(roles), problem.rate(roles))


def assert_proved_optimal(problem, solution):
    assert_valid_roles(problem, solution.master_of)
    best = best_roles(problem)
    assert problem.rank(solution.master_of) == pytest.approx(problem.rank(best), rel=1e-6)
    if problem.rank(best).feasible:
        assert (
            value(problem, best)
            <= solution.upper_bound
            <= value(problem, best) * (1 + 1e-6) + 1e-11
        )
    else:
        assert solution.upper_bound is None


def search_from(roles, problem, deadline, **constants):
    """`exact` with these roles for the plan of `refined`, which would leave it little to find."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact.refined, 'search', lambda *_: Solution(roles))
        for name, constant in constants.items():
            patch.setattr(proof, name, constant)
        return exact.search(problem, deadline, None)


@seeded(20)
@given(problems(max_size=6))
def test_it_reaches_the_optimum_of_exhaustive_search_from_a_poor_start(problem):
    assert_proved_optimal(problem, search_from(all_masters(problem), problem, Deadline(0)))


@pytest.mark.slow
@seeded(6)
@given(problems(min_size=3, max_size=5, dimensions=(2, 1)))
def test_so_does_the_branching_that_larger_swarms_get(problem):
    solution = search_from(all_masters(problem), problem, Deadline(0), _SMALL_SWARM=0)
    assert_proved_optimal(problem, solution)


@seeded(30)
@given(problems(max_size=8), st.randoms(use_true_random=False))
def test_its_cells_never_underrate_coverage(problem, random):
    masters = np.array(random.sample(range(problem.size), random.randint(1, problem.size)))
    coverage = problem.coverage(masters)
    assert exact_cells(problem).coverage(masters) == pytest.approx(coverage, abs=1e-11)
    assert separate_cells(problem).coverage(masters) >= coverage - 1e-11


@seeded(30)
@given(problems(min_size=3, max_size=6, dimensions=(2, 1)), st.integers(0, 5), st.data())
def test_prices_bound_every_plan_however_few_workers_are_listed(problem, listed, data):
    plans = list(best_roles_by_master_set(problem))
    rate = problem.rate(data.draw(st.sampled_from(plans)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prices, '_LISTED_WORKERS', listed)
        offers = prices.list_offers(problem, Deadline(0))
    cells = exact_cells(problem)
    box = proof.Proof(problem, cells, offers, plans[0], Deadline(0)).all_plans()
    box.rates = rate, box.rates[1]
    bound = prices.PriceBound(problem, cells, offers, box).tighten(None, 0, Deadline(0)).coverage
    reached = max(problem.coverage(roles) for roles in plans if problem.rate(roles) >= rate)
    assert bound >= reached - 1e-11


@seeded(30)
@given(problems(max_size=6, dimensions=(2, 1)), st.sampled_from([1, 30, 300]))
def test_a_proof_cut_short_still_bounds_the_optimum(problem, ticks):
    solution = search_from(all_masters(problem), problem, Deadline(ticks, count().__next__))
    assert_valid_roles(problem, solution.master_of)
    if problem.rank(solution.master_of)[0]:
        assert solution.upper_bound >= value(problem, best_roles(problem))


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize('name', CASE_NAMES)
def test_no_bound_is_below_a_stored_plan(name):
    for problem, goal in stored_goals(name)[-2:]:
        # A poor but feasible start, so that the bound owes nothing to the plan in hand.
        start = all_masters(problem)
        if problem.objective.name == 'max_coverage':
            start = np.full(problem.size, goal['master_of'][0])
        readings = count()
        deadline = Deadline(1, lambda readings=readings: next(readings) > 250)
        solution = search_from(start, problem, deadline, _LARGE_SWARM=0)
        assert solution.upper_bound >= value(problem, np.array(goal['master_of']))


def test_a_plan_that_misses_the_constraint_by_less_than_the_tolerance_of_highs_is_refused():
    swarm = Swarm([[1000, 3000], [1500, 3000], [4500, 3000], [5000, 3000]])
    settings = Settings({'area.polygon': SQUARE})
    two_pairs = Problem(swarm, settings).rate(np.array([1, 1, 2, 2]))
    for excess, masters in [(0, 2), (5e-9, 1)]:
        problem = Problem(swarm, settings.replace({'task.arrival_rate': two_pairs * (1 + excess)}))
        roles = search_from(all_masters(problem), problem, Deadline(0)).master_of
        assert problem.rank(roles)[0]
        assert len(np.unique(roles)) == masters


def test_a_swarm_on_which_the_presolve_of_highs_loses_the_optimum():
    positions = [
        [845, 2271, 115],
        [5031, 6015, 298],
        [2508, 1160, 99],
        [5833, 4166, 401],
        [2725, 5305, 174],
        [-589, 577, 238],
    ]
    swarm = Swarm(
        positions,
        link_rates={
            ('uav_2', 'uav_4'): 100000000.0,
            ('uav_5', 'uav_4'): 100000.0,
            ('uav_5', 'uav_2'): 0.0,
            ('uav_3', 'uav_0'): 100000.0,
            ('uav_0', 'uav_2'): 100000000.0,
            ('uav_4', 'uav_3'): 0.0,
        },
    )
    goal = {'objective': 'max_rate', 'min_coverage': 0.6, 'radio.path_loss_exponent': 3}
    rules = {'required_masters': ['uav_2'], 'excluded_masters': ['uav_0', 'uav_4']}
    problem = Problem(swarm, Settings(goal | rules))
    assert_proved_optimal(problem, search_from(all_masters(problem), problem, Deadline(0)))


def test_the_plan_carries_the_bound():
    swarm = Swarm(np.random.default_rng(1).uniform(0, 6000, (7, 2)))
    settings = Settings({'solver': 'exact', 'time_budget_s': 0, 'task.arrival_rate': 0.3})
    plan = solve(swarm, settings)
    assert plan.coverage <= plan.upper_bound <= plan.coverage * (1 + 1e-6)


def test_what_c_code_prints_is_discarded_only_inside_the_silence(capfd):
    libc = ctypes.CDLL(None)
    libc.printf(b'before ')
    with silenced_stdout():
        libc.printf(b'inside ')
    os.write(1, b'after')
    assert capfd.readouterr().out == 'before after'
