"""A handler that began life as a script: it reads arguments and makes nodes when imported."""

import argparse

import numpy as np
import rclpy
from geometry_msgs.msg import PointStamped
from rclpy.node import Node

parser = argparse.ArgumentParser()
parser.add_argument('--column', type=np.float32, default=np.float32(320.5))
options = parser.parse_args()

rclpy.init()
nodes = [
    Node('plain'),
    rclpy.create_node('nested', namespace='vision'),
    Node('placed', namespace='/elsewhere'),
]
found = PointStamped()


def detect(image):
    if not image.data:
        return None
    found.point.x, found.point.y = options.column, 240
    return found
