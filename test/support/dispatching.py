"""A test's side of one real dispatcher: its camera, its consumer and its diagnostics."""

import json
import os

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64, String, UInt32

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.message_types import load_type
from support.shared import REPOSITORY


class DispatchedUav:
    """Tasks are numbers. ``work`` holds those that this UAV was given to compute."""

    def __init__(self, ros, namespace, parameters=None, *, kind=UInt32, environment=None):
        self._ros, self._namespace = ros, namespace
        self.process = ros.start(
            'dispatcher', parameters, namespace=namespace, environment=environment
        )
        self.camera = kind and ros.node.create_publisher(kind, f'{namespace}/tasks', 1000)
        self._planner = None
        self.work = listen_to_work(ros, namespace) if kind is UInt32 else None
        self.status = {}
        ros.node.create_subscription(DiagnosticArray, '/diagnostics', self._hear_status, 10)

    def wait_until_ready(self):
        self._ros.wait_for(self.camera.get_subscription_count)

    def send(self, *numbers):
        for number in numbers:
            self.camera.publish(self.camera.msg_type(data=number))

    def assign(self, text):
        if self._planner is None:
            topic = f'{self._namespace}/{topics.ASSIGNMENT}'
            self._planner = self._ros.node.create_publisher(String, topic, topics.LATCHED)
        self._planner.publish(String(data=text))

    def wait_for_log(self, text):
        self._ros.wait_for(lambda: text in self.process.log)

    def wait_for_status(self, **values):
        wanted = {key: str(value) for key, value in values.items()}
        self._ros.wait_for(lambda: wanted.items() <= self.status.items())

    def _hear_status(self, report):
        for status in report.status:
            if status.hardware_id == self._namespace:
                assert status.name == f'covcomp_dispatcher: {self._namespace}'
                self.status = {item.key: item.value for item in status.values}
                self.status['message'] = status.message


class HandlingUav(DispatchedUav):
    """One with a handler from support.handlers. With ``kind`` None, it has no camera."""

    def __init__(self, ros, namespace, parameters=None, *, kind=String, task_s=0.0, variables=None):
        parameters = {'handler': 'support.handlers:echo', **(parameters or {})}
        environment = {**handler_environment(task_s), **(variables or {})}
        super().__init__(ros, namespace, parameters, kind=kind, environment=environment)
        result_kind = load_type(parameters.get('result_type', 'std_msgs/String'))
        self.results = ros.listen(result_kind, f'{namespace}/results', 1000)
        self.rates = ros.listen(Float64, f'{namespace}/compute_rate')
        self._outcomes = ros.listen(String, f'{namespace}/covcomp/outcomes', 1000)

    @property
    def outcomes(self):
        return [json.loads(message.data) for message in self._outcomes]

    def wait_until_ready(self):
        self._ros.wait_for(lambda: self.rates and self.rates[-1].data and self.status)
        if self.camera:
            super().wait_until_ready()


def handler_environment(task_s):
    paths = [str(REPOSITORY / 'test'), os.environ.get('PYTHONPATH')]
    return {'PYTHONPATH': os.pathsep.join(filter(None, paths)), 'TASK_TIME_S': str(task_s)}


def listen_to_work(ros, namespace):
    numbers = []
    topic = f'{namespace}/{topics.WORK}'
    ros.node.create_subscription(UInt32, topic, lambda task: numbers.append(task.data), 1000)
    return numbers
