"""The solvers with pooled computers."""

import numpy as np
import pytest
import scipy.optimize
from hypothesis import given

from benchmarks.cases import generate_swarm, generate_team
from benchmarks.radio.surveys import team
from covcomp_ros import frontier, solve
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.allocating import with_fewer_masters
from covcomp_ros.search.pooled import pooled_roles
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers import refined
from covcomp_ros.solvers.solve import solve as solve_problem
from support.deadlines import after_readings
from support.exhaustive import best_pooled_rank
from support.strategies import pooled, problems, seeded
from support.teams import ROAD, assert_keeps_the_pooling_rules, road_team


def assert_optimal(problem, roles, upper_bound):
    best = best_pooled_rank(problem)
    rank = problem.rank(roles)
    assert rank[:2] == pytest.approx(best[:2], rel=2e-6, abs=1e-9)
    if best.feasible:
        assert best.score * (1 - 1e-8) <= upper_bound <= best.score * (1 + 2e-6) + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize('seed', range(2))
def test_a_swarm_too_large_to_enumerate_is_no_worse_than_in_clusters(seed):
    swarm, settings = generate_swarm('flocks', 30, seed)
    settings = settings.replace({'time_budget_s': 0, 'radio.path_loss_exponent': 3})
    settings = settings.replace({'task.arrival_rate': 0.5})
    plan = solve(swarm, settings.replace({'sharing': 'pooled'}))
    assert plan.feasible
    assert plan.coverage >= solve(swarm, settings).coverage - 1e-9


@pytest.mark.parametrize('range_m', [None, 500])
def test_a_swarm_too_large_for_the_beam_gains_from_its_fast_computers(range_m):
    swarm, settings = generate_team(260)
    changes = {
        'radio.interference_range_m': range_m,
        'task.input_bits': 1e5,
        'task.arrival_rate': 2,
    }
    problem = Problem(swarm, settings.replace(changes))
    found = refined.search(pooled(problem), after_readings(60), None).master_of
    rank = pooled(problem).rank(found)
    assert rank.feasible
    assert rank.score > 1.2 * problem.coverage(
        refined.search(problem, after_readings(60), None).master_of
    )


def test_the_frontier_trades_each_camera_for_the_vans_time():
    plans = frontier(road_team(), ROAD)
    # k cameras share 5 tasks/s of the van, and 1 / 1.1 of each camera that does not film.
    expected = [(k / 5, 1 + (5 + (3 - k) / 1.1) / k) for k in (1, 2, 3)]
    assert [(plan.coverage, plan.rate) for plan in plans] == [*map(pytest.approx, expected)]


def test_pooling_lets_every_camera_film():
    assert solve(road_team(), ROAD).coverage == pytest.approx(0.6)
    assert solve(road_team(), ROAD.replace({'sharing': 'clusters'})).coverage == pytest.approx(0.2)


@seeded(20)
@given(problems(max_size=6, dimensions=(2, 1)))
def test_a_small_swarm_is_proved_optimal_and_no_worse_than_in_clusters(clustered):
    problem = pooled(clustered)
    plan, rival = solve_problem(problem), solve_problem(clustered)
    assert_keeps_the_pooling_rules(problem, plan)
    assert_optimal(problem, problem.roles_from(plan), plan.upper_bound)
    rank = problem.objective.rank
    assert rank(plan.coverage + 1e-9, plan.rate * (1 + 1e-6)) >= rank(rival.coverage, rival.rate)


@pytest.mark.skipif(not hasattr(scipy.optimize, 'milp'), reason='this SciPy has no milp')
@seeded(12)
@given(problems(max_size=6, dimensions=(2, 1)))
def test_the_proof_alone_finds_the_optimum(problem):
    from covcomp_ros.model.exact_cells import exact_cells
    from covcomp_ros.search.deadline import Deadline
    from covcomp_ros.search.moves import all_masters
    from covcomp_ros.solvers.exact.prices import list_offers
    from covcomp_ros.solvers.exact.proof import Proof

    problem, deadline = pooled(problem), Deadline(0)
    offers = list_offers(problem, deadline)
    solution = Proof(problem, exact_cells(problem), offers, all_masters(problem), deadline).run()
    assert_optimal(problem, solution.master_of, solution.upper_bound)


def test_a_large_swarm_that_is_far_short_of_its_rate_keeps_most_of_the_masters_that_fit():
    swarm, settings = team(100, 1)
    problem = Problem(swarm, settings.replace({'task.input_bits': 1e5, 'task.arrival_rate': 4}))
    everyone = pooled_roles(problem.size, np.flatnonzero(problem.eligible))
    plan = problem.plan(with_fewer_masters(SearchState(problem), everyone, 4))
    assert plan.feasible
    # With frames this small, compute alone limits the number of masters.
    assert len(plan.masters) > 0.6 * problem.compute_rates.sum() / 4
