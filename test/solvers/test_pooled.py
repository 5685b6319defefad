"""The solvers with pooled computers."""

import pytest
import scipy.optimize
from hypothesis import given

from covcomp_ros import solve
from covcomp_ros.solvers.solve import solve as solve_problem
from support.exhaustive import best_pooled_rank
from support.strategies import pooled, problems, seeded
from support.teams import ROAD, assert_keeps_the_pooling_rules, road_team


def assert_optimal(problem, roles, upper_bound):
    best = best_pooled_rank(problem)
    rank = problem.rank(roles)
    assert rank[:2] == pytest.approx(best[:2], rel=2e-6, abs=1e-9)
    if best.feasible:
        assert best.score * (1 - 1e-8) <= upper_bound <= best.score * (1 + 2e-6) + 1e-9


def test_pooling_lets_every_camera_film():
    assert solve(road_team(), ROAD).coverage == pytest.approx(0.6)
    assert solve(road_team(), ROAD.replace({'sharing': 'clusters'})).coverage == pytest.approx(0.2)


@seeded(30)
@given(problems(max_size=6, dimensions=(2, 1)))
def test_a_small_swarm_is_proved_optimal_and_no_worse_than_in_clusters(clustered):
    problem = pooled(clustered)
    plan, rival = solve_problem(problem), solve_problem(clustered)
    assert_keeps_the_pooling_rules(problem, plan)
    assert_optimal(problem, problem.roles_from(plan), plan.upper_bound)
    rank = problem.objective.rank
    assert rank(plan.coverage + 1e-9, plan.rate * (1 + 1e-6)) >= rank(rival.coverage, rival.rate)


@pytest.mark.skipif(not hasattr(scipy.optimize, 'milp'), reason='this SciPy has no milp')
@seeded(20)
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
