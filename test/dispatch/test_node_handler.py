"""Nodes of many habits as the handler, on a simulated clock. A task is its number as text."""

from collections import Counter

import pytest

from covcomp_ros import InputError
from covcomp_ros.diagnosis.dispatcher_faults import describe_fault
from covcomp_ros.diagnosis.dispatcher_health import handler_problems
from covcomp_ros.dispatch.messages import Failure, Request, Ticket
from covcomp_ros.dispatch.node_handler import NodeHandler
from covcomp_ros.settings.dispatcher import DispatcherSettings

STEP_S = 0.005
TOPICS = {'handler_input': 'in', 'handler_output': 'out'}


class Node:
    """A stand-in for the link and the node behind it, with the dispatcher's queue in front."""

    type_name, problem = 'Image', 'waits for a node'

    def __init__(self, task_s=0.05, *, has_thread=False, has_header=True, **parameters):
        self.task_s, self.has_thread, self.has_header = task_s, has_thread, has_header
        self.finds = self.arrives = lambda number: True
        self.marks = lambda number: [number if has_header else None]  # one for each result
        self.is_there, self.answers_pings, self.is_fragile = True, True, False
        self.now_s, self.count, self.ping_delay_s = 0.0, 0, 0.0
        self.offers, self.warnings = Counter(), []
        self._results, self._pong_s = [], None
        settings = DispatcherSettings({**TOPICS, **parameters})
        warn = lambda *fault: self.warnings.append(describe_fault(*fault))  # noqa: E731
        self.queue = NodeHandler(self, settings, lambda: self.now_s, warn).queue
        self.run_until(lambda: self.queue.is_ready)

    def compute(self, count=1, type_name='Image'):
        """The number in each answer, None for no result, or the Failure."""
        for _ in range(count):
            self.count += 1
            request = Request(Ticket('a', 'b', 'c', self.count), type_name, b'%d' % self.count)
            self.queue.accept(request, self.now_s)
        self.run_until(lambda: len(self.queue.answers) >= count)
        answers, self.queue.answers = self.queue.answers, []
        return [one if isinstance(one, Failure) else int(one.data or 0) or None for one in answers]

    def run_until(self, condition):
        while not condition():
            assert self.now_s < 300
            self.now_s += STEP_S
            self.queue.tend(self.now_s)

    def connect(self):
        return self.is_there and self.answers_pings

    def is_lost(self):
        return not self.is_there

    def offer(self, task):
        number = int(task)
        self.offers[number] += 1
        self._pong_s = self.now_s
        if self.arrives(number):
            done_s = self.now_s + self.task_s
            self._pong_s = self.now_s + self.ping_delay_s if self.has_thread else done_s
            if self.finds(number):
                self._results += [(done_s, task, mark) for mark in self.marks(number)]
        return number if self.has_header else None

    def may_lose(self, task):
        return self.is_fragile

    def pong_s(self):
        has_come = self.answers_pings and self._pong_s is not None and self._pong_s <= self.now_s
        return self._pong_s if has_come else None

    def take(self):
        due = [one for one in self._results if one[0] <= self.now_s]
        self._results = [one for one in self._results if one not in due]
        return [one[1:] for one in due]

    def disconnect(self):
        self._pong_s = None

    def wake_in(self, delay_s):
        pass


def every_third(number):
    return number % 3 == 0


@pytest.mark.parametrize('has_header', [True, False])
@pytest.mark.parametrize('has_thread', [True, False])
def test_each_task_gets_its_result_and_the_node_is_timed(has_thread, has_header):
    node = Node(0.1, has_thread=has_thread, has_header=has_header)
    assert node.compute(10) == list(range(1, 11))
    assert node.queue.compute_rate(node.now_s) == pytest.approx(10, rel=0.1)
    assert set(node.offers.values()) == {1} and not node.warnings


@pytest.mark.parametrize('has_header', [True, False])
@pytest.mark.parametrize('has_thread', [True, False])
def test_silence_is_a_task_with_no_result(has_thread, has_header):
    node = Node(0.1, has_thread=has_thread, has_header=has_header)
    node.finds = every_third
    assert node.compute(30) == [n if every_third(n) else None for n in range(1, 31)]
    assert sum(node.offers.values()) <= 32 and node.queue.counts.late_results == 0


def test_a_node_that_has_never_found_anything_soon_runs_near_its_own_speed():
    node = Node(0.1)
    node.finds = lambda number: False
    assert node.compute(100) == [None] * 100
    assert node.queue.compute_rate(node.now_s) > 7


def test_a_busy_moment_does_not_lose_the_first_find_of_a_node_with_a_thread():
    node = Node(0.2, has_thread=True)
    node.finds = lambda number: number == 21
    node.compute(20)
    node.ping_delay_s = 0.05
    assert node.compute() == [21]


def test_a_first_call_that_blocks_the_node_for_a_minute_is_waited_for():
    assert Node(65).compute() == [1]


def test_a_late_result_is_counted_and_never_taken_for_another_tasks():
    node = Node(0.05, has_thread=True)
    node.finds = every_third
    node.compute(30)
    node.task_s = 1.0
    results = node.compute(30)
    assert all(result in (None, number) for number, result in enumerate(results, 31))
    assert results[-10:] == [n if every_third(n) else None for n in range(51, 61)]
    assert node.queue.counts.late_results == 10 - len(list(filter(None, results))) > 0


def test_a_warm_up_in_a_thread_does_not_slow_the_empty_frames_after_it():
    node = Node(20, has_thread=True)
    node.finds = lambda number: number == 1 and node.offers[1] == 1
    node.compute(200)
    assert node.queue.counts.late_results == 1 and node.queue.compute_rate(node.now_s) > 1.5


def test_a_task_that_is_lost_on_its_way_is_published_again():
    node = Node()
    node.arrives = lambda number: number % 2 or node.offers[number] > 1
    assert node.compute(20) == list(range(1, 21))
    assert 'subscribe reliably' in node.warnings[0]


def test_silence_about_a_task_that_may_be_lost_is_always_doubted_and_warned_of():
    node = Node()
    node.is_fragile, node.arrives = True, lambda number: False
    node.compute(3)
    assert list(node.offers.values()) == [3, 3, 3] and 'never have arrived' in node.warnings[-1]


@pytest.mark.parametrize('has_header', [True, False])
def test_only_the_first_of_several_results_is_taken(has_header):
    node = Node(has_header=has_header)
    node.marks = lambda number: [number if has_header else None] * 2
    assert node.compute(5) == [1, 2, 3, 4, 5]
    assert node.queue.counts.surplus_results == 5


def test_a_node_that_stamps_its_own_time_is_matched_in_order():
    node = Node(0.1)
    node.marks = lambda number: [('now', node.now_s)]
    assert node.compute(20) == list(range(1, 21))
    assert node.queue.compute_rate(node.now_s) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize('earlier_count', [0, 1])
def test_a_strangers_result_is_not_taken(earlier_count):
    node = Node(has_thread=True)
    node.compute(earlier_count)
    node._results.append((node.now_s + 0.02, b'99', 'stranger'))
    assert node.compute() == [earlier_count + 1]


def test_a_node_that_hangs_fails_the_task_and_gets_none_until_it_answers():
    node = Node()
    node.compute(2)
    node.answers_pings, node.finds = False, lambda number: False
    assert 'did not answer for 5 s' in node.compute()[0].cause
    node.run_until(lambda: node.queue.compute_rate(node.now_s) == 0)
    assert 'waits for a node' in handler_problems(node.queue, node.now_s)[0]
    node.answers_pings, node.finds = True, bool
    node.run_until(lambda: node.queue.is_ready)
    assert node.compute() == [4]


def test_a_node_that_leaves_fails_the_task():
    node = Node()
    node.is_there = False
    assert 'left or restarted' in node.compute()[0].cause


def test_silence_ends_within_the_users_time_limit():
    node = Node(handler_timeout_s=0.3)
    node.finds = every_third
    assert node.compute(3) == [None, None, 3]


def test_a_task_of_another_type_fails_with_the_cure():
    node = Node()
    assert 'image_transport' in node.compute(type_name='CompressedImage')[0].cause
    assert not node.offers


@pytest.mark.parametrize('parameters', [{'handler_input': 'in'}, {**TOPICS, 'handler': 'a:b'}])
def test_half_a_node_or_two_handlers_are_refused(parameters):
    with pytest.raises(InputError, match='handler_input'):
        DispatcherSettings(parameters)
