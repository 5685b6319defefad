"""Standby planners on a network that loses messages and splits."""

import json
import random

import pytest

from covcomp_ros import Swarm, solve
from covcomp_ros.replanning.election import Election
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.readings import DroppedError

TICK_S = 0.05
PLAN = solve(Swarm([[0, 0]]), Settings({'solver': 'algorithm1'})).to_dict()


class Network:
    """Each planner hears the UAVs and the planners of its own side, one tick late."""

    def __init__(self, size, loss=0.0, period_s=1.0, seed=0):
        self.time_s, self.loss, self.period_s = 0.0, loss, period_s
        self._random, self._in_flight = random.Random(seed), []
        self.planners, self.side_of = {}, {}
        for name in range(size):
            self.start(name)

    def start(self, name):
        self.planners[name] = Election(self.time_s, lambda: f'{self._random.random():.9f}')
        self.side_of[name] = 0

    @property
    def leaders(self):
        return [name for name, planner in self.planners.items() if planner.is_leading]

    def run(self, seconds):
        """Return the leaders at each tick."""
        history = []
        for _ in range(round(seconds / TICK_S)):
            self.time_s += TICK_S
            arrived, self._in_flight = self._in_flight, []
            for name, planner in self.planners.items():
                side = self.side_of[name]
                for sender, text in arrived:
                    if self.side_of[sender] == side and self._random.random() >= self.loss:
                        planner.hear_claim(text, self.time_s)
                uavs = list(self.side_of.values()).count(side)
                if text := planner.step(self.time_s, uavs, self.period_s):
                    self._in_flight.append((name, text))
            history.append(self.leaders)
        return history


@pytest.mark.parametrize('seed', range(3))
def test_one_of_many_leads_and_keeps_the_lead_under_packet_loss(seed):
    network = Network(10, loss=0.2, seed=seed)
    network.run(4)
    (leader,) = network.leaders
    network.start('late')
    assert all(leaders == [leader] for leaders in network.run(120))


@pytest.mark.parametrize('period_s', [0.5, 1, 600])
def test_a_dead_leader_is_replaced_by_one_other_within_a_period_and_a_quarter(period_s):
    network = Network(6, period_s=period_s)
    network.run(4)
    ids = set()
    for _ in range(5):
        (leader,) = network.leaders
        ids.add(network.planners.pop(leader).claim.planner_id)
        assert max(map(len, network.run(1.25 * min(period_s, 1)))) == len(network.leaders) == 1
    assert len(ids) == 5


@pytest.mark.parametrize('leaders_side', [1, 5])
def test_each_side_of_a_partition_has_a_leader_and_the_larger_sides_remains(leaders_side):
    network = Network(6)
    network.run(4)
    (first,) = network.leaders
    with_it = sorted(network.planners, key=lambda name: name != first)[:leaders_side]
    network.side_of |= dict.fromkeys(with_it, 1)
    network.run(10)
    (second,) = set(network.leaders) - {first}
    assert first in network.leaders

    network.side_of = dict.fromkeys(network.side_of, 0)
    network.run(0.3)
    assert network.run(10) == 200 * [[first if leaders_side == 5 else second]]


def test_a_planner_without_standby_is_followed_until_its_plan_is_about_to_expire():
    network = Network(1)
    network.run(4)
    (planner,) = network.planners.values()
    planner.hear_plan(
        json.dumps({**PLAN, 'planner_id': 'ground', 'valid_for_s': 3}), network.time_s
    )
    assert not any(network.run(2))
    assert network.run(0.5)[-1]
    assert planner.flown_roles == {'uav_0': 'uav_0'}


@pytest.mark.parametrize(
    'text',
    ['', '[]', '{}', '[' * 5000, '{"is_leading": true, "uavs": "9", "planner_id": "x"}'],
    ids=len,
)
def test_a_malformed_claim_or_plan_deposes_nobody(text):
    network = Network(1)
    network.run(4)
    (planner,) = network.planners.values()
    for hear in (planner.hear_claim, planner.hear_plan):
        with pytest.raises(DroppedError):
            hear(text, network.time_s)
    assert planner.is_leading
