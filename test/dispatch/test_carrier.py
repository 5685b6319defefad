"""Carriers with real TCP on loopback. Lists stand in for DDS, and the clock is simulated."""

import socket
from dataclasses import replace

import pytest

from covcomp_ros.diagnosis.transport import describe_transports, transport_problems
from covcomp_ros.dispatch.carrier import Carrier
from covcomp_ros.dispatch.messages import (
    Failure,
    Hello,
    Request,
    Result,
    Ticket,
    Welcome,
    read_message,
    write_message,
)
from covcomp_ros.dispatch.role import Role
from covcomp_ros.settings.dispatcher import DispatcherSettings
from support.assignments import assignment_text
from support.loopback import loopback

TICKET = Ticket('uav_0', 'id', 'uav_1', 1)
REQUEST, RESULT = Request(TICKET, 'a/msg/B', bytes(200_000)), Result(TICKET, 'a/msg/C', b'cars')
LIMIT_BYTES = 300_000


class Inbox:
    def __init__(self, team, name):
        self._team, self._name = team, name

    def is_ready(self, now_s):
        return True

    def send(self, data):
        self._team.by_dds.append(read_message(data))
        if message := self._team.in_transit(self._team.by_dds[-1]):
            carrier = self._team.master if self._name == 'uav_0' else self._team.worker
            self._team.delivered += carrier.read_inbox(write_message(message), self._team.now_s)

    def close(self):
        pass


class Team:
    def __init__(self, network, master='auto', worker='auto'):
        self.network, self.now_s = network, 0.0
        self.by_dds, self.delivered, self.broken = [], [], []
        self.role = Role()
        self.role.hear(assignment_text({'uav_0': 0.5, 'uav_1': 0.5}), 0.0)
        self.in_transit = lambda message: message
        self.master, self.worker = self.start(master), self.start(worker)

    def start(self, transport='auto'):
        endpoint = None if transport == 'dds' else self.network.endpoint(LIMIT_BYTES)
        settings = DispatcherSettings({'task_transport': transport})
        return Carrier(settings, self.role, lambda name: Inbox(self, name), endpoint, print)

    @property
    def problems(self):
        return transport_problems(self.master, self.role, self.now_s)

    def serve(self):
        self.delivered += self.worker.read_tcp(self.now_s) + self.master.read_tcp(self.now_s)
        self.broken += self.master.tend(['uav_1'], [], self.now_s)

    def run(self, seconds, is_heard=True):
        for _ in range(round(seconds * 4)):
            self.now_s += 0.25
            if is_heard:
                self.master.hear_heartbeat('uav_1', self.worker.tcp_key, self.now_s)
            self.serve()

    def wait_for(self, condition):
        return self.network.wait_for(condition, self.serve)

    def wait_for_transport(self, transport):
        self.run(0.25)
        self.wait_for(lambda: self.master.values()['transport.uav_1'] == transport)

    def carry(self, request=REQUEST, result=RESULT):
        """What arrives, and the kinds of message that DDS carries meanwhile."""
        self.by_dds, self.delivered = [], []
        self.master.send_request(request, self.now_s)
        if self.wait_for(lambda: self.delivered) == [request]:
            self.worker.send_answer(result, self.now_s)
            self.wait_for(lambda: len(self.delivered) == 2)
        return self.delivered, [type(message) for message in self.by_dds]

    def redirect_to(self, port):
        self.in_transit = lambda one: replace(one, port=port) if isinstance(one, Welcome) else one


@pytest.fixture
def network():
    with loopback() as made:
        yield made


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(('127.0.0.1', 0))
        yield held


def test_tasks_and_answers_go_by_tcp_and_dds_carries_only_the_keys(network):
    team = Team(network)
    team.wait_for_transport('tcp')
    team.run(60)
    assert [type(message) for message in team.by_dds] == [Hello, Welcome]
    assert team.carry() == ([REQUEST, RESULT], [])
    (line,) = describe_transports(team.master)
    assert "tasks go to 'uav_1' by TCP" in line and not team.problems


@pytest.mark.parametrize('transports', [('auto', 'dds'), ('dds', 'auto')])
def test_where_one_end_does_without_tcp_dds_carries_all_and_no_key(network, transports):
    team = Team(network, *transports)
    team.run(0.25)
    assert not team.by_dds and not team.problems
    assert team.carry() == ([REQUEST, RESULT], [Request, Result])
    assert ('by DDS, since' in ''.join(describe_transports(team.master))) == (
        transports[0] == 'auto'
    )


def test_a_port_that_refuses_means_dds_until_it_opens(network, closed_port):
    team = Team(network)
    team.redirect_to(closed_port.getsockname()[1])
    team.wait_for_transport('dds')
    assert 'cannot be reached by TCP' in team.problems[0]
    assert team.carry() == ([REQUEST, RESULT], [Request, Result])
    team.in_transit = lambda message: message
    team.run(1)
    team.wait_for_transport('tcp')
    assert not team.problems


def test_tasks_wait_a_few_seconds_for_a_silent_port_and_then_it_is_seldom_tried(
    network, closed_port
):
    team = Team(network)
    closed_port.listen()
    team.redirect_to(closed_port.getsockname()[1])
    team.run(4)
    assert not team.master.is_ready('uav_1', team.now_s)
    team.run(1.5)
    assert team.master.is_ready('uav_1', team.now_s)
    team.run(100)
    team.by_dds.clear()
    team.run(60)
    assert [type(message) for message in team.by_dds] == [Hello, Welcome] * 2


def test_a_worker_that_is_out_of_range_is_not_taken_for_one_without_tcp(network):
    team = Team(network)
    team.in_transit = lambda _message: None
    team.run(0.5)
    team.run(60, is_heard=False)
    assert len(team.by_dds) == 2 and team.master.values()['transport.uav_1'] == ''


@pytest.mark.parametrize('worker', ['auto', 'dds'])
def test_with_tcp_demanded_no_task_goes_by_dds(network, closed_port, worker):
    team = Team(network, 'tcp', worker)
    team.redirect_to(closed_port.getsockname()[1])
    team.run(6)
    assert not team.master.is_ready('uav_1', team.now_s)
    assert team.master.is_blocked('uav_1', team.now_s)
    assert 'it gets no tasks' in team.problems[0]


def test_a_welcome_from_one_who_has_not_read_the_hello_leads_nowhere(network):
    team = Team(network)
    team.in_transit = lambda one: replace(one, key='x' * 40) if isinstance(one, Welcome) else one
    team.run(6)
    assert 'does not answer on covcomp/inbox' in team.problems[0]


def test_a_restarted_worker_is_reported_as_a_break_and_called_again(network):
    team = Team(network)
    team.wait_for_transport('tcp')
    team.worker.close()
    team.worker = team.start()
    team.wait_for(lambda: team.broken)
    team.wait_for_transport('tcp')
    assert team.carry() == ([REQUEST, RESULT], []) and team.broken == ['uav_1']


def test_a_former_worker_is_hung_up_on_and_its_late_answer_goes_by_dds(network):
    team = Team(network)
    team.wait_for_transport('tcp')
    team.master.send_request(REQUEST, team.now_s)
    team.wait_for(lambda: team.delivered)
    team.master.tend([], [], team.now_s)
    streams = team.worker._endpoint.listener.streams
    network.wait_for(lambda: not streams, lambda: team.worker.read_tcp(team.now_s))
    team.worker.send_answer(RESULT, team.now_s)
    assert team.by_dds[-1] == RESULT


@pytest.mark.parametrize('what', ['request', 'result'])
def test_an_oversized_message_fails_its_task_and_names_the_cure(network, what):
    team = Team(network)
    team.wait_for_transport('tcp')
    large = replace({'request': REQUEST, 'result': RESULT}[what], data=bytes(LIMIT_BYTES))
    failure = team.carry(**{what: large})[0][-1]
    assert isinstance(failure, Failure) and 'raise its max_queue_bytes' in failure.cause
    assert team.carry()[0] == [REQUEST, RESULT]


@pytest.mark.parametrize(
    'wrong',
    [REQUEST, replace(RESULT, ticket=replace(TICKET, member='uav_2'))],
    ids=['asks', 'poses'],
)
def test_a_worker_can_only_answer_and_only_in_its_own_name(network, wrong):
    team = Team(network)
    team.wait_for_transport('tcp')
    (stream,) = team.wait_for(team.worker._endpoint.listener.streams.values)
    stream.send(write_message(wrong))
    team.wait_for(lambda: team.master.values()['malformed_messages'])
    assert not team.delivered


@pytest.mark.parametrize(
    ('message', 'change'),
    [
        (Welcome('uav_1', 'x' * 40, 7000, '127.0.0.1'), (b'7000', b'0')),
        (Welcome('uav_1', 'x' * 40, 7000, '127.0.0.1'), (b'127.0.0.1', b'localhost')),
        (Hello('uav_1', 'uav_0', 'x' * 40), (b'x"', b'\\ud800"')),
    ],
    ids=['port', 'address', 'key'],
)
def test_a_malformed_introduction_is_counted(network, message, change):
    team, whole = Team(network), write_message(message)
    for packed in whole, whole.replace(*change):
        team.master.read_inbox(packed, 0.0)
    assert team.master.values()['malformed_messages'] == 1


def test_the_way_back_of_a_task_is_forgotten_once_it_is_answered(network):
    team = Team(network)
    team.wait_for_transport('tcp')
    team.carry()
    team.worker.send_answer(RESULT, team.now_s)
    assert team.by_dds == [RESULT]
