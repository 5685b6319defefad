"""A hovering swarm with real dispatchers: this node is its poses, and its master's camera."""

import json
import time
from array import array
from collections.abc import Callable, Mapping
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import DemoNode, DemoNodes

MASTER = 'uav_0'
# The best rate comes from one master. On one computer, sending a task takes next to no time.
_PLANNER = {
    'objective': 'max_rate',
    'min_coverage': 0.0,
    'required_masters': [MASTER],
    'task.input_bits': 0.0,
    'time_budget_s': 0.05,
}
_POSE_PERIOD_S, _SPACING_M = 0.2, 50.0
_DEPTH = 1000


class TaskSwarm:
    def __init__(self, nodes: DemoNodes) -> None:
        self.plan: dict[str, Any] = {}
        self.photo_count = 0
        self.node = node = Node('covcomp_demo', namespace=nodes.namespace, enable_rosout=False)
        self._nodes, self._executor = nodes, SingleThreadedExecutor()
        self._executor.add_node(node)
        self._dispatchers: dict[str, DemoNode] = {}
        self._poses: dict[str, Any] = {}
        self._next_photo_s = 0.0
        self._camera = node.create_publisher(
            CompressedImage, topics.of_uav(MASTER, topics.TASKS), _DEPTH
        )
        node.create_subscription(String, topics.PLAN, self._hear_plan, topics.LATCHED)
        results = topics.of_uav(MASTER, topics.RESULTS)
        node.create_subscription(String, results, lambda _: None, _DEPTH)
        node.create_timer(_POSE_PERIOD_S, self._publish_poses)

    @property
    def is_listening(self) -> bool:
        outcomes = f'{self._nodes.namespace}/{topics.of_uav(MASTER, topics.OUTCOMES)}'
        return bool(self._camera.get_subscription_count() and self.node.count_publishers(outcomes))

    def start_planner(self) -> None:
        self._nodes.start('planner', _PLANNER)

    def start_uav(
        self, name: str, parameters: Mapping[str, object], variables: Mapping[str, str]
    ) -> None:
        self._dispatchers[name] = self._nodes.start('dispatcher', parameters, name, variables)
        if name not in self._poses:
            topic = topics.of_uav(name, topics.POSE)
            self._poses[name] = self.node.create_publisher(PoseStamped, topic, 1)

    def kill_dispatcher(self, name: str) -> None:
        """The UAV's poses go on."""
        self._nodes.kill(self._dispatchers[name])

    def run(self, seconds: float, rate: float, photo_of: Callable[[int], bytes]) -> None:
        """Take ``rate`` photos a second, which may be 0. ``photo_of`` is given their numbers."""
        end_s = time.monotonic() + seconds
        while (now_s := time.monotonic()) < end_s:
            if not rate:
                self._next_photo_s = end_s
            elif now_s >= self._next_photo_s:
                self._next_photo_s = max(self._next_photo_s + 1 / rate, now_s - 1.0)
                self._take_photo(photo_of)
            self._executor.spin_once(max(min(self._next_photo_s, end_s) - time.monotonic(), 0))

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def _take_photo(self, photo_of: Callable[[int], bytes]) -> None:
        self.photo_count += 1
        photo = CompressedImage(format='png', data=array('B', photo_of(self.photo_count)))
        photo.header.frame_id = str(self.photo_count)
        photo.header.stamp = Time(nanoseconds=time.monotonic_ns()).to_msg()
        self._camera.publish(photo)

    def _publish_poses(self) -> None:
        pose = PoseStamped()
        for index, publisher in enumerate(self._poses.values(), start=1):
            pose.pose.position.x = _SPACING_M * index
            publisher.publish(pose)

    def _hear_plan(self, message: String) -> None:
        self.plan = json.loads(message.data)
