"""Mesh relays, against a hand calculation and against trying every path."""

from itertools import pairwise, permutations

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.relays import MAX_RELAYED_UAVS, relayed_bps


def chain(count, max_hops):
    """Neighbours, 100 m apart, have 4 Mbit/s. All longer links are dead."""
    radio = {'radio.max_rate_bps': 4e6, 'radio.min_snr_db': 30, 'radio.max_hops': max_hops}
    swarm = Swarm([[100 * place] for place in range(count)], compute_rates=[2] * count)
    return Problem(swarm, Settings({'task.input_bits': 1e6, **radio}))


@pytest.mark.parametrize(
    ('max_hops', 'transfers_s'),
    [
        (1, [0, 0.25, 0, 0]),
        (2, [0, 0.25, 0.5, 0]),
        (3, [0, 0.25, 0.5, 0.75]),
        (99, [0, 0.25, 0.5, 0.75]),
    ],
)
def test_the_times_of_a_paths_links_add_up(max_hops, transfers_s):
    rates, transfer_s = chain(4, max_hops).offers(np.array(0), np.arange(4))
    assert transfer_s == pytest.approx(transfers_s)
    assert rates[1:] == pytest.approx([bool(t) / (t + 0.5) for t in transfers_s[1:]])


@pytest.mark.parametrize('max_hops', range(1, 7))
def test_no_path_of_so_many_links_is_quicker(max_hops):
    places = np.random.default_rng(max_hops).uniform(0, 1, 7)
    with np.errstate(divide='ignore'):
        direct_bps = 1 / abs(places[:, None] - places) ** 3
    direct_bps[direct_bps < 10] = 0
    found_bps = relayed_bps(direct_bps, max_hops)
    for last in range(1, 7):
        others = set(range(1, 7)) - {last}
        paths = [
            (0, *via, last) for count in range(max_hops) for via in permutations(others, count)
        ]
        links = [[direct_bps[link] for link in pairwise(path)] for path in paths]
        best = max((1 / sum(1 / bps for bps in path) for path in links if all(path)), default=0)
        assert found_bps[0, last] == pytest.approx(best)
    assert found_bps == pytest.approx(found_bps.T)


def test_a_swarm_too_large_for_relays_counts_on_direct_links():
    ends = np.array(0), np.array(2)
    assert chain(MAX_RELAYED_UAVS, 2).link_bps(*ends) == pytest.approx(2e6)
    assert chain(MAX_RELAYED_UAVS + 1, 2).link_bps(*ends) == 0
