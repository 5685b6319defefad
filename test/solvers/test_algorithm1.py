"""Algorithm 1 against the paper: Theorem 2, and the results of its section V."""

from itertools import combinations, count, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given

from benchmarks.algorithm1 import paper_run
from covcomp_ros import Settings, Swarm, solve
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers import algorithm1
from support.strategies import SQUARE, assert_valid_roles, problems, seeded

WEIGHTED = problems(max_size=10, objectives=['weighted'], dimensions=(2, 1))
ROUNDING = 1e-9


def run(problem):
    """The plans of the run for the problem's own λ, and the Lagrangian worked out afresh."""
    state, weight = SearchState(problem), problem.objective.coverage_weight

    def lagrangian(roles):
        return problem.rate(roles) + weight * state.cells.coverage(np.unique(roles))

    return list(algorithm1.sweep(state, [weight])), lagrangian


def plan_for(positions, **changes):
    settings = {'solver': 'algorithm1', 'time_budget_s': 0, 'area.polygon': SQUARE}
    return solve(Swarm(positions), Settings(settings | changes))


@seeded(50)
@given(WEIGHTED)
def test_every_plan_on_the_way_is_valid_and_the_lagrangian_never_falls(problem):
    visits, lagrangian = run(problem)
    assert (visits[0].master_of == np.arange(problem.size))[problem.eligible].all()
    for visit in visits:
        assert_valid_roles(problem, visit.master_of)
        assert visit.rate == pytest.approx(problem.rate(visit.master_of), rel=1e-12)
        assert visit.rate + visit.weight * visit.coverage == pytest.approx(
            lagrangian(visit.master_of), rel=1e-12
        )
    for before, after in pairwise(visits):
        assert lagrangian(after.master_of) >= lagrangian(before.master_of) - ROUNDING


@seeded(60)
@given(WEIGHTED)
def test_the_result_is_a_local_optimum_for_all_four_steps(problem):
    visits, lagrangian = run(problem)
    roles = visits[-1].master_of
    masters, best = np.unique(roles), lagrangian(roles)
    workers = np.setdiff1d(np.arange(problem.size), masters)

    def raises_the_poorer(moves):
        changed, pair = roles.copy(), [*moves.values(), *roles[list(moves)]]
        changed[list(moves)] = list(moves.values())
        before, after = (problem.cluster_rates(each)[pair].min() for each in (roles, changed))
        return after > before + ROUNDING

    if problem.channel.is_shared:
        raises_the_poorer = lambda moves: False  # noqa: E731  Such a move may cost airtime.
    for host, guest in permutations(masters, 2):
        if not problem.required[guest]:
            assert lagrangian(np.where(roles == guest, host, roles)) < best
    for worker in workers:
        if problem.eligible[worker] and not problem.required[roles[worker]]:
            assert lagrangian(np.where(roles == roles[worker], worker, roles)) <= best + ROUNDING
        assert not any(raises_the_poorer({worker: master}) for master in masters)
    for one, other in combinations(workers, 2):
        assert not raises_the_poorer({one: roles[other], other: roles[one]})


@pytest.mark.slow
@seeded(30)
@given(problems(max_size=8, objectives=['max_coverage', 'max_rate'], dimensions=(2, 1)))
def test_a_constrained_objective_gets_the_best_plan_that_any_run_passes_through(problem):
    found = problem.rank(algorithm1.search(problem, Deadline(0), None).master_of)
    state = SearchState(problem)
    visits = algorithm1.sweep(state, algorithm1.sweep_weights(state))
    passed = {tuple(visit.master_of) for visit in visits}
    best = max(problem.rank(np.array(roles)) for roles in passed)
    assert found[0] == best[0]
    assert found[1] == pytest.approx(best[1], abs=1e-3)


@pytest.mark.parametrize('dimensions', [1, 2, 3])
def test_uavs_at_one_point_end_as_one_cluster(dimensions):
    changes = {'objective': 'weighted', 'dimensions': dimensions, 'area.z_range': [0, 500]}
    plan = plan_for([[3000, 3000, 100]] * 20, **changes)
    assert len(plan.masters) == 1
    assert plan.rate == pytest.approx(20 / 5.4)


def test_a_sparse_swarm_stays_all_masters():
    plan = plan_for([[0, 0], [6000, 0], [0, 6000], [6000, 6000]], objective='weighted')
    assert len(plan.masters) == 4
    assert plan.rate == pytest.approx(1 / 5.4)


def test_a_rate_that_no_plan_reaches_gives_the_fastest_plan():
    plan = plan_for([[2000, 3000], [3000, 3000], [4000, 3000]], **{'task.arrival_rate': 5})
    assert not plan.feasible
    assert plan.masters == ('uav_1',)


def test_more_time_never_gives_a_worse_plan():
    swarm = Swarm(np.random.default_rng(0).uniform(0, 6000, (20, 2)))
    problem = Problem(swarm, Settings({'area.polygon': SQUARE, 'task.arrival_rate': 0.6}))
    ranks = []
    for trials in (1, 30, 300, 3000):
        ticks = count()
        roles = algorithm1.search(problem, Deadline(trials, ticks.__next__), None).master_of
        assert_valid_roles(problem, roles)
        assert next(ticks) <= trials + 2
        ranks.append(problem.rank(roles))
    assert ranks == sorted(ranks)
    assert ranks[0] < ranks[-1]


def test_a_large_swarm_is_planned_without_a_table_of_all_pairs(monkeypatch):
    swarm = Swarm(np.random.default_rng(0).uniform(0, 30_000, (600, 2)))
    problem, sizes = Problem(swarm, Settings({'objective': 'weighted'})), []
    offers = problem.offers

    def recording(masters, members):
        sizes.append(np.broadcast(masters, members).size)
        return offers(masters, members)

    monkeypatch.setattr(problem, 'offers', recording)
    roles = algorithm1.search(problem, Deadline(2500, count().__next__), None).master_of
    assert_valid_roles(problem, roles)
    assert len(np.unique(roles)) < 600
    assert max(sizes) <= 600


@pytest.mark.parametrize(('weight', 'in_the_paper'), [(0.1, 0.648), (0.5, 0.737)])
def test_the_median_over_twenty_layouts_matches_the_paper(weight, in_the_paper):
    plans = [paper_run(seed, weight) for seed in range(20)]
    assert np.median([plan.rate + weight * plan.coverage for plan in plans]) >= 0.9 * in_the_paper
    if weight == 0.5:
        assert 11 <= np.median([len(plan.masters) for plan in plans]) <= 20
        assert np.median([plan.coverage for plan in plans]) >= 0.93
