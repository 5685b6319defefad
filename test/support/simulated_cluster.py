"""Dispatchers with handlers on a simulated clock. The network and the handlers are stand-ins."""

from collections import Counter, deque

from covcomp_ros.diagnosis.dispatcher_faults import describe_fault
from covcomp_ros.dispatch.broker import TaskBroker
from covcomp_ros.dispatch.carrier import Carrier
from covcomp_ros.dispatch.child_process import Reply
from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.messages import NO_RESULT, Heartbeat
from covcomp_ros.dispatch.role import Role
from covcomp_ros.settings.dispatcher import DispatcherSettings
from support.assignments import assignment_text

STEP_S, STEPS_PER_TEND = 0.01, 10


class Cluster:
    """uav_0 is the master. A task is its number as text, and so is its result."""

    def __init__(self, task_times_s, fractions=None, **parameters):
        self.now_s, self.parameters = 0.0, parameters
        self.outcomes, self.task_count = [], 0
        self.uavs = {}
        self._step = self._sequence = 0
        for index, task_s in enumerate(task_times_s):
            self.start(f'uav_{index}', task_s)
        self.master = self.uavs['uav_0']
        total = sum(1 / task_s for task_s in task_times_s)
        self.assign(fractions or [1 / task_s / total for task_s in task_times_s])
        self.run(0.5)

    def start(self, name, task_s, **parameters):
        self.uavs[name] = Uav(self, name, task_s, {**self.parameters, **parameters})

    def assign(self, fractions):
        self._sequence += 1
        named = {f'uav_{index}': share for index, share in enumerate(fractions)}
        self.master.role.hear(assignment_text(named, sequence=self._sequence), self.now_s)

    def publish(self, count, size=0):
        for _ in range(count):
            self.task_count += 1
            self.master.broker.accept((b'%d' % self.task_count).rjust(size), self.now_s)

    def run(self, seconds, rate=0.0):
        first = self.task_count
        for step in range(round(seconds / STEP_S)):
            self.publish(first + int((step + 1) * STEP_S * rate) - self.task_count)
            self._step += 1
            self.now_s = self._step * STEP_S
            for uav in self.uavs.values():
                uav.step(self._step % STEPS_PER_TEND == 0)

    @property
    def results(self):
        return sorted(int(one.result) for one in self.outcomes if one.status == 'completed')

    @property
    def has_every_result_once(self):
        return self.results == list(range(1, self.task_count + 1))

    @property
    def computed_by(self):
        done = (one for one in self.outcomes if one.status == 'completed')
        return Counter(one.member or 'uav_0' for one in done)

    def count(self, key):
        return self.master.broker.values()[key]


class Uav:
    def __init__(self, cluster, name, task_s, parameters):
        self.cluster, self.name, self.task_s = cluster, name, task_s
        self.is_cut_off = self.loses_messages = False
        self.delay_s = 0.0
        self.faults = lambda number: None  # or 'raise', 'hang', 'crash' or 'nothing'
        self.load_error, self.load_count = '', 0
        self.calls, self.warnings, self.inbox = [], [], deque()
        self.may_import = []  # for each call
        self.role, self.id = Role(), f'{name}@{cluster.now_s}'
        settings = DispatcherSettings({'handler': 'some:function', **parameters})
        self.handler_queue = HandlerQueue(
            settings, lambda: _Handler(self), self._warn, cluster.now_s
        )
        carrier = Carrier(settings, self.role, self._link_to, None, self._warn)
        self.broker = TaskBroker(
            settings, self.role, self.id, self.handler_queue, carrier, self._end
        )

    def step(self, is_tending):
        cluster, now_s = self.cluster, self.cluster.now_s
        while self.inbox and self.inbox[0][0] <= now_s:
            self.broker.read_inbox(self.inbox.popleft()[1], now_s)
        self.broker.tend_handler(now_s)
        if is_tending:
            if self is not cluster.master and not self.is_cut_off:
                heartbeat = self.broker.filled_in(Heartbeat(dispatcher_id=self.id))
                cluster.master.broker.hear_heartbeat(self.name, heartbeat, now_s)
            self.broker.tend(now_s)

    def _link_to(self, name):
        return _Link(self, name)

    def _end(self, outcome):
        self.cluster.outcomes.append(outcome)
        outcome.task.ended_s = self.cluster.now_s

    def _warn(self, kind, detail):
        self.warnings.append(describe_fault(kind, detail))


class _Link:
    def __init__(self, sender, name):
        self._sender, self._name = sender, name

    def is_ready(self, now_s):
        return self._name in self._sender.cluster.uavs

    def send(self, data):
        cluster = self._sender.cluster
        ends = self._sender, cluster.uavs[self._name]
        if not any(end.is_cut_off or end.loses_messages for end in ends):
            ends[1].inbox.append((cluster.now_s + max(end.delay_s for end in ends), data))

    def close(self):
        pass


class _Handler:
    def __init__(self, uav):
        self._uav = uav
        uav.load_count += 1
        self._reply, self._due_s = Reply(uav.load_error), uav.cluster.now_s + 0.2

    def call(self, _type_name, may_import, task):
        assert self._reply is None
        self._uav.may_import.append(may_import)
        self._uav.calls.append(int(task))
        fault = self._uav.faults(int(task))
        self._reply = Reply(fault, has_ended=fault == 'crash') if fault else Reply(data=task)
        if fault == 'nothing':
            self._reply = Reply(data=NO_RESULT)
        duration_s = {None: self._uav.task_s, 'hang': 1e9}.get(fault, STEP_S)
        self._due_s = self._uav.cluster.now_s + duration_s - 1e-9

    def receive(self):
        if self._uav.cluster.now_s < self._due_s:
            return None
        reply, self._reply = self._reply, None
        return reply

    def close(self):
        self._reply = None
