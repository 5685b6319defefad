"""Real links and the shared channel, against hand calculation and a linear program."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.links import link_rate_bps
from covcomp_ros.model.problem import Problem
from support.strategies import problems, seeded

SHARED = {'radio.channel': 'shared', 'task.input_bits': 1e6, 'compute_rate': 1}
# Master a has workers b and c, at 0.25 s and 1 s a task. Master d, 900 m away, has e at 0.5 s.
LINKS = {('a', 'b'): 4e6, ('a', 'c'): 1e6, ('d', 'e'): 2e6}


def two_clusters(links=LINKS, compute_rates=(1, 1, 1, 1, 2), **changes):
    positions = [[0], [10], [20], [900], [910]]
    swarm = Swarm(positions, names='abcde', compute_rates=compute_rates, link_rates=links)
    settings = Settings(SHARED | {f'radio.{name}': value for name, value in changes.items()})
    return Problem(swarm, settings).plan(np.array([0, 0, 0, 3, 3]))


def test_a_real_radio_delivers_a_share_up_to_its_top_rate_and_nothing_below_its_least_snr():
    # The signal-to-noise ratio is 1500 / d², so equation (18) gives log2(1 + that) Mbit/s.
    settings = {
        'radio.noise_density_dbm_hz': -60,
        'radio.tx_power_dbm': 10 * np.log10(15),
        'radio.frequency_hz': 299_792_458 / (40 * np.pi),
        'radio.path_loss_exponent': 2,
        'radio.efficiency': 0.5,
        'radio.max_rate_bps': 1.5e6,
        'radio.min_snr_db': 3,
    }
    distances_m = np.sqrt([0, 100, 500, 1500])
    assert link_rate_bps(distances_m, Settings(settings)) == pytest.approx([1.5e6, 1.5e6, 1e6, 0])


def test_clusters_fill_their_quickest_links_until_the_airtime_is_used():
    # Each master sends R − 1 tasks/s, at 0.25 s and 0.5 s: 0.75 (R − 1) = 0.45.
    plan = two_clusters(airtime=0.45)
    assert (plan.rate, plan.airtime) == pytest.approx((1.6, 0.45))
    assert list(plan.task_fractions.values()) == pytest.approx([5 / 8, 3 / 8, 0, 5 / 8, 3 / 8])
    assert plan.limited_by == {'cause': 'airtime', 'master': 'd'}
    assert plan.link_bps == {'a': None, 'b': 4e6, 'c': 1e6, 'd': None, 'e': 2e6}


def test_a_slower_link_takes_over_when_the_quickest_is_full():
    # b is full at 0.8 tasks/s. Then 0.2 + (R − 1.8) + 0.5 (R − 1) = 0.75.
    assert two_clusters(airtime=0.75).rate == pytest.approx(1.9)


@pytest.mark.parametrize(('range_m', 'rate'), [(None, 1.4), (900, 1.4), (899, 1.6), (0, 1.6)])
def test_only_masters_within_the_interference_range_share_the_air(range_m, rate):
    assert two_clusters(airtime=0.3, interference_range_m=range_m).rate == pytest.approx(rate)


def test_with_airtime_to_spare_the_rate_is_the_papers():
    shared, papers = two_clusters(airtime=1), two_clusters(channel='orthogonal')
    assert shared.rate == papers.rate == pytest.approx(2)
    assert shared.limited_by == papers.limited_by == {'cause': 'compute', 'master': 'd'}
    # Proposition 1 spreads a's 2 tasks/s as 1 : 0.8 : 0.5.
    assert papers.airtime == pytest.approx(2 / 2.3 * (0.8 * 0.25 + 0.5) + 0.5)


def test_equally_quick_links_share_the_load():
    plan = two_clusters(LINKS | {('a', 'c'): 4e6}, airtime=0.45)
    assert plan.task_fractions['b'] == plan.task_fractions['c'] == pytest.approx(3 / 16)


def test_a_dead_link_is_shown_gets_no_tasks_and_takes_the_blame():
    plan = two_clusters(LINKS | {('d', 'e'): 0})
    assert (plan.rate, plan.link_bps['e'], plan.task_fractions['e']) == (1, 0, 0)
    assert plan.limited_by == {'cause': 'link', 'master': 'd'}


@pytest.mark.parametrize('channel', ['shared', 'orthogonal'])
def test_a_cluster_that_cannot_compute_has_rate_zero_and_valid_fractions(channel):
    plan = two_clusters(compute_rates=[1, 1, 1, 0, 0], channel=channel)
    assert (plan.rate, plan.task_fractions['d'], plan.task_fractions['e']) == (0, 1, 0)


@seeded(40)
@given(problems(max_size=9), st.sampled_from([None, 0, 3000]), st.integers(0, 99))
def test_the_rate_is_the_largest_that_a_linear_program_finds(problem, range_m, seed):
    changes = {'radio.channel': 'shared', 'radio.interference_range_m': range_m}
    problem = Problem(problem.swarm, problem.settings.replace(changes))
    uavs, random = np.arange(problem.size), np.random.default_rng(seed)
    masters = np.unique(random.choice(uavs, 3))
    roles = random.choice(masters, problem.size)
    roles[masters] = masters
    rates, transfer_s = problem.offers(roles, uavs)
    apart_m = np.linalg.norm(problem.positions[masters, None] - problem.positions[roles], axis=2)
    own = masters[:, None] == roles
    heard = own if range_m == 0 else apart_m <= (range_m or np.inf)
    # The variables are each member's tasks/s, and then R.
    ones = np.ones((len(masters), 1))
    best = linprog(
        [0] * problem.size + [-1],
        np.block([[-1.0 * own, ones], [heard * transfer_s, 0 * ones]]),
        np.repeat([0, problem.channel.airtime], len(masters)),
        bounds=[*((0, rate) for rate in rates), (0, None)],
        method='highs',
    )
    plan = problem.plan(roles)
    assert plan.rate == pytest.approx(-best.fun, rel=1e-6, abs=1e-9)
    loads = plan.rate * np.array(list(plan.task_fractions.values()))
    assert (loads <= rates * (1 + 1e-9)).all()
    assert plan.airtime == pytest.approx((heard @ (loads * transfer_s)).max())
    # Where R falls to a master's own rate, its rounding alone may send an ulp of R.
    rounding = 4 * len(masters) * np.spacing(plan.rate) * transfer_s.max()
    assert plan.airtime <= problem.channel.airtime * (1 + 1e-9) + rounding
