"""Five UAVs and a van, with real dispatchers and a station. This node plays their hardware."""

import json
import math
import time
from array import array
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, CompressedImage
from std_msgs.msg import Float64, String

from covcomp_ros.dispatch.ledger import COMPLETED
from covcomp_ros.dispatch.messages import read_heartbeat
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import DemoNode, DemoNodes
from covcomp_ros.nodes.task_demo import cars

_VAN, _FAST_UAV, _CAMERAS = 'van', 'uav_4', ('uav_0', 'uav_1', 'uav_2', 'uav_3')
# In tasks/s, which only the handlers know. Without the fast UAV, there is enough for three cameras.
COMPUTE_RATES = {**dict.fromkeys(_CAMERAS, 1.0), _FAST_UAV: 5.0, _VAN: 3.5}
_PHOTOS_PER_S = 2.0
_FAILS_AT_S, _RETURNS_AT_S, _CYCLE_S = 15, 30, 60

_CENTRES = [(125, 110), (150, 295), (445, 290), (465, 105), (300, 215)]
_ORBIT_M, _ORBIT_S, _HEIGHT_M, _FLIGHT_S = 35.0, 45.0, 60.0, 7200.0
_PLANNER = {
    'sharing': 'pooled',
    'area.polygon': [0.0, 30.0, 560.0, 0.0, 600.0, 220.0, 540.0, 400.0, 40.0, 400.0],
    'zones.car_park.polygon': [395.0, 245.0, 500.0, 245.0, 500.0, 335.0, 395.0, 335.0],
    'zones.car_park.weight': 5.0,
    'origin': [47.3977, 8.5456, 488.0],
    'coverage_radius_m': 130.0,
    'compute_rate': 1.0,
    'task.arrival_rate': _PHOTOS_PER_S,
    'task.input_bits': 4e5,
    'battery.min_master': 0.2,
}
_VAN_POSITION = [290.0, -15.0, 0.0]
_DISPATCHER = {'handler': f'{cars.__name__}:{cars.count_cars_slowly.__name__}'}
_CAR_COUNTS = (0, 0, 3, 0, 0, 0, 0, 0, 0, 12, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 7)  # by photo
_POSE_PERIOD_S, _DEPTH = 0.1, 1000


class DemoTeam:
    def __init__(self, nodes: DemoNodes) -> None:
        self._nodes, self._dispatchers = nodes, dict[str, DemoNode]()
        nodes.start('planner', _PLANNER)
        nodes.start('station', {'position': _VAN_POSITION}, _VAN)
        for name in COMPUTE_RATES:
            self._start(name)
        random = np.random.default_rng(0)
        self._photos = {count: cars.draw_car_park(count, random) for count in set(_CAR_COUNTS)}
        self._counts: Counter[str] = Counter()
        self._masters: list[str] = []
        self._ready: set[str] = set()  # whose handler is loaded
        self._began_s = math.inf  # when the whole team was first in a plan
        self._node = node = Node('covcomp_demo', namespace=nodes.namespace, enable_rosout=False)
        self._publishers: dict[str, Any] = {}
        node.create_subscription(String, topics.PLAN, self._hear_plan, topics.LATCHED)
        detections = topics.of_uav(_VAN, topics.DETECTIONS)
        node.create_subscription(String, detections, self._hear_detection, _DEPTH)
        for name in COMPUTE_RATES:
            heartbeats = topics.of_uav(name, topics.DISPATCHER)
            hear = partial(self._hear_state, name)
            node.create_subscription(String, heartbeats, hear, qos_profile_sensor_data)
        for name in _CAMERAS:
            outcomes = topics.of_uav(name, topics.OUTCOMES)
            node.create_subscription(String, outcomes, self._hear_outcome, _DEPTH)
            self._publisher(name, topics.TASKS, CompressedImage)
        node.create_timer(_POSE_PERIOD_S, self._fly)
        node.create_timer(1 / _PHOTOS_PER_S, self._take_photos)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def run(self, seconds: float) -> None:
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0:
            self._executor.spin_once(left_s)
        is_down = _FAILS_AT_S <= self._flown_s % _CYCLE_S < _RETURNS_AT_S
        if is_down and _FAST_UAV in self._dispatchers:
            self._nodes.kill(self._dispatchers.pop(_FAST_UAV))
            self._ready.discard(_FAST_UAV)
        elif not is_down and _FAST_UAV not in self._dispatchers:
            self._start(_FAST_UAV)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        summary = (
            '{photos} photos: {done} searched, {lost} given up, {resent} sent more than once.\n'
            '{detections} detections reached the van, {right} with the right count of cars.'
        )
        if self._flown_s:
            print(summary.format_map(self._counts), flush=True)

    @property
    def _flown_s(self) -> float:
        return max(time.monotonic() - self._began_s, 0.0)

    def _start(self, name: str) -> None:
        variables = {cars.TASK_TIME_VARIABLE: str(1 / COMPUTE_RATES[name])}
        self._dispatchers[name] = self._nodes.start('dispatcher', _DISPATCHER, name, variables)

    def _publisher(self, name: str, topic: str, kind: type) -> Any:
        if (topic := topics.of_uav(name, topic)) not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(kind, topic, 10)
        return self._publishers[topic]

    def _fly(self) -> None:
        """Each UAV circles, once it can compute."""
        for index, name in enumerate([*_CAMERAS, _FAST_UAV]):
            if name not in self._ready:
                continue
            angle, (x, y) = math.tau * self._flown_s / _ORBIT_S + 2 * index, _CENTRES[index]
            pose = PoseStamped()
            pose.header.stamp = self._node.get_clock().now().to_msg()
            place = pose.pose.position
            place.x, place.y = x + _ORBIT_M * math.cos(angle), y + _ORBIT_M * math.sin(angle)
            place.z = _HEIGHT_M
            self._publisher(name, topics.POSE, PoseStamped).publish(pose)
            if name not in _CAMERAS:
                self._publisher(name, topics.COVERAGE_RADIUS, Float64).publish(Float64(data=0.0))
            charge = max(0.95 - 0.06 * index - self._flown_s / _FLIGHT_S, 0.3)
            battery = BatteryState(percentage=charge, present=True)
            self._publisher(name, 'battery_state', BatteryState).publish(battery)

    def _take_photos(self) -> None:
        for name in self._masters if self._flown_s else ():
            self._counts['photos'] += 1
            data = self._photos[_cars_in(self._counts['photos'])]
            photo = CompressedImage(format='png', data=array('B', data))
            photo.header.frame_id = str(self._counts['photos'])
            photo.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher(name, topics.TASKS, CompressedImage).publish(photo)

    def _hear_plan(self, message: String) -> None:
        plan = json.loads(message.data)
        self._masters = [cluster['master'] for cluster in plan['clusters']]
        if len(plan['uavs']) == len(self._ready) == len(COMPUTE_RATES):
            self._began_s = min(self._began_s, time.monotonic())

    def _hear_state(self, name: str, heartbeat: String) -> None:
        if name in self._dispatchers and read_heartbeat(heartbeat.data).ready:
            self._ready.add(name)

    def _hear_outcome(self, message: String) -> None:
        outcome = json.loads(message.data)
        self._counts['done' if outcome['status'] == COMPLETED else 'lost'] += 1
        self._counts['resent'] += outcome['times_sent'] > 1

    def _hear_detection(self, message: String) -> None:
        result = json.loads(json.loads(message.data)['result'])
        self._counts['detections'] += 1
        self._counts['right'] += result['cars'] == _cars_in(int(result['photo']))


def _cars_in(photo_number: int) -> int:
    return _CAR_COUNTS[photo_number % len(_CAR_COUNTS)]
