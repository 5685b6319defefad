"""Prints each plan and each status as a JSON line, with its `kind` and its time `at_s`."""

import json
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String

from covcomp_ros.nodes import topics

PLANS = 'plans'


def print_document(document):
    print(json.dumps({**document, 'at_s': time.monotonic()}), flush=True)


def print_statuses(node):
    """The kind of a dispatcher's is its UAV's name, and the planner's are `plan`, `swarm`, ...."""

    def show(message):
        for status in message.status:
            kind = status.name.partition(': ')[2].strip('/')
            values = {item.key: item.value for item in status.values}
            print_document({**values, 'kind': kind, 'message': status.message})

    node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, show, 100)


def print_plan(message):
    print_document({**json.loads(message.data), 'kind': PLANS})


def main():
    rclpy.init(args=[])
    node = rclpy.create_node('ground_watch')
    node.create_subscription(String, topics.PLAN, print_plan, 10)
    print_statuses(node)
    rclpy.spin(node)


if __name__ == '__main__':
    main()
