"""One worker and several masters, on a simulated clock. The test writes the masters' requests."""

from collections import defaultdict

import pytest

from covcomp_ros import InputError
from covcomp_ros.dispatch.assignment import read_assignment
from covcomp_ros.dispatch.messages import (
    Refusal,
    Request,
    Result,
    Ticket,
    read_message,
    write_message,
)
from support.assignments import assignment_text
from support.simulated_cluster import Cluster, Uav


class Worker(Uav):
    """``answers`` has what reaches each inbox that it has opened."""

    def __init__(self, **parameters):
        self.answers, self.is_listened_to = defaultdict(list), True
        cluster = Cluster([1.0])
        super().__init__(cluster, 'van', 0.1, parameters)
        cluster.uavs['van'] = self
        self.is_cut_off = True  # from the cluster's own master
        cluster.run(0.5)

    def ask(self, master, numbers, size=0, type_name=''):
        for number in numbers:
            request = Request(
                Ticket(master, master, 'van', number), type_name, (b'%d' % number).rjust(size)
            )
            self.broker.read_inbox(write_message(request), self.cluster.now_s)

    def numbers(self, master, kind):
        return [one.ticket.number for one in self.answers[master] if isinstance(one, kind)]

    def _link_to(self, name):
        return Inbox(self, self.answers[name])


class Inbox:
    def __init__(self, worker, answers):
        self._worker, self._answers = worker, answers

    def is_ready(self, now_s):
        return self._worker.is_listened_to

    def send(self, data):
        self._answers.append(read_message(data))


def test_each_master_gets_its_own_answers_and_takes_turns_with_one_that_floods():
    worker = Worker()
    worker.ask('greedy', range(1, 101))
    worker.ask('modest', [201, 202])
    worker.cluster.run(0.65)
    assert worker.calls == [1, 2, 201, 3, 202, 4, 5]
    assert worker.numbers('modest', Result) == [201, 202]
    assert worker.numbers('greedy', Result) == [1, 2, 3, 4]


@pytest.mark.parametrize('limit', [{'queue_depth': 4}, {'max_queue_bytes': 16 * 4000}], ids=str)
def test_a_full_queue_refuses_the_newest_of_the_master_that_fills_it(limit):
    worker = Worker(**limit)
    worker.ask('greedy', range(1, 8), size=1000)
    assert worker.numbers('greedy', Refusal) == [6, 7]
    worker.ask('modest', [201, 202, 203], size=1000)
    worker.cluster.run(1)
    assert worker.numbers('greedy', Refusal) == [6, 7, 5, 4]
    assert worker.numbers('modest', Refusal) == [203]
    assert sorted(worker.calls) == [1, 2, 3, 201, 202]


def test_answers_that_nobody_takes_stay_within_their_part_of_the_memory():
    worker = Worker(max_queue_bytes=32 * 3500)
    worker.is_listened_to = False
    for number in range(1, 11):
        worker.ask('deaf', [number], size=1000)
        worker.cluster.run(0.1)
    worker.is_listened_to = True
    worker.cluster.run(0.2)
    assert worker.numbers('deaf', Result) == [8, 9, 10]
    assert worker.broker.values()['dropped_answers'] == 7


@pytest.mark.parametrize(
    ('fields', 'masters'),
    [
        ({}, {'uav_1'}),
        ({'serves': ['uav_1', 'uav_2']}, {'uav_1', 'uav_2'}),
        ({'fractions': {'van': 1.0}, 'master': 'van', 'serves': ['van', 'uav_2']}, {'uav_2'}),
        ({'role': 'unassigned'}, set()),
    ],
    ids=['one master', 'two', 'a master itself', 'none'],
)
def test_the_way_back_to_each_master_is_open_before_its_first_task(fields, masters):
    worker = Worker()
    worker.role.hear(assignment_text(name='van', **fields), worker.cluster.now_s)
    worker.cluster.run(0.1)
    assert worker.answers.keys() == masters


@pytest.mark.parametrize('serves', ['uav_1', [''], [1]])
def test_serves_must_be_a_list_of_names(serves):
    with pytest.raises(InputError, match='its serves is'):
        read_assignment(assignment_text(serves=serves))


def test_a_master_computes_its_own_tasks_and_another_masters_in_turn():
    worker = Worker()
    text = assignment_text({'van': 1.0}, name='van', master='van', serves=['greedy'])
    worker.role.hear(text, worker.cluster.now_s)
    worker.ask('greedy', range(1, 101))
    for task in b'201', b'202', b'203':
        worker.broker.accept(task, worker.cluster.now_s)
    worker.cluster.run(0.75)
    assert worker.calls == [1, 2, 201, 3, 202, 4, 203, 5]
    assert worker.cluster.results == [201, 202, 203]
    assert worker.numbers('greedy', Result) == [1, 2, 3, 4]


def test_what_waits_for_a_handler_that_crashes_is_refused_at_once():
    worker = Worker()
    worker.faults = {1: 'crash'}.get
    worker.ask('master', [1, 2, 3])
    worker.cluster.run(0.1)
    assert worker.numbers('master', Refusal) == [2, 3]


def test_only_the_type_of_its_own_tasks_may_be_imported_by_the_handler():
    worker = Worker()
    worker.ask('master', [1], type_name='own/msg/Frame')
    worker.handler_queue.own_type_name = 'own/msg/Frame'
    worker.ask('master', [2], type_name='other/msg/Frame')
    worker.ask('master', [3], type_name='own/msg/Frame')
    worker.cluster.run(0.3)
    assert worker.may_import == [False, False, True]
