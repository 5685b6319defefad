"""A consumer of dispatched tasks. Run one beside each dispatcher, in the same namespace:

    python3 examples/consumer.py --ros-args -r __ns:=/uav_0

Tasks arrive untouched, so each must say where it came from. Here its frame_id starts with the
UAV's name, as in uav_0/camera. That stays right even if the plan changes while it is under way.
"""

import json
import re
import zlib
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

# The first result for a master is published before DDS has connected the two, so keep it.
RESULTS_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def process(image):
    """Your detector goes here."""
    return {'checksum': zlib.crc32(image.data)}


class Consumer(Node):
    def __init__(self):
        super().__init__('consumer')
        self.swarm, _, self.uav = self.get_namespace().rpartition('/')
        self.to_master = {}
        self.create_subscription(CompressedImage, 'covcomp/work', self.on_task, 1000)
        self.create_subscription(String, 'results', self.on_result, RESULTS_QOS)

    def on_task(self, image):
        master = image.header.frame_id.partition('/')[0]
        if not re.fullmatch(r'[A-Za-z]\w{0,99}', master, re.ASCII):
            self.get_logger().warning(f'frame_id {image.header.frame_id!r} names no UAV')
            return
        if master not in self.to_master:
            topic = f'{self.swarm}/{master}/results'
            self.to_master[master] = self.create_publisher(String, topic, RESULTS_QOS)
        stamp = [image.header.stamp.sec, image.header.stamp.nanosec]
        result = {'stamp': stamp, 'computed_by': self.uav, **process(image)}
        self.to_master[master].publish(String(data=json.dumps(result)))

    def on_result(self, result):
        self.get_logger().info(f'result: {result.data}')


if __name__ == '__main__':
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Consumer())
