"""uav_0's camera and planner, on a host that the test cannot reach. uav_1 gets every frame.

Each line of input, `COUNT SIZE_BYTES RATE_HZ`, starts a series of frames. Each line of output is
an outcome, with its `delay_s` from the camera, or else the values of a dispatcher's status.
"""

import json
import os
import sys
import time
from array import array
from threading import Thread

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.time import Time
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from support.assignments import assignment_text


def print_outcome(message):
    outcome = json.loads(message.data)
    seconds, nanoseconds = outcome['stamp']
    delay_s = time.monotonic() - seconds - nanoseconds / 1e9
    print(json.dumps({**outcome, 'delay_s': delay_s}), flush=True)


def print_status(message):
    for status in message.status:
        values = {item.key: item.value for item in status.values}
        print(json.dumps({'uav': status.hardware_id.strip('/'), **values}), flush=True)


def main():
    rclpy.init(args=[])
    node = rclpy.create_node('camera', namespace='uav_0')
    camera = node.create_publisher(CompressedImage, topics.TASKS, 10)
    node.create_subscription(String, topics.OUTCOMES, print_outcome, 1000)
    node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, print_status, 10)
    planner = node.create_publisher(String, topics.ASSIGNMENT, topics.LATCHED)
    planner.publish(String(data=assignment_text({'uav_0': 0.0, 'uav_1': 1.0}, valid_for_s=1e6)))
    Thread(target=rclpy.spin, args=[node], daemon=True).start()
    for line in sys.stdin:
        count, size_bytes, rate_hz = map(int, line.split())
        while not (camera.get_subscription_count() and node.count_publishers('/uav_0/results')):
            time.sleep(0.05)
        frame, began_s = CompressedImage(data=array('B', os.urandom(size_bytes))), time.monotonic()
        for number in range(count):
            time.sleep(max(began_s + number / rate_hz - time.monotonic(), 0))
            frame.header.stamp = Time(nanoseconds=time.monotonic_ns()).to_msg()
            camera.publish(frame)
    os._exit(0)  # the other thread is still spinning


if __name__ == '__main__':
    main()
