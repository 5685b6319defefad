"""A detector node as such packages are written, which knows nothing of dispatchers.

It reads `image_raw`, and publishes an image's first byte on `detections`, or nothing if that is 0.
"""

import time
from contextlib import suppress

import rclpy
from geometry_msgs.msg import PointStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image


class Detector(Node):
    def __init__(self):
        super().__init__('detector')
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._detections = self.create_publisher(PointStamped, 'detections', qos)
        self.create_subscription(Image, 'image_raw', self._detect, qos)

    def _detect(self, image):
        time.sleep(0.03)
        if image.data[0]:
            found = PointStamped(header=image.header)
            found.point.x = float(image.data[0])
            self._detections.publish(found)


if __name__ == '__main__':
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Detector())
