"""One master's scheduler. The test is its two workers, and sees every request."""

import pytest

from covcomp_ros.dispatch.messages import Heartbeat, Refusal, Result
from covcomp_ros.dispatch.outbox import LINGER_S
from covcomp_ros.dispatch.role import Role
from covcomp_ros.dispatch.scheduler import Scheduler
from covcomp_ros.settings.dispatcher import DispatcherSettings
from support.assignments import assignment_text


class Master:
    def __init__(self, fractions=None, **parameters):
        self.now_s, self.requests, self.outcomes = 0.0, [], []
        self.blocked, self.busy_for = set(), ''
        self._role, self._sequence = Role(), 0
        settings = DispatcherSettings(parameters)
        self.scheduler = Scheduler(settings, self._role, 'own', self, self.outcomes.append)
        self.assign(fractions or {'uav_1': 1.0})

    def assign(self, fractions):
        self._sequence += 1
        text = assignment_text({'uav_0': 0.0, **fractions}, sequence=self._sequence)
        self._role.hear(text, self.now_s)
        self.run(0.25)

    def run(self, seconds):
        heartbeat = Heartbeat(True, 'id', ready=True, measured=True, busy_for=self.busy_for)
        for _ in range(round(seconds * 4)):
            self.now_s += 0.25
            for name in self._role.workers(self.now_s):
                self.scheduler.hear_heartbeat(name, heartbeat, self.now_s)
            self.scheduler.review(self.now_s)
            self.scheduler.send(self.now_s)

    def publish(self, count, size=1):
        for _ in range(count):
            self.scheduler.ledger.accept(bytes(size), self.now_s)
            self.scheduler.send(self.now_s)

    def answer(self, index, is_refused=False):
        ticket = self.requests[index].ticket
        result = Result(ticket, 'std_msgs/msg/String', b'cars')
        self.scheduler.hear_answer(Refusal(ticket, 'full') if is_refused else result, self.now_s)
        self.scheduler.send(self.now_s)

    def sent_to(self, name='uav_1'):
        return [one.ticket.number for one in self.requests if one.ticket.member == name]

    def is_ready(self, member, now_s):
        return member not in self.blocked

    def is_blocked(self, member, now_s):
        return member in self.blocked

    def send(self, request, now_s):
        self.requests.append(request)


def test_a_task_that_a_worker_has_skipped_is_sent_again_at_once():
    master = Master()
    master.publish(2)
    master.answer(1)
    assert master.sent_to() == [1, 2, 1]


@pytest.mark.parametrize(('age_s', 'status'), [(0.49, 'completed'), (0.51, 'dropped_too_old')])
def test_a_result_that_comes_too_late_is_not_taken(age_s, status):
    master = Master(max_task_age_s=0.5)
    master.publish(1)
    master.now_s += age_s
    master.answer(0)
    assert [outcome.status for outcome in master.outcomes] == [status]


def test_a_task_under_way_is_given_up_when_it_is_too_old_though_no_answer_comes():
    master = Master(max_task_age_s=0.6)
    master.publish(1)
    master.run(0.75)
    assert [outcome.status for outcome in master.outcomes] == ['dropped_too_old']


def test_a_worker_that_has_refused_gets_nothing_until_its_next_heartbeat():
    master = Master()
    master.publish(1)
    master.answer(0, is_refused=True)
    assert master.sent_to() == [1]
    master.run(0.25)
    assert master.sent_to() == [1, 1]


def test_a_worker_that_never_answers_is_asked_ever_more_rarely():
    master, asked_s = Master(), []
    master.publish(1)
    while len(master.requests) < 4:
        master.run(0.25)
        asked_s += [master.now_s] * (len(master.requests) - 1 - len(asked_s))
    assert asked_s == pytest.approx([10, 30, 70], abs=1.5)


def test_a_worker_that_says_it_still_has_the_task_is_not_asked_again():
    master = Master()
    master.busy_for = 'another own'
    master.publish(1)
    master.run(30)
    assert master.sent_to() == [1]


def test_tasks_under_way_take_at_most_half_of_the_tasks_memory_and_free_it_when_they_end():
    master = Master(max_queue_bytes=4000)
    master.publish(2, size=1000)
    assert master.sent_to() == [1]
    master.answer(0)
    assert master.sent_to() == [1, 2]


def test_the_share_of_a_worker_whose_link_is_blocked_goes_to_the_other():
    master = Master({'uav_1': 0.5, 'uav_2': 0.5})
    master.blocked.add('uav_1')
    master.publish(2)
    assert master.sent_to('uav_2') == [1, 2]


def test_turns_that_were_dealt_under_one_plan_do_not_count_under_the_next():
    master = Master({'uav_1': 0.1, 'uav_2': 0.9})
    master.publish(22)  # each holds two, and uav_2 has turns to spare
    master.assign({'uav_1': 1.0})
    while (count := len(master.outcomes)) < len(master.requests):
        master.answer(count)
    assert (len(master.sent_to('uav_1')), len(master.sent_to('uav_2'))) == (20, 2)


def test_a_former_worker_is_forgotten():
    master = Master()
    master.assign({'uav_2': 1.0})
    assert 'uav_1' in master.scheduler.members
    master.run(LINGER_S + 1)
    assert 'uav_1' not in master.scheduler.members
