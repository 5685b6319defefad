"""The simulator, for UAVs that fly in Gazebo. It relays their poses, and shows the plan there."""

import atexit
import json
import math
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from geometry_msgs.msg import TransformStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from covcomp_ros.errors import InputError
from covcomp_ros.model.plan import Plan
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.gazebo.painter import Painter
from covcomp_ros.nodes.polling import create_light_publisher, create_polled_subscription, take
from covcomp_ros.nodes.simulator.node import SimulatorNode
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.gazebo import bridge, world
from covcomp_ros.sim.gazebo.command import install_hint
from covcomp_ros.sim.gazebo.flights import Shuttles
from covcomp_ros.sim.gazebo.reconnecting import Reconnector
from covcomp_ros.sim.gazebo.swarm import GazeboSimulation

_TICK_S = 0.05
_RECONNECT_PERIOD_S = 2.0
_START_PATIENCE_S = 30.0


class GazeboNode(SimulatorNode):
    simulation: GazeboSimulation

    def __init__(self, footprint_radii_m: Mapping[str, float], shares_topic: bool) -> None:
        super().__init__(GazeboSimulation)
        names, depth = self.simulation.names, world.queue_size(self.settings)
        self._started_s, self._has_heard_gazebo = time.monotonic(), False
        self._uav_numbers = {name: uav for uav, name in enumerate(names)}
        self._gazebo_poses = create_polled_subscription(
            self, TFMessage, bridge.POSES, QoSProfile(depth=depth), raw=False
        )
        self._odometry = [
            create_light_publisher(self, Odometry, bridge.odometry_topic(name), 10)
            for name in names
        ]
        self._painter = Painter(self, footprint_radii_m, depth)
        self.create_subscription(String, topics.PLAN, self._show, topics.LATCHED)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_TICK_S, self._relay_poses, clock=steady)
        self.create_timer(_TICK_S, self._painter.paint, clock=steady)
        self._shares_topic, self._was_reset = shares_topic, False
        self._reconnector = Reconnector()
        atexit.register(self._reconnector.close)
        self.create_timer(_RECONNECT_PERIOD_S, self._reconnect, clock=steady)
        if isinstance(self.simulation.flights, Shuttles):
            self._drive_command = Twist()
            self._drive = create_light_publisher(self, Twist, bridge.DRIVE, 1)
            self.create_timer(_TICK_S, self._drive_shuttles, clock=steady)

    def check_settings(self, settings: SimulatorSettings) -> None:
        super().check_settings(settings)
        if settings['speed_mps'] != self.settings['speed_mps']:
            raise InputError(
                'parameter speed_mps is built into the Gazebo world; launch again to change it'
            )

    def warn_without_clock(self) -> None:
        has_arrived = {
            'clock': self.get_clock().now().nanoseconds > 0,
            'poses': self._has_heard_gazebo or not self.simulation.names,
        }
        missing = ' and no '.join(what for what in has_arrived if not has_arrived[what])
        if missing and time.monotonic() - self._started_s > _START_PATIENCE_S:
            self.get_logger().warning(
                f'Gazebo has sent no {missing}. With many UAVs, raise net.core.rmem_default and '
                f'launch again. If ros_gz_bridge is for another Gazebo, {install_hint()}',
                throttle_duration_sec=_START_PATIENCE_S,
            )

    def _reconnect(self) -> None:
        has_clock = self.get_clock().now().nanoseconds > 0
        lost = [] if has_clock else [world.CLOCK_TOPIC]
        silent = self.simulation.silent | (has_clock and not self._has_heard_gazebo)
        lost += [
            world.pose_topic(self.simulation.names[uav], self._shares_topic, self._was_reset)
            for uav in silent.nonzero()[0]
        ]
        if self._has_heard_gazebo:
            # Nothing tells whether these arrive.
            drives = isinstance(self.simulation.flights, Shuttles)
            lost += [world.COLOUR_TOPIC, *([world.DRIVE_TOPIC] if drives else [])]
        self._reconnector.attend_to(lost)

    def _relay_poses(self) -> None:
        # Not `alive`: a model that sends a pose is in the world, even if it was late.
        is_on = self.simulation.switched_on
        for message in take(self._gazebo_poses):
            for pose in message.transforms:
                uav = self._uav_numbers.get(pose.child_frame_id)
                if uav is not None:
                    odometry = self._move(uav, pose)
                    if is_on[uav]:
                        self._odometry[uav].publish(odometry)

    def _move(self, uav: int, pose: TransformStamped) -> Odometry:
        self._has_heard_gazebo = True
        stamp_s = pose.header.stamp.sec + pose.header.stamp.nanosec / 1e9
        if self.simulation.goes_back(uav, stamp_s):
            self._was_reset = True
            self._painter.colouring.start_again()
        place, turn = pose.transform.translation, pose.transform.rotation
        heading = math.atan2(
            2 * (turn.w * turn.z + turn.x * turn.y), 1 - 2 * (turn.y**2 + turn.z**2)
        )
        twist = self.simulation.move(uav, stamp_s, np.array([place.x, place.y, place.z]), heading)

        odometry = Odometry(child_frame_id=f'{pose.child_frame_id}/base_footprint')
        odometry.header.stamp = pose.header.stamp
        odometry.header.frame_id = self.settings['frame_id']
        point = odometry.pose.pose.position
        point.x, point.y, point.z = place.x, place.y, place.z
        odometry.pose.pose.orientation = turn
        odometry.twist.twist.linear = Vector3(x=twist.forward_mps, y=twist.left_mps, z=twist.up_mps)
        odometry.twist.twist.angular.z = twist.turn_rate
        return odometry

    def _drive_shuttles(self) -> None:
        flights, linear = self.simulation.flights, self._drive_command.linear
        assert isinstance(flights, Shuttles)
        if self._has_heard_gazebo:
            linear.x = flights.next_speed_mps(self.simulation.positions, linear.x)
            self._drive.publish(self._drive_command)

    def _show(self, message: String) -> None:
        # The simulator's own subscription reports a message that is no plan.
        with suppress(ValueError, RecursionError):
            self._painter.follow(Plan.from_dict(json.loads(message.data)))


def make_node() -> GazeboNode:
    return GazeboNode(**json.loads(Path(sys.argv[1]).read_text(encoding='utf-8')))
