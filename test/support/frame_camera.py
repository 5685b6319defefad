"""A UAV's camera, on a host that the test cannot reach.

With `NAME X Y Z`, it also reports that pose to a real planner. Without, it is uav_0's, and stands
in for the planner: uav_1 gets every frame, and the dispatchers' statuses are printed too.

Each line of input, `COUNT SIZE_BYTES RATE_HZ`, starts a series of frames in place of the last.
Each outcome is printed, with its `delay_s` from the camera.
"""

import json
import os
import sys
import time
from array import array
from queue import Empty, Queue
from threading import Thread

import rclpy
from geometry_msgs.msg import Point, PoseStamped
from rclpy.time import Time
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from support.assignments import assignment_text
from support.ground_watch import print_document, print_statuses

POSE_PERIOD_S = 0.25


def print_outcome(message):
    outcome = json.loads(message.data)
    seconds, nanoseconds = outcome['stamp']
    print_document({**outcome, 'delay_s': time.monotonic() - seconds - nanoseconds / 1e9})


def report_pose(node, x, y, z):
    poses, message = node.create_publisher(PoseStamped, 'pose', 1), PoseStamped()
    message.pose.position = Point(x=x, y=y, z=z)

    def report():
        message.header.stamp = node.get_clock().now().to_msg()
        poses.publish(message)

    node.create_timer(POSE_PERIOD_S, report)


def assign_every_frame_to_the_worker(node):
    planner = node.create_publisher(String, topics.ASSIGNMENT, topics.LATCHED)
    planner.publish(String(data=assignment_text({'uav_0': 0.0, 'uav_1': 1.0}, valid_for_s=1e6)))


def take_frames(camera, line, lines):
    """Return the next line."""
    count, size_bytes, rate_hz = map(int, line.split())
    frame, began_s = CompressedImage(data=array('B', os.urandom(size_bytes))), time.monotonic()
    for number in range(count):
        try:
            return lines.get(timeout=max(began_s + number / rate_hz - time.monotonic(), 0))
        except Empty:
            frame.header.stamp = Time(nanoseconds=time.monotonic_ns()).to_msg()
            camera.publish(frame)
    return lines.get()


def film(node, camera, lines):
    line, results = lines.get(), node.resolve_topic_name(topics.RESULTS)
    while not (camera.get_subscription_count() and node.count_publishers(results)):
        time.sleep(0.05)
    while True:
        line = take_frames(camera, line, lines)


def main(name='uav_0', *position):
    rclpy.init(args=[])
    node, lines = rclpy.create_node('camera', namespace=name), Queue()
    camera = node.create_publisher(CompressedImage, topics.TASKS, 10)
    node.create_subscription(String, topics.OUTCOMES, print_outcome, 1000)
    if position:
        report_pose(node, *map(float, position))
    else:
        assign_every_frame_to_the_worker(node)
        print_statuses(node)
    Thread(target=rclpy.spin, args=[node], daemon=True).start()
    Thread(target=film, args=[node, camera, lines], daemon=True).start()
    for line in sys.stdin:
        lines.put(line)
    os._exit(0)  # the other threads are still running


if __name__ == '__main__':
    main(*sys.argv[1:])
