"""Every shortcut that the searches take to a score, against the score computed in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.ablation import tuned
from benchmarks.cases import generate_swarm
from covcomp_ros import Settings, Swarm
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.candidate_links import candidate_links
from covcomp_ros.search.cover import Cover, coverages_of, gains_of
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.prices import split_workers
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.tuning import PriceTuning
from covcomp_ros.search.whole_workers.balancing import Balancer
from covcomp_ros.solvers.refined.handovers import leader_values
from covcomp_ros.solvers.refined.set_estimates import SetEstimates
from support.strategies import problems, seeded

seeds = st.integers(0, 999)


def some_masters(size, seed):
    rng = np.random.default_rng(seed)
    return np.sort(rng.choice(size, rng.integers(1, size // 2 + 2), replace=False))


def split(state, masters, steps):
    return split_workers(candidate_links(state, masters), PriceTuning(cold_steps=steps))


@seeded(40)
@given(problems(min_size=2, max_size=12), seeds)
def test_cells_give_the_true_coverage_within_their_stated_error(problem, seed):
    cells, masters = SearchState(problem).cells, some_masters(problem.size, seed)
    assert cells.coverage(masters) == pytest.approx(
        problem.coverage(masters), abs=cells.error + 1e-12
    )


@pytest.mark.parametrize(('layout', 'radius_m'), [('uniform', 9000), ('packed', 2000)])
def test_sampled_cells_of_a_dense_swarm_stay_within_their_stated_error(layout, radius_m):
    swarm, _ = generate_swarm(layout, 400)
    problem = Problem(swarm, Settings({'coverage_radius_m': radius_m}))
    cells = SearchState(problem).cells
    assert cells.covers.nnz < 500 * problem.size
    assert cells.error < 0.05
    for masters in np.split(np.arange(20), [1, 3, 7]):
        assert cells.coverage(masters) == pytest.approx(problem.coverage(masters), abs=cells.error)


@seeded(30)
@given(problems(min_size=2, max_size=12), seeds)
def test_a_cover_keeps_its_coverage_gains_and_losses_true_through_any_changes(problem, seed):
    cells, uavs = SearchState(problem).cells, np.arange(problem.size)
    cover = Cover(cells, uavs[:0])
    for uav in np.random.default_rng(seed).integers(0, problem.size, 12):
        before = cells.coverage(cover.masters)
        with_each = [cells.coverage(np.append(cover.masters, other)) for other in uavs]
        assert cover.gains(uavs) == pytest.approx(np.array(with_each) - before, abs=1e-12)
        change = -cover.loss(uav) if cover.is_master[uav] else cover.gain(uav)
        (cover.drop if cover.is_master[uav] else cover.add)(uav)
        after = cells.coverage(cover.masters)
        assert (cover.coverage, before + change) == pytest.approx((after, after), abs=1e-12)


@seeded(30)
@given(problems(min_size=2, max_size=12), seeds)
def test_a_batch_of_sets_is_scored_like_each_set_alone(problem, seed):
    cells, uavs = SearchState(problem).cells, np.arange(problem.size)
    batch = [some_masters(problem.size, seed + row) for row in range(3)]
    sets = np.array([np.isin(uavs, masters) for masters in batch])
    for masters, coverage, gains in zip(
        batch, coverages_of(cells, sets), gains_of(cells, sets), strict=True
    ):
        assert coverage == pytest.approx(cells.coverage(masters), abs=1e-12)
        with_each = [cells.coverage(np.append(masters, uav)) for uav in uavs]
        assert coverage + gains == pytest.approx(with_each, abs=1e-5)


@pytest.mark.parametrize('exponent', [2, 2.5, 3])
def test_levels_come_near_the_rate_that_a_linear_program_finds_for_split_workers(exponent):
    from scipy.optimize import linprog

    swarm, settings = generate_swarm('uniform', 30)
    problem = Problem(swarm, settings.replace({'radio.path_loss_exponent': exponent}))
    masters, workers = np.arange(4), np.arange(4, 30)
    rates = problem.member_rates(masters[:, None], workers)
    # Variables: each worker's share for each master, then R.
    supply = np.hstack([np.tile(np.eye(26), 4), np.zeros((26, 1))])
    demand = np.hstack([-np.kron(np.eye(4), np.ones(26)) * rates.ravel(), np.ones((4, 1))])
    limits = [*np.ones(26), *problem.compute_rates[masters]]
    best = -linprog([0] * 104 + [-1], np.vstack([supply, demand]), limits).fun

    sets = np.isin(np.arange(30), masters)[None]
    state = SearchState(problem, tuned({'beam.prices.cold_steps': 30}))
    batched, _ = SetEstimates(state).levels(sets)
    assert 0.95 * best < batched[0] <= best * 1.001
    assert 0.95 * best < split(state, masters, 30).level <= best * 1.001


@seeded(40)
@given(problems(min_size=2, max_size=12), seeds)
def test_a_balancer_reports_the_true_rate_of_its_roles_and_never_lowers_it(problem, seed):
    masters = some_masters(problem.size, seed)
    state = SearchState(problem)
    balancer = Balancer(state, split(state, masters, 5))
    for patience in (0, 5, 50):
        before = balancer.rate
        balancer.maximise(patience, Deadline(0))
        assert before <= balancer.rate == pytest.approx(problem.rate(balancer.roles))
        assert np.array_equal(np.unique(balancer.roles), masters)


def test_with_only_some_links_listed_a_balancer_never_overstates_the_rate():
    problem = Problem(*generate_swarm('flocks', 400))
    state = SearchState(problem)
    shares = split(state, np.arange(40), 20)
    assert len(shares.links.rates) < 40 * 360 / 2
    balancer = Balancer(state, shares)
    balancer.maximise(100, Deadline(0))
    assert 0.99 * problem.rate(balancer.roles) < balancer.rate
    assert balancer.rate <= problem.rate(balancer.roles) + 1e-12


def test_for_a_lone_cluster_leaders_are_valued_in_the_order_of_their_true_rates():
    problem = Problem(Swarm([[0], [900], [2000], [4500], [5000]]), Settings())
    state, uavs = SearchState(problem), np.arange(5)
    values = leader_values(state, split(state, uavs[:1], 1), np.array([0]), uavs[None])[0]
    true_rates = [problem.rate(np.full(5, leader)) for leader in uavs]
    assert np.array_equal(np.argsort(values), np.argsort(true_rates))
