import json
import math
from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros import InputError, Settings, Swarm, solve
from covcomp_ros.diagnosis.dispatcher_health import consumer_problems, describe_role, role_problems
from covcomp_ros.dispatch.assignment import read_assignment
from covcomp_ros.dispatch.forwarder import TaskForwarder
from covcomp_ros.dispatch.outbox import LINGER_S, PATIENCE_S
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.model.plan import assignment_documents
from covcomp_ros.settings.dispatcher import DispatcherSettings
from support.assignments import assignment_text
from support.strategies import seeded

ALL_TO_ONE, ALL_TO_TWO = {'uav_1': 1.0}, {'uav_2': 1.0}


class Swarmside:
    """A forwarder, and what its senders have carried."""

    def __init__(self, **parameters):
        self.deaf, self.open, self.arrived = set(), set(), defaultdict(list)
        self.role = Role()
        settings = DispatcherSettings(parameters)
        self.forwarder = TaskForwarder(settings, self.role, lambda member: ListSender(self, member))
        self.forwarder.tend(0)

    def problems(self, now_s):
        return role_problems(self.role, now_s) + consumer_problems(self.forwarder, now_s)

    def hear(self, now_s, fractions=None, **fields):
        self.role.hear(assignment_text(fractions, **fields), now_s)
        self.forwarder.tend(now_s)

    def destination(self, now_s):
        self.arrived.clear()
        self.forwarder.accept(b'task', now_s)
        return next(iter(self.arrived), None)


class ListSender:
    def __init__(self, side, member):
        self._side, self._member = side, member
        side.open.add(member)

    def is_ready(self, now_s):
        return self._member not in self._side.deaf

    def send(self, task):
        assert self._member not in self._side.deaf
        self._side.arrived[self._member].append(task)

    def close(self):
        self._side.open.remove(self._member)


def test_tasks_stay_on_board_before_any_assignment_after_it_expires_and_when_unassigned():
    side = Swarmside()
    assert side.destination(0) == ON_BOARD
    side.hear(10, ALL_TO_ONE, valid_for_s=3, stamp=-1e9)
    assert side.destination(12.9) == 'uav_1'
    assert side.destination(13.1) == ON_BOARD
    assert 'expired' in describe_role(side.role, False, 13.1)
    side.hear(14, role='unassigned', master=None, sequence=2)
    assert side.destination(14) == ON_BOARD


def test_an_older_plan_is_ignored_even_after_the_newer_one_expires():
    side = Swarmside()
    side.hear(0, ALL_TO_ONE, sequence=8, valid_for_s=3)
    side.hear(1, ALL_TO_TWO, sequence=7)
    assert side.destination(1) == 'uav_1'
    side.hear(4, ALL_TO_TWO, sequence=7)
    assert side.destination(4) == ON_BOARD


def test_a_restarted_planner_is_followed_at_once_and_its_predecessor_never_returns():
    side = Swarmside()
    side.hear(0, ALL_TO_ONE, planner_id='a', sequence=900)
    side.hear(1, ALL_TO_TWO, planner_id='b', sequence=0, valid_for_s=3)
    side.hear(2, ALL_TO_ONE, planner_id='a', sequence=900)
    assert side.destination(2) == 'uav_2'
    assert not side.problems(2)
    assert side.destination(5) == ON_BOARD


def test_one_late_plan_from_a_replaced_planner_does_not_take_over():
    side = Swarmside()
    side.hear(0, ALL_TO_ONE, planner_id='a')
    for sequence in range(4):
        side.hear(1, ALL_TO_TWO, planner_id='b', sequence=sequence)
    side.hear(2, ALL_TO_ONE, planner_id='a', sequence=2)
    assert side.destination(2) == 'uav_2'


def test_one_stray_assignment_does_not_displace_a_running_planner_for_long():
    side = Swarmside()
    side.hear(0, ALL_TO_ONE, planner_id='b')
    side.hear(0.5, ALL_TO_TWO, planner_id='a', valid_for_s=1e6)
    for second in 1, 2:
        side.hear(second, ALL_TO_ONE, planner_id='b', sequence=1 + second)
    assert side.destination(2) == 'uav_1'


@pytest.mark.parametrize('order', ['ab', 'ba'])
def test_dispatchers_agree_on_one_of_two_competing_planners_until_it_stops(order):
    side, fractions = Swarmside(), {'a': ALL_TO_ONE, 'b': ALL_TO_TWO}
    for second in range(10):
        for rival in order:
            side.hear(second, fractions[rival], planner_id=rival, sequence=second, valid_for_s=3)
            assert second < 3 or side.destination(second) == 'uav_1'
    assert "['a', 'b'] compete" in side.problems(9)[0]
    side.hear(11, ALL_TO_TWO, planner_id='b', sequence=10)
    assert side.destination(13) == 'uav_2'
    assert not side.problems(13)


def test_tasks_wait_in_order_for_a_member_that_is_not_matched_yet():
    side = Swarmside()
    side.deaf.add('uav_1')
    side.hear(0, ALL_TO_ONE)
    side.forwarder.accept(b'1', 0)
    side.forwarder.accept(b'2', 1)
    assert not side.arrived
    side.deaf.clear()
    side.forwarder.tend(2)
    assert side.arrived == {'uav_1': [b'1', b'2']}


def test_the_share_of_a_member_without_a_consumer_is_taken_back_until_it_has_one():
    side = Swarmside()
    side.deaf.add('uav_1')
    side.hear(0, ALL_TO_ONE)
    side.forwarder.accept(b'1', 0)
    side.forwarder.tend(PATIENCE_S + 1)
    assert side.arrived == {ON_BOARD: [b'1']}
    assert side.destination(PATIENCE_S + 2) == ON_BOARD
    assert "['uav_1']" in side.problems(PATIENCE_S + 2)[0]
    side.deaf.clear()
    assert side.destination(PATIENCE_S + 3) == 'uav_1'


def test_a_master_with_a_fraction_of_0_passes_a_deserted_share_to_its_other_workers():
    side = Swarmside()
    side.deaf.add('uav_1')
    side.hear(0, {'uav_0': 0.0, 'uav_1': 0.6, 'uav_2': 0.1, 'uav_3': 0.3, 'uav_4': 0.0})
    for _ in range(100):
        side.forwarder.accept(b'task', 0)
    side.forwarder.tend(PATIENCE_S + 1)
    assert {name: len(tasks) for name, tasks in side.arrived.items()} == {'uav_2': 25, 'uav_3': 75}


def test_tasks_wait_or_are_dropped_when_only_members_with_a_fraction_of_0_listen():
    side = Swarmside(queue_depth=2)
    side.deaf.add('uav_1')
    side.hear(0, {'uav_0': 0.0, 'uav_1': 1.0, 'uav_2': 0.0})
    for task in b'1', b'2', b'3':
        side.forwarder.accept(task, PATIENCE_S + 1)
    side.deaf.clear()
    side.forwarder.tend(PATIENCE_S + 2)
    assert side.arrived == {'uav_1': [b'2', b'3']}
    assert side.forwarder.counts.dropped_without_consumer == 1


@pytest.mark.parametrize(('member', 'address'), [('uav_0', ON_BOARD), ('uav_1', 'uav_1')])
def test_tasks_that_wait_for_a_member_go_elsewhere_once_its_fraction_is_0(member, address):
    side = Swarmside()
    side.deaf.add(address)
    side.hear(0, {member: 1.0})
    side.forwarder.accept(b'task', 0)
    side.deaf.clear()
    side.hear(1, {member: 0.0, 'uav_2': 1.0}, sequence=2)
    assert side.arrived == {'uav_2': [b'task']}


def test_a_member_with_a_fraction_of_0_needs_no_consumer():
    side = Swarmside()
    side.deaf.update([ON_BOARD, 'uav_2'])
    side.hear(0, {'uav_0': 0.0, 'uav_1': 1.0, 'uav_2': 0.0})
    side.forwarder.tend(PATIENCE_S + 1)
    assert not side.problems(PATIENCE_S + 1)


@pytest.mark.parametrize(('depth', 'most_bytes'), [(2, 10**6), (100, 5000)])
def test_without_any_consumer_only_the_newest_tasks_are_kept(depth, most_bytes):
    side = Swarmside(queue_depth=depth, max_queue_bytes=most_bytes)
    side.deaf.add(ON_BOARD)
    tasks = [digit * 1000 for digit in (b'1', b'2', b'3')]
    for task in tasks:
        side.forwarder.accept(task, 0)
    assert 'start its consumer' in side.problems(PATIENCE_S + 1)[0]
    side.deaf.clear()
    side.forwarder.tend(60)
    assert side.arrived == {ON_BOARD: tasks[1:]}
    assert side.forwarder.counts.dropped_without_consumer == 1


def test_the_limit_in_bytes_is_for_all_members_together():
    side = Swarmside(max_queue_bytes=20_000)
    side.deaf.update([ON_BOARD, 'uav_1', 'uav_2'])
    side.hear(0, {'uav_0': 0.2, 'uav_1': 0.4, 'uav_2': 0.4})
    for _ in range(100):
        side.forwarder.accept(bytes(1000), 0)
    assert side.forwarder.values()['waiting'] == 10
    assert side.forwarder.counts.dropped_without_consumer == 90


def test_a_task_that_waits_longer_than_its_greatest_age_is_dropped():
    side = Swarmside(max_task_age_s=2)
    side.deaf.add(ON_BOARD)
    side.forwarder.accept(b'old', 0)
    side.forwarder.accept(b'new', 1)
    side.deaf.clear()
    side.forwarder.tend(2.5)
    assert side.arrived == {ON_BOARD: [b'new']}
    assert side.forwarder.counts.dropped_too_old == 1


def test_senders_do_not_pile_up_as_members_come_and_go():
    side = Swarmside()
    for plan in range(100):
        side.hear(plan * 0.75 * LINGER_S, {f'visitor_{plan}': 1.0}, sequence=plan)
    assert side.open == {ON_BOARD, 'visitor_98', 'visitor_99'}


SPLITS = {'uav_0': 0.3, 'uav_2': 0.7}, {'uav_0': 0.0, 'uav_1': 0.5, 'uav_2': 0.5}
members = st.sampled_from([ON_BOARD, 'uav_1', 'uav_2'])
events = st.one_of(
    st.tuples(st.just('tasks'), st.integers(1, 6)),
    st.tuples(st.just('wait'), st.sampled_from([0.1, PATIENCE_S + 1, LINGER_S + 1])),
    st.tuples(st.just('deafen'), st.sets(members)),
    st.tuples(st.just('plan'), st.sampled_from([None, ALL_TO_ONE, *SPLITS])),
)


@seeded(150)
@given(st.lists(events, min_size=5, max_size=30))
def test_each_task_arrives_once_or_is_counted_whatever_happens(story):
    side, now_s = Swarmside(queue_depth=4, max_queue_bytes=2000), 0.0
    counts, received = side.forwarder.counts, 0
    for sequence, (event, detail) in enumerate([*story, ('deafen', set()), ('wait', 0.1)]):
        if event == 'tasks':
            for _ in range(detail):
                side.forwarder.accept(b'%200d' % received, now_s)
                received += 1
        elif event == 'wait':
            now_s += detail
            side.forwarder.tend(now_s)
        elif event == 'deafen':
            side.deaf = detail
        else:
            side.hear(now_s, detail, sequence=sequence, valid_for_s=10)
    arrived = [task for tasks in side.arrived.values() for task in tasks]
    assert len(set(arrived)) == len(arrived)
    assert len(arrived) + counts.dropped_without_consumer == received


MALFORMED = {
    'not a JSON object': ['', '[]', '{"role"', '[' * 100_000],
    'the limit is': [' ' * 2**21],
    'schema': ['{}', assignment_text(schema='covcomp.assignment/2')],
    'role': [assignment_text(role='queen'), assignment_text(role=['master'])],
    'planner_id': [assignment_text(planner_id={})],
    'sequence': [assignment_text(sequence=value) for value in ('3', 1.5, True, None)],
    'valid_for_s': [assignment_text(valid_for_s=x) for x in (-1, math.nan, math.inf, 10**400)],
    'name': [assignment_text(name='')],
    'task_fractions': [
        assignment_text(role='master', task_fractions=fractions)
        for fractions in (
            {},
            [1.0],
            {'': 1.0},
            {'a': '1'},
            {'a': 0.5},
            {'a': math.nan},
            {'a': 1.5, 'b': -0.5},
            dict.fromkeys(range(5001), 1 / 5001),
        )
    ],
}


@pytest.mark.parametrize('cause', MALFORMED)
def test_a_malformed_assignment_names_its_flaw_and_leaves_the_last_one_in_force(cause):
    side = Swarmside()
    side.hear(0, ALL_TO_ONE, sequence=0)
    for text in MALFORMED[cause]:
        with pytest.raises(InputError, match=cause):
            side.role.hear(text, 1)
    assert side.destination(1) == 'uav_1'
    assert side.role.malformed_count == len(MALFORMED[cause])


def test_the_planners_own_documents_are_read_also_with_fields_from_later_releases():
    plan = solve(Swarm([[0, 0], [50, 0]]), Settings({'required_masters': ['uav_0']}))
    documents = assignment_documents(plan, ['uav_0', 'uav_1', 'gone'])
    read = [read_assignment(json.dumps({**document, 'later': 1})) for document in documents]
    assert [assignment.role for assignment in read] == ['master', 'worker', 'unassigned']
    assert read[0].task_fractions == plan.task_fractions
