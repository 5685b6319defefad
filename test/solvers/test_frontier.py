from itertools import pairwise

import numpy as np
import pytest

from benchmarks.cases import generate_swarm
from covcomp_ros import Settings, Swarm, frontier
from covcomp_ros.model.problem import Problem
from support.exhaustive import best_roles_by_master_set


@pytest.fixture(scope='module')
def traced():
    swarm, settings = generate_swarm('mixed', 6, seed=3)
    settings = settings.replace({'time_budget_s': 0, 'task.arrival_rate': 0.3})
    shares = []
    return Problem(swarm, settings), frontier(swarm, settings, progress=shares.append), shares


def test_coverage_rises_as_the_rate_falls(traced):
    _, plans, _ = traced
    assert len(plans) > 3
    assert all(a.coverage < b.coverage and a.rate > b.rate for a, b in pairwise(plans))


def test_it_is_the_frontier_that_exhaustive_search_finds(traced):
    problem, plans, _ = traced
    everything = [problem.plan(roles) for roles in best_roles_by_master_set(problem)]
    for plan in plans:
        as_wide = [other.rate for other in everything if other.coverage >= plan.coverage - 1e-9]
        assert plan.rate == pytest.approx(max(as_wide))
    for other in everything:
        assert any(
            p.rate >= other.rate - 1e-9 and p.coverage > other.coverage - 0.02 for p in plans
        )
    widest_stable = max(other.coverage for other in everything if other.stable)
    assert max(plan.coverage for plan in plans if plan.stable) == pytest.approx(widest_stable)


def test_each_plan_is_judged_by_the_users_own_objective(traced):
    _, plans, _ = traced
    assert {plan.objective for plan in plans} == {'max_coverage'}
    assert [plan.feasible for plan in plans] == [plan.rate >= 0.3 for plan in plans]


def test_plans_from_probes_are_stable_only_by_the_users_own_arrival_rate(monkeypatch):
    # With no climb, every plan between the two ends comes from a probe.
    monkeypatch.setattr('covcomp_ros.solvers.frontier._COVERAGE_STEPS', 0)
    # Six cars with instant links: k masters cover k sixths of the road at 6 // k tasks/s.
    cars = Swarm([[x] for x in range(0, 60, 10)], compute_rates=[1] * 6)
    road = {'dimensions': 1, 'coverage_radius_m': 1, 'task.input_bits': 0}
    plans = frontier(cars, Settings(road | {'time_budget_s': 0, 'task.arrival_rate': 50}))
    assert [plan.rate for plan in plans] == pytest.approx([6, 3, 2, 1])
    assert not any(plan.stable or plan.feasible for plan in plans)


def test_progress_runs_from_nothing_to_all(traced):
    _, _, shares = traced
    assert (shares[0], shares[-1]) == (0, 1)
    assert (np.diff(shares) > 0).all()


def test_an_empty_swarm_has_no_frontier_and_a_lone_uav_one_point():
    assert frontier(Swarm([])) == []
    [plan] = frontier(Swarm([[0, 0]]), Settings({'compute_rate': 2}))
    assert (plan.coverage, plan.rate) == (1, 2)


def test_a_budget_too_small_to_search_still_spans_the_tradeoff():
    swarm, settings = generate_swarm('uniform', 30)
    plans = frontier(swarm, settings.replace({'time_budget_s': 1e-6}))
    assert len(plans) > 5


def test_a_uav_that_cannot_compute_ends_the_frontier_at_a_rate_of_0():
    swarm = Swarm([[0, 0], [9000, 0]], compute_rates=[1, 0], link_rates={('uav_0', 'uav_1'): 0})
    plans = frontier(swarm, Settings({'time_budget_s': 0}))
    assert [(plan.coverage, plan.rate) for plan in plans] == [(pytest.approx(0.5), 1), (1, 0)]
