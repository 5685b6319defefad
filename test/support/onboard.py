"""A UAV's own software, for a host that the test cannot reach over DDS.

It publishes a pose and tasks, and prints each task that it is given to compute.
"""

import itertools
import sys
from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from std_msgs.msg import String


def main(name, x):
    rclpy.init(args=[])
    node = rclpy.create_node('onboard', namespace=name)
    poses = node.create_publisher(PoseStamped, 'pose', 1)
    tasks = node.create_publisher(String, 'tasks', 100)
    node.create_subscription(String, 'covcomp/work', lambda task: print(task.data, flush=True), 100)
    pose, numbers = PoseStamped(), itertools.count()
    pose.pose.position.x = float(x)

    def tick():
        poses.publish(pose)
        tasks.publish(String(data=f'task {name} {next(numbers)}'))

    node.create_timer(0.05, tick)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == '__main__':
    main(*sys.argv[1:])
