"""A circling UAV's own software: MAVROS's fixes, and frames that are half a second old.

SIGUSR1 starts the camera, and stops it again. It prints the number of each task that it sends.
"""

import itertools
import signal
import sys
import time
from contextlib import suppress

import rclpy
from builtin_interfaces.msg import Time
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, NavSatFix

from support.circling import fix_at


def stamped(message, time_s):
    message.header.stamp = Time(sec=int(time_s), nanosec=int(time_s % 1 * 1e9))
    return message


def main(name):
    switches, numbers = [], itertools.count(1)
    signal.signal(signal.SIGUSR1, lambda *_: switches.append(True))
    rclpy.init(args=[])
    node = rclpy.create_node('camera', namespace=name)
    fixes = node.create_publisher(
        NavSatFix, 'mavros/global_position/global', qos_profile_sensor_data
    )
    tasks = node.create_publisher(CompressedImage, 'tasks', 1000)

    def send_fix():
        lat, lon, alt = fix_at(time_s := time.time())
        fixes.publish(stamped(NavSatFix(latitude=lat, longitude=lon, altitude=alt), time_s))

    def take_photo():
        if len(switches) == 1:
            photo = CompressedImage(format=str(number := next(numbers)), data=bytes(100_000))
            tasks.publish(stamped(photo, time.time() - 0.5))
            print('task', number, flush=True)
        elif len(switches) == 2:
            switches.append(True)
            print('stopped', flush=True)

    node.create_timer(0.2, send_fix)
    node.create_timer(0.2, take_photo)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == '__main__':
    main(*sys.argv[1:])
