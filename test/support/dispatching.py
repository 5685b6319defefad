"""A test's side of one real dispatcher: its camera, its consumer and its diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String, UInt32

from covcomp_ros.nodes import topics


class DispatchedUav:
    """Tasks are numbers. ``work`` holds those that this UAV was given to compute."""

    def __init__(self, ros, namespace, parameters=None):
        self._ros, self._namespace = ros, namespace
        self.process = ros.start('dispatcher', parameters, namespace=namespace)
        self._camera = ros.node.create_publisher(UInt32, f'{namespace}/tasks', 1000)
        self._planner = None
        self.work = listen_to_work(ros, namespace)
        self.status = {}
        ros.node.create_subscription(DiagnosticArray, '/diagnostics', self._hear_status, 10)

    def wait_until_ready(self):
        self._ros.wait_for(self._camera.get_subscription_count)

    def send(self, *numbers):
        for number in numbers:
            self._camera.publish(UInt32(data=number))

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


def listen_to_work(ros, namespace):
    numbers = []
    topic = f'{namespace}/{topics.WORK}'
    ros.node.create_subscription(UInt32, topic, lambda task: numbers.append(task.data), 1000)
    return numbers
