"""Each stage of `refined` must earn its place: plans are worse where it is switched off."""

import math
from functools import cache

import numpy as np
import pytest

from benchmarks.ablation import tuned
from benchmarks.cases import generate_survey, generate_swarm, read_goals
from covcomp_ros import Settings, Swarm
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.candidate_links import candidate_links
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.prices import split_workers
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.tuning import Tuning
from covcomp_ros.search.whole_workers.balancing import Balancer, balance
from covcomp_ros.search.whole_workers.head_counts import HeadCounts
from covcomp_ros.search.whole_workers.ledger import AirtimeLedger
from covcomp_ros.solvers import refined
from covcomp_ros.solvers.refined.air_load import AirLoad
from covcomp_ros.solvers.refined.master_costs import MasterCosts
from covcomp_ros.solvers.refined.set_estimates import SetEstimates
from support.deadlines import after_readings


@cache
def mean_share(case, goals, readings, **changes):
    """Of the best known values, for these goals of one shipped swarm."""
    shares = []
    for goal in map(read_goals(pattern=case).__getitem__, goals):
        problem = Problem(goal.swarm, goal.settings)
        found = refined.search(problem, after_readings(readings), None, tuned(changes))
        shares.append(goal.value_of(problem.plan(found.master_of)) / goal.best_known)
    return np.mean(shares)


LARGE, MIDDLING = ('uniform200_114', (0, 1), 600), ('uniform50_105', (0, 1, 4, 6), 150)
ANNEALING_ALONE = {'stages.beam_max_uavs': 99}


@pytest.mark.slow
@pytest.mark.parametrize(
    ('runs', 'base', 'switched_off'),
    [
        (LARGE, ANNEALING_ALONE, {'annealing.handover_share': 0}),
        (LARGE, ANNEALING_ALONE | {'annealing.cold_sweeps': 0}, {'annealing.sweeps': (0,)}),
        (LARGE, ANNEALING_ALONE, {'annealing.resized_share': 0}),
        (MIDDLING, {}, {'beam.children': 0}),
        (('uniform50_106', (0, 3, 4), 12), {}, {'beam.dissolving_lead': math.inf}),
        (('survey48_120', (3,), 100), {}, {'beam.counted_workers': 0}),
    ],
    ids=lambda value: '-'.join(value) if isinstance(value, dict) else value[0],
)
def test_plans_are_worse_without_the_stage(runs, base, switched_off):
    with_it, without = mean_share(*runs, **base), mean_share(*runs, **base, **switched_off)
    assert with_it > without + 0.01


def test_a_short_search_gives_every_tight_flock_a_master():
    def coverage(seed, changes):
        swarm, settings = generate_swarm('tight', 50, seed)
        goal = {'radio.path_loss_exponent': 3, 'task.arrival_rate': 0.33}
        problem = Problem(swarm, settings.replace(goal))
        found = refined.search(problem, after_readings(8), None, tuned(changes))
        return problem.plan(found.master_of).coverage / problem.coverage(np.arange(50))

    assert min(coverage(seed, {}) for seed in range(8)) > 0.85
    assert min(coverage(seed, {'beam.short_chain_shares': (1, 1)}) for seed in range(8)) < 0.5


def road(cars, length_m):
    settings = {'dimensions': 1, 'area.x_range': [0, length_m], 'objective': 'max_rate'}
    swarm = Swarm(np.linspace(0, length_m, cars)[:, None])
    return Problem(swarm, Settings(settings | {'min_coverage': 1}))


def test_a_long_road_gets_the_fewest_masters_that_see_it_all():
    # Each sees 4 km of the 58.
    roles = refined.search(road(400, 58_000), after_readings(100), None).master_of
    assert len(np.unique(roles)) == 15


def test_a_few_masters_in_a_large_swarm_find_the_dense_spot():
    # Three masters must see 12 km, and do best on and beside the crowded first five.
    spots = np.r_[np.linspace(0, 5000, 400), np.linspace(5000, 40_000, 200)]
    settings = {'dimensions': 1, 'area.x_range': [0, 40_000], 'objective': 'max_rate'}
    problem = Problem(Swarm(spots[:, None]), Settings(settings | {'min_coverage': 0.3}))
    rates = [
        problem.rate(refined.search(problem, after_readings(300), None, tuning).master_of)
        for tuning in (Tuning(), tuned({'stages.sample_max_masters': 0}))
    ]
    assert rates[0] > 1.01 * rates[1]


def test_balancing_improves_on_rounding():
    state = SearchState(Problem(*generate_swarm('mixed', 60)))
    masters = np.arange(12)
    split = split_workers(candidate_links(state, masters), state.tuning.balancing.prices)
    assert balance(state, masters, Deadline(0)).rate > 1.02 * Balancer(state, split).rate


def test_head_counts_allow_no_more_workers_than_there_are():
    # Each of six UAVs computes 1 and adds 0.9. With three masters, one cannot have two workers.
    counts = HeadCounts(np.ones(6), 0.9 * (1 - np.eye(6)), most_workers=6)
    sets = np.arange(6) < np.array([[2], [3], [4]])
    assert counts.bounds(sets) == pytest.approx([2.8, 1.9, 1])


def on_one_channel(size):
    """UAVs that compute 1 task/s. Sending one takes 0.2 s, so 3 fit into the airtime of 0.6."""
    radio = {'radio.channel': 'shared', 'radio.max_rate_bps': 5e6, 'task.input_bits': 1e6}
    swarm = Swarm(10.0 * np.arange(size)[:, None], compute_rates=[1] * size)
    return SearchState(Problem(swarm, Settings(radio)))


def test_estimates_share_the_airtime_among_the_masters():
    estimates, sets = SetEstimates(on_one_channel(30)), np.arange(30) < np.array([[2], [3]])
    levels, prices = estimates.levels(sets)
    assert levels == pytest.approx([1 + 3 / 2, 1 + 3 / 3])
    # Dropping nobody or the first master, and adding the tenth UAV or nobody.
    bounds, _ = estimates.neighbours(sets[1:], prices[1:], levels[1:], np.array([[30, 0]]))
    assert bounds[0][:, [10, 30]] == pytest.approx(1 + 3 / np.array([[4, 3], [3, 2]]))


def test_annealing_prices_the_airtime_that_a_master_takes():
    costs = MasterCosts(on_one_channel(30))
    assert costs.update(np.arange(3)) == pytest.approx(1 + 3 / 3)
    # R = 1 + 3 / k, whose slope at three masters is a third.
    assert costs.airtime_costs[10] == pytest.approx(1 / 3, rel=0.05)


def test_balancing_does_better_for_weighing_the_airtime_of_each_trade(monkeypatch):
    def mean_rate():
        fields = [generate_swarm('mixed', 40, seed) for seed in range(4)]
        problems = [Problem(one, base.replace({'radio.channel': 'shared'})) for one, base in fields]
        return np.mean([balance(SearchState(p), np.arange(4), Deadline(0)).rate for p in problems])

    weighed = mean_rate()
    monkeypatch.setattr(AirtimeLedger, 'harm', lambda *_: 0.0)
    assert weighed > 1.03 * mean_rate()


def test_workers_that_a_rate_does_not_need_are_sent_home():
    state = SearchState(Problem(Swarm(np.zeros((7, 2)), compute_rates=[1] * 7), Settings()))
    split = split_workers(candidate_links(state, np.arange(2)), state.tuning.balancing.prices)
    homes, roles = np.array([0, 1, 0, 0, 0, 0, 0]), np.array([0, 1, 1, 1, 1, 0, 0])
    balancer = Balancer(state, split, roles, homes)
    balancer.send_spare_home(2)
    assert np.count_nonzero(balancer.roles != homes) == 1


def test_masters_are_dropped_only_where_the_air_is_overloaded():
    # Each pair's worker takes 0.5 tasks/s at 0.5 s each, so two pairs fit into 0.6, and not three.
    xs = np.repeat([0, 300, 600, 9000, 9300], 2)
    links = {(f'uav_{i}', f'uav_{i + 1}'): 2e6 for i in range(0, 10, 2)}
    settings = {'radio.channel': 'shared', 'radio.interference_range_m': 1000, 'compute_rate': 1}
    settings |= {'task.input_bits': 1e6, 'radio.max_rate_bps': 1, 'dimensions': 1}
    state = SearchState(Problem(Swarm(xs[:, None], link_rates=links), Settings(settings)))
    cover = Cover(state.cells, np.arange(0, 10, 2))
    costs = MasterCosts(state)
    costs.update(cover.masters)
    air = AirLoad(state, cover, costs.airtime_needs(1.5))
    air.relieve()
    assert cover.masters.tolist() == [0, 4, 6, 8]
    assert not air.fits(np.array([2]))[0]


def test_a_large_swarm_on_a_shared_channel_uses_every_uav_that_needs_no_airtime():
    swarm, settings = generate_survey(400)
    changes = {'task.arrival_rate': 2.2, 'radio.interference_range_m': 700}
    problem = Problem(swarm, settings.replace(changes))
    plan = problem.plan(refined.search(problem, after_readings(150), None).master_of)
    assert plan.feasible
    assert plan.coverage > problem.coverage(np.flatnonzero(problem.compute_rates > 2.2))
