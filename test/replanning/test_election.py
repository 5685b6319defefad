"""Standby planners on a network that loses messages, one way or both, and splits."""

import json
from itertools import pairwise

import pytest

from covcomp_ros.dispatch.role import Role
from covcomp_ros.replanning.addressees import Addressees
from covcomp_ros.replanning.claims import Claim, planner_id_for
from covcomp_ros.tracking.readings import DroppedError
from support.assignments import assignment_text
from support.standby_network import TICK_S, Network, plan_text

SEEDS = pytest.mark.parametrize('seed', [0, pytest.param(1, marks=pytest.mark.slow)])


def settled(size=6, planners=None, **options):
    """The network, and its leader."""
    network = Network(size, planners, **options)
    network.run(9)
    (leader,) = network.leaders
    return network, leader


def all_keep_a_role(network, seconds, but=None):
    others = [host for host in network.hosts if host is not but]
    return all(network.run(seconds, lambda _: all(map(network.followed_by, others))))


def is_followed_by_all(network, leader, but=None):
    followed = {network.followed_by(host) for host in network.hosts if host is not but}
    return followed == {leader.planner.claim.planner_id}


class TestFailure:
    @SEEDS
    def test_one_of_many_leads_and_keeps_the_lead_under_packet_loss(self, seed):
        network, leader = settled(10, planners=9, loss=0.2, seed=seed)
        network.start(network.hosts[-1])
        assert all(leaders == [leader] for leaders in network.run(60))

    @pytest.mark.parametrize('period_s', [0.5, 1, 600])
    def test_a_dead_leader_is_replaced_by_one_other_within_a_period_and_a_quarter(self, period_s):
        network, leader = settled(period_s=period_s)
        ids = set()
        for _ in range(5):
            ids.add(leader.planner.claim.planner_id)
            leader.planner = None
            assert max(map(len, network.run(1.25 * min(period_s, 1)))) == 1
            (leader,) = network.leaders
            network.run(3)
        assert len(ids) == 5

    def test_a_standby_that_has_only_just_started_takes_over_once_it_has_listened(self):
        network, leader = settled(planners=1)
        network.start(network.hosts[1])
        network.run(2)
        leader.planner = None
        assert network.run(1.1)[-1] == [network.hosts[1]]

    @SEEDS
    def test_no_assignment_expires_though_the_leader_and_both_deputies_die_at_once(self, seed):
        network, leader = settled(8, seed=seed)
        for host in leader, *network.deputies:
            host.planner = None
        while not network.leaders:
            assert all_keep_a_role(network, TICK_S)
        assert network.leaders[0].planner.claim.uavs == 8
        assert all_keep_a_role(network, 15)
        assert (len(network.leaders), len(network.deputies)) == (1, 2)

    @pytest.mark.parametrize('leaders_side', [1, 5])
    def test_each_side_of_a_partition_has_a_leader_and_the_larger_sides_remains(self, leaders_side):
        network, first = settled()
        in_line = sorted(network.hosts, key=lambda host: not host.planner.follows_poses)
        for host in sorted(in_line, key=lambda host: host is not first)[:leaders_side]:
            host.side = 1
        assert all_keep_a_role(network, 10)
        (second,) = set(network.leaders) - {first}
        assert first in network.leaders

        for host in network.hosts:
            host.side = 0
        network.run(0.3)
        assert network.run(10) == 200 * [[first if leaders_side == 5 else second]]


class TestPoorLinks:
    @SEEDS
    @pytest.mark.parametrize('victim', ['leader', 'deputy', 'another'])
    @pytest.mark.parametrize('fault', ['loss_in', 'loss_out'])
    def test_a_planner_that_is_deaf_or_mute_costs_no_other_uav_its_role(self, victim, fault, seed):
        network, leader = settled(seed=seed)
        others = [host for host in network.hosts if not host.planner.follows_poses]
        victim = {'leader': leader, 'deputy': network.deputies[0], 'another': others[0]}[victim]
        setattr(victim, fault, 1.0)
        assert all_keep_a_role(network, 15, but=victim)
        (healthy,) = set(network.leaders) - {victim}
        assert is_followed_by_all(network, healthy, but=victim)

        setattr(victim, fault, 0.0)
        assert all_keep_a_role(network, 10, but=victim)
        (leader,) = network.leaders
        assert is_followed_by_all(network, leader)

    @SEEDS
    @pytest.mark.parametrize(('loss_in', 'loss_out'), [(0.7, 0), (0, 0.7), (0.7, 0.7), (0.9, 0.9)])
    def test_a_leader_with_a_poor_link_gives_way_for_good(self, loss_in, loss_out, seed):
        network, poor = settled(planners=2, seed=seed)
        poor.loss_in, poor.loss_out = loss_in, loss_out
        network.run(60)
        (healthy,) = set(network.hosts[:2]) - {poor}
        assert all(healthy in leaders for leaders in network.run(30))
        assert all_keep_a_role(network, 10, but=poor)

    @SEEDS
    @pytest.mark.parametrize(('loss_in', 'loss_out'), [(0.5, 0), (0, 0.7), (0.7, 0.7), (0.9, 0.9)])
    def test_a_standby_with_a_poor_link_leaves_the_lead_to_the_healthy(
        self, loss_in, loss_out, seed
    ):
        network, healthy = settled(planners=2, seed=seed)
        (poor,) = network.deputies
        poor.loss_in, poor.loss_out = loss_in, loss_out
        assert all_keep_a_role(network, 15, but=poor)
        assert all(healthy in leaders for leaders in network.run(60))


class TestTypos:
    @pytest.mark.parametrize(('overlooked', 'within_s'), [(range(6), 4), ([3], 8)])
    def test_a_leader_that_overlooks_uavs_gives_way_to_a_correct_standby(
        self, overlooked, within_s
    ):
        network = Network(6, planners=1)
        wrong, correct, *_ = network.hosts
        wrong.overlooks = set(overlooked)
        assert network.run(5)[-1] == [wrong]
        network.start(correct)
        network.run(within_s)
        assert network.run(20) == 400 * [[correct]]
        assert is_followed_by_all(network, correct)

    @SEEDS
    def test_the_one_correct_planner_among_many_leads(self, seed):
        network = Network(6, seed=seed)
        for host in network.hosts[1:]:
            host.overlooks = {0, 1}
        network.run(10)
        assert network.leaders == network.hosts[:1]

    @pytest.mark.parametrize(('uavs', 'lag_s'), [({5}, 3), (set(range(6)), 0.4)])
    def test_a_leader_stays_though_it_loses_uavs_sooner_and_finds_them_later(self, uavs, lag_s):
        network, leader = settled(planners=2)
        (deputy,), history = network.deputies, []
        for first, second, overlooked in (leader, deputy, uavs), (deputy, leader, set()):
            first.overlooks = overlooked
            history += network.run(lag_s)
            second.overlooks = overlooked
            history += network.run(10)
        assert all(leaders == [leader] for leaders in history)


class TestDeputies:
    @SEEDS
    def test_two_follow_the_poses_and_the_others_are_silent(self, seed):
        network, _ = settled(12, loss=0.1, seed=seed)
        network.run(6)
        deputies, before = network.deputies, network.claim_count
        assert network.run(30, lambda _: network.deputies) == 600 * [deputies]
        assert len(deputies) == 2
        assert (network.claim_count - before) / 30 == pytest.approx(10 + 2 * 2, abs=0.5)

    def test_a_deputy_takes_over_before_the_others_subscribe(self):
        network, leader = settled(12)
        deputies, leader.planner = network.deputies, None
        assert max(network.run(1, lambda _: len(network.deputies))) == 2
        assert network.leaders[0] in deputies

    @pytest.mark.parametrize('fault', ['dies', 'overlooks'])
    def test_a_deputy_that_fails_is_replaced_without_waking_all_the_others(self, fault):
        network, leader = settled(12)
        failing = network.deputies[0]
        if fault == 'dies':
            failing.planner = None
        else:
            failing.overlooks = set(range(1, 12))
        assert max(network.run(20, lambda _: len(network.deputies))) <= 4
        assert len(network.deputies) == 2 and failing not in network.deputies
        assert network.leaders == [leader]


class TestPlannersWithoutStandby:
    @staticmethod
    def lead_beside_plans_for(network, uav_count, seconds):
        history = []
        for _ in range(seconds):
            text = plan_text(range(uav_count), 'ground')
            network.hosts[0].planner.hear_plan(text, network.time_s)
            history += network.run(1)
        return history

    def test_one_is_followed_until_its_plan_is_about_to_expire(self):
        network, leader = settled(2, planners=1)
        assert not any(self.lead_beside_plans_for(network, 2, 10) + network.run(1))
        assert network.run(0.5)[-1]
        assert leader.planner.flown_roles == {'0': '0', '1': '1'}

    def test_one_that_is_deaf_is_relieved_until_it_hears_again(self):
        network, standby = settled(planners=1)
        assert not any(self.lead_beside_plans_for(network, 6, 2))
        assert self.lead_beside_plans_for(network, 0, 1)[-1] == [standby]
        assert len(standby.planner.flown_roles) == 6
        assert all(self.lead_beside_plans_for(network, 0, 5))
        assert not any(self.lead_beside_plans_for(network, 6, 2))


class TestTies:
    RIVALS = (
        Claim(True, 9, planner_id_for(1, 'f'), term=1),
        Claim(True, 8, 'f0'),  # no standby
        Claim(True, 8, planner_id_for(2, 'a'), term=2),
        Claim(True, 8, planner_id_for(2, 'b'), term=2),
        Claim(True, 8, planner_id_for(1, 'a'), term=1),
        Claim(True, 0, '00'),
    )

    @staticmethod
    def followed(*documents):
        role = Role()
        for second in range(4):
            for fields in documents:
                role.hear(assignment_text(sequence=second, **fields), second)
        return role.planners.in_force(3).planner_id

    @pytest.mark.parametrize(('winner', 'loser'), list(pairwise(RIVALS)))
    def test_planners_and_dispatchers_choose_the_same(self, winner, loser):
        assert winner.outranks(loser) and not loser.outranks(winner)
        both = [{'planner_id': one.planner_id, 'uavs_heard': one.uavs} for one in (winner, loser)]
        assert self.followed(*both) == self.followed(*both[::-1]) == winner.planner_id

    def test_a_dispatcher_prefers_a_role_to_a_released_planners_farewell(self):
        deaf = {'planner_id': 'a', 'role': 'unassigned'}
        assert self.followed(deaf, {'planner_id': 'b', 'uavs_heard': 3}) == 'b'

    @pytest.mark.parametrize(
        ('uavs', 'planner_id', 'wins'),
        [
            (6, 'standby-0', False),
            (6, 'standby-g', True),
            (7, 'standby-0', True),
            (5, 'standby-g', False),
        ],
    )
    def test_a_released_leader_is_judged_by_its_own_rule(self, uavs, planner_id, wins):
        """There, the greater of (is_leading, uavs, planner_id) wins."""
        network, leader = settled(planners=1)
        text = json.dumps({'is_leading': True, 'uavs': uavs, 'planner_id': planner_id})
        leader.planner.hear_claim(text, network.time_s)
        assert network.run(0.1)[-1] == ([] if wins else [leader])


class TestAddressees:
    ALL = frozenset('abcdef')

    def told(self, has_rival, planned, fading='', after_s=10):
        addressees = Addressees()
        addressees.has_rival = has_rival
        addressees.choose(self.ALL, set(), self.ALL, 0)
        names = addressees.choose(set(planned), set(fading), self.ALL | {'never'}, after_s)
        return ''.join(sorted(names))

    def test_uavs_that_leave_are_told_so(self):
        assert self.told(True, 'abcd') == self.told(False, '') == 'abcdef'

    def test_a_planner_that_may_be_going_deaf_leaves_the_unheard_to_its_rival(self):
        assert self.told(True, 'abcde', fading='cde') == 'ab'
        assert self.told(True, 'abcde', after_s=1) == 'abcde'


@pytest.mark.parametrize(
    'text',
    [
        *('', '[]', '{}', '[' * 5000, '{"is_leading": true, "uavs": "9", "planner_id": "x"}'),
        *(
            '{"is_leading": true, "uavs": 9, "planner_id": "x", ' + field
            for field in ('"term": -1}', '"pose_rate_hz": NaN}', f'"uavs_now": {10**400}}}')
        ),
    ],
    ids=len,
)
def test_a_malformed_claim_or_plan_deposes_nobody(text):
    network = Network(1)
    network.run(4)
    planner = network.hosts[0].planner
    for hear in (planner.hear_claim, planner.hear_plan):
        with pytest.raises(DroppedError):
            hear(text, network.time_s)
    assert network.run(0.1)[-1]
