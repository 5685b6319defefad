import json
from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from benchmarks.cases import generate_swarm, read_goals
from covcomp_ros import Settings, Swarm, solve
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.tuning import StageTuning, Tuning
from covcomp_ros.solvers import algorithm1, refined
from support.command_line import covcomp
from support.deadlines import after_readings
from support.exhaustive import best_roles
from support.shared import SHARED, needs_shared
from support.stored_plans import stored_goals
from support.strategies import assert_valid_roles, problems, seeded

GOALS = [
    {'objective': 'max_coverage', 'task.arrival_rate': 0.8},
    {'objective': 'max_rate', 'min_coverage': 0.7},
    {'objective': 'weighted', 'coverage_weight': 10},
]


def generated(size, changes, layout='uniform'):
    swarm, settings = generate_swarm(layout, size)
    return Problem(swarm, settings.replace(changes))


ONLY_BEAM = Tuning(StageTuning(enumeration_max_uavs=0))
ONLY_ANNEALING = Tuning(StageTuning(enumeration_max_uavs=0, beam_max_uavs=0, annealing_min_uavs=0))


@seeded(60)
@given(problems(max_size=7))
def test_small_swarms_get_the_plan_that_exhaustive_search_finds_and_a_proof(problem):
    solution, best = refined.search(problem, Deadline(0), None), problem.rank(best_roles(problem))
    assert_valid_roles(problem, solution.master_of)
    assert problem.rank(solution.master_of) == pytest.approx(best, rel=1e-6, abs=1e-9)
    assert solution.finished
    if best.feasible and problem.measure.area_size:
        assert best.score <= solution.upper_bound <= best.score * (1 + 1e-6)


@pytest.mark.parametrize('tuning', [ONLY_BEAM, ONLY_ANNEALING], ids=['beam', 'annealing'])
@seeded(15)
@given(problem=problems(max_size=7))
def test_the_searches_for_larger_swarms_are_feasible_whenever_any_plan_is(problem, tuning):
    roles = refined.search(problem, after_readings(300), None, tuning).master_of
    assert_valid_roles(problem, roles)
    assert problem.rank(roles).feasible == problem.rank(best_roles(problem)).feasible


@seeded(25)
@given(problems(max_size=7), st.integers(0, 30))
def test_any_budget_gives_a_valid_plan_that_is_feasible_whenever_any_is(problem, readings):
    roles = refined.search(problem, after_readings(readings + 0.5), None).master_of
    assert_valid_roles(problem, roles)
    if not problem.required.any():  # Sharing workers among required masters takes time.
        assert problem.rank(roles)[0] == problem.rank(best_roles(problem))[0]


@pytest.mark.slow
@seeded(15)
@given(problems(max_size=7), st.integers(0, 999))
def test_a_start_with_lost_masters_still_gives_a_valid_plan(problem, seed):
    start = best_roles(problem)
    start[start == Random(seed).choice(start)] = NO_MASTER
    assert_valid_roles(problem, refined.search(problem, after_readings(50), start).master_of)


@pytest.mark.parametrize('goal', GOALS)
def test_given_the_time_it_is_no_worse_than_algorithm_1(goal):
    problem = generated(25, goal)
    ours, papers = (m.search(problem, Deadline(0), None).master_of for m in (refined, algorithm1))
    assert problem.rank(ours) >= problem.rank(papers)


@pytest.mark.parametrize('goal', GOALS)
def test_a_large_swarm_gets_a_better_plan_than_from_algorithm_1(goal):
    problem = generated(300, goal)
    ours = refined.search(problem, after_readings(600), None).master_of
    papers = algorithm1.search(problem, after_readings(3000), None).master_of
    assert_valid_roles(problem, ours)
    assert problem.rank(ours)[0]
    assert problem.rank(ours) > problem.rank(papers)


@pytest.mark.parametrize('size', [30, 300])
def test_a_warm_start_is_never_lost_however_short_the_budget(size):
    problem = generated(size, GOALS[0])
    start = refined.search(problem, after_readings(500), None).master_of
    for readings in (0.5, 20):
        again = refined.search(problem, after_readings(readings), start).master_of
        assert problem.rank(again) >= problem.rank(start)


@pytest.mark.parametrize('size', [50, 400])
def test_full_coverage_is_met_to_the_last_sliver_with_few_masters(size):
    problem = generated(
        size, {'objective': 'max_rate', 'min_coverage': 1, 'coverage_radius_m': 5e3}
    )
    plan = problem.plan(refined.search(problem, after_readings(400), None).master_of)
    assert plan.coverage == pytest.approx(1, abs=1e-9)
    assert len(plan.masters) < size / 5


@pytest.mark.parametrize('seed', range(2))
def test_it_is_also_met_along_a_crowded_line_where_outlines_all_but_coincide(seed):
    swarm = Swarm(np.random.default_rng(seed).uniform(0, 10_000, (400, 1)))
    problem = Problem(swarm, Settings({'objective': 'max_rate', 'min_coverage': 1}))
    roles = refined.search(problem, after_readings(50), None).master_of
    assert problem.coverage(roles) == pytest.approx(1, abs=1e-9)


def test_a_swarm_packed_for_take_off_shares_its_workers_evenly():
    problem = generated(600, {'area.polygon': None, 'task.arrival_rate': 20}, 'packed')
    plan = problem.plan(refined.search(problem, after_readings(400), None).master_of)
    # 600 UAVs of about 0.17 tasks/s each can feed five masters.
    assert plan.feasible
    assert len(plan.masters) == 5


def test_a_fast_measured_link_to_a_distant_computer_is_used_in_a_large_swarm():
    swarm, settings = generate_swarm('uniform', 400)
    positions = np.vstack([swarm.positions, [1e6, 0, 0]])
    linked = Swarm(
        positions, compute_rates=[None] * 400 + [5], link_rates={('uav_0', 'uav_400'): 1e9}
    )
    problem = Problem(linked, settings.replace({'required_masters': ['uav_0']}))
    assert refined.search(problem, after_readings(400), None).master_of[400] == 0


def test_without_a_budget_the_same_seed_gives_the_same_plan():
    swarm, settings = generate_swarm('flocks', 20)
    settings = settings.replace({'time_budget_s': 0, 'task.arrival_rate': 0.5, 'seed': 7})
    assert solve(swarm, settings).master_of == solve(swarm, settings).master_of


def test_cars_on_a_road_get_the_plan_found_by_hand():
    # Pairs of cars at 1, 3 and 5 km: one of each pair senses 2 km of road, the other computes.
    cars = Swarm([[1000], [1000], [3000], [3000], [5000], [5000]], compute_rates=[1] * 6)
    road = {'dimensions': 1, 'area.x_range': [0, 8000], 'coverage_radius_m': 1000}
    plan = solve(cars, Settings(road | {'task.arrival_rate': 2, 'time_budget_s': 0}))
    assert (plan.coverage, plan.rate) == pytest.approx((0.75, 2))


@pytest.mark.parametrize('size', [12, 50, 200])
@pytest.mark.parametrize('readings', [0.5, 12])
def test_a_budget_that_is_far_too_short_still_gives_a_fair_plan(size, readings):
    problem = generated(size, {'task.arrival_rate': 0.3})
    hurried, calm = (refined.search(problem, after_readings(n), None) for n in (readings, 100))
    assert problem.rank(hurried.master_of).feasible
    assert problem.coverage(hurried.master_of) > 0.7 * problem.coverage(calm.master_of)


def test_a_proof_that_gets_nowhere_in_its_time_leaves_a_fair_plan(monkeypatch):
    problem = generated(12, {'task.arrival_rate': 0.3})
    optimum = problem.coverage(refined.search(problem, Deadline(0), None).master_of)
    monkeypatch.setattr(refined, 'enumerate_plans', lambda *_: False)
    solution = refined.search(problem, Deadline(0), None)
    assert (solution.finished, solution.upper_bound) == (False, None)
    assert problem.coverage(solution.master_of) > 0.7 * optimum


def test_a_plan_says_whether_the_budget_cut_its_search_short():
    problem = generated(30, GOALS[0])
    assert not refined.search(problem, after_readings(10), None).finished
    assert refined.search(problem, Deadline(0), None).finished


# On either side of each size at which the method changes.
@pytest.mark.parametrize('size', [12, 13, 99, 101, 250, 251, 301])
@pytest.mark.parametrize('dimensions', [1, 2, 3])
def test_three_masters_see_a_whole_road_at_every_size(size, dimensions):
    # Footprints are 4 km long and the road 10 km, so two are too few, and three leave slack.
    cars = Swarm(np.linspace(0, 10_000, size)[:, None])
    road = {
        'dimensions': dimensions,
        'area.x_range': [0, 10_000],
        'area.polygon': [0, -50, 10_000, -50, 10_000, 50, 0, 50],
        'area.z_range': [-50, 50],
    }
    problem = Problem(cars, Settings(road | {'objective': 'max_rate', 'min_coverage': 1}))
    plan = problem.plan(refined.search(problem, after_readings(150), None).master_of)
    assert (plan.feasible, len(plan.masters)) == (True, 3)
    thirds = np.arange(size) * 3 // size
    by_hand = np.round((np.array([1, 3, 5]) / 6) * (size - 1)).astype(int)[thirds]
    assert plan.rate >= 0.97 * problem.rate(by_hand)


@pytest.mark.parametrize('seed', range(4))
def test_a_sparse_dozen_that_needs_one_worker_for_each_master_gets_the_best_pairs(seed):
    # Just above a lone UAV's rate, every master needs a worker, and some links are too slow.
    swarm, settings = generate_swarm('uniform', 12, seed)
    problem = Problem(
        swarm, settings.replace({'radio.path_loss_exponent': 3, 'task.arrival_rate': 0.187})
    )
    solution = refined.search(problem, Deadline(0), None)
    covered, uavs = problem.coverage(solution.master_of), np.arange(12)
    assert covered <= solution.upper_bound <= covered * (1 + 1e-6)
    is_enough = problem.member_rates(uavs[:, None], uavs) + problem.compute_rates[:, None] >= 0.187
    for masters in map(np.array, combinations(uavs, 6)):
        pairs = is_enough[masters][:, np.setdiff1d(uavs, masters)]
        if pairs[linear_sum_assignment(pairs, maximize=True)].all():
            assert problem.coverage(masters) <= covered + 1e-9


@needs_shared
def test_the_sparse_swarm_of_the_reference_data_reaches_its_optimum():
    files = SHARED / 'failing' / 'sparse.csv', '--params-file', SHARED / 'failing' / 'sparse.yaml'
    plan = json.loads(covcomp('plan', *files, '-p', 'time_budget_s:=0', '--json').out)
    assert plan['coverage'] == pytest.approx(0.625, abs=1e-3)


@needs_shared
def test_it_comes_near_the_proved_optima_on_a_shared_channel():
    shares = []
    for goal in read_goals(SHARED / 'channel-cases'):
        problem = Problem(goal.swarm, goal.settings)
        deadline = after_readings(120) if problem.size > 12 else Deadline(0)
        roles = refined.search(problem, deadline, None).master_of
        shares.append(goal.value_of(problem.plan(roles)) / goal.best_known)
    assert np.mean(shares) >= 0.99
    assert 0.95 <= min(shares) <= max(shares) <= 1.002


@needs_shared
@pytest.mark.parametrize('name', ['mixed12_r25', 'sparse12_r3'])
def test_it_reaches_the_proved_optima_of_the_reference_cases(name):
    for problem, goal in stored_goals(name):
        feasible, value, _ = problem.rank(refined.search(problem, Deadline(0), None).master_of)
        assert feasible
        assert value == pytest.approx(goal['value'], rel=1e-3)
