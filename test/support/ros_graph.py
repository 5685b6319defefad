"""A test's own node, and the processes it talks to over DDS."""

import json
import time

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from support.ros_process import PATIENCE_S, Process, node_command


class RosGraph:
    """Callbacks and timers of ``node`` run only inside ``wait_for``, so tests need no locks."""

    def __init__(self, domain_id, log_directory):
        self.domain_id = domain_id
        self._log_directory = log_directory
        self._processes = []
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, domain_id=domain_id)
        self.node = rclpy.create_node('test', context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def start(self, node, parameters=None, *, namespace=None, arguments=(), environment=None):
        """Start the 'planner', 'simulator' or 'dispatcher'. It is stopped after the test."""
        command = node_command(node, parameters, namespace=namespace, arguments=arguments)
        return self.run(command, environment)

    def run(self, command, environment=None):
        """Start any command in this domain. It is stopped after the test."""
        log_path = self._log_directory / f'process_{len(self._processes)}.log'
        self._processes.append(Process(command, log_path, environment))
        return self._processes[-1]

    def wait_for(self, condition, timeout_s=PATIENCE_S):
        """Spin until ``condition()`` is true, and return its value."""
        deadline = time.monotonic() + timeout_s
        while not (value := condition()):
            if time.monotonic() > deadline:
                logs = (f'$ {" ".join(p.command)}\n{p.log[-6000:]}' for p in self._processes)
                raise AssertionError('\n'.join([f'still false after {timeout_s} s', *logs]))
            self._executor.spin_once(timeout_sec=0.02)
        return value

    def listen(self, message_type, topic, qos=100):
        """A list that fills with the topic's messages."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def listen_json(self, topic):
        """A list that fills with the documents of a plan or assignment topic."""
        documents = []
        self.node.create_subscription(
            String, topic, lambda text: documents.append(json.loads(text.data)), topics.LATCHED
        )
        return documents

    def wait_for_next(self, messages, condition=lambda message: True):
        """The first message to join the list from now on that meets the condition."""
        start = len(messages)
        return self.wait_for(lambda: [item for item in messages[start:] if condition(item)])[0]

    def repeat(self, topic, message, period_s=0.05, qos=10):
        """Publish a message, which the test may go on changing. Returns the timer."""
        publisher = self.node.create_publisher(type(message), topic, qos)
        return self.node.create_timer(period_s, lambda: publisher.publish(message))

    def call(self, service_type, service, request=None):
        """Call a service, and return its response."""
        client = self.node.create_client(service_type, service)
        self.wait_for(client.service_is_ready)
        future = client.call_async(request or service_type.Request())
        self.wait_for(future.done)
        self.node.destroy_client(client)
        return future.result()

    def set_parameters(self, node_name, values):
        """Set all or none. The result has ``successful`` and ``reason``."""
        parameters = [Parameter(name, value=values[name]).to_parameter_msg() for name in values]
        request = SetParametersAtomically.Request(parameters=parameters)
        service = f'{node_name}/set_parameters_atomically'
        return self.call(SetParametersAtomically, service, request).result

    def close(self):
        for process in self._processes:
            process.close()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
