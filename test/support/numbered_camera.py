"""A UAV's own software beside a dispatcher with a handler, on a host that the test cannot reach.

It publishes a pose. Each SIGUSR1 makes it publish some numbered tasks, and it prints each result.
"""

import itertools
import signal
import sys
from collections import deque
from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from std_msgs.msg import String

BATCH = 250


def main(name, x):
    due, numbers = deque(), itertools.count()
    signal.signal(signal.SIGUSR1, lambda *_: due.extend(itertools.islice(numbers, BATCH)))
    rclpy.init(args=[])
    node = rclpy.create_node('camera', namespace=name)
    poses = node.create_publisher(PoseStamped, 'pose', 1)
    tasks = node.create_publisher(String, 'tasks', 1000)
    node.create_subscription(
        String, 'results', lambda result: print('result', result.data, flush=True), 1000
    )
    pose = PoseStamped()
    pose.pose.position.x = float(x)

    def take_photo():
        if due and tasks.get_subscription_count():
            tasks.publish(String(data=str(due.popleft())))

    node.create_timer(0.1, lambda: poses.publish(pose))
    node.create_timer(0.02, take_photo)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == '__main__':
    main(*sys.argv[1:])
