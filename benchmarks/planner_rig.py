"""A real planner process and a swarm that feeds it over DDS. Linux only, for it reads /proc."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.polling import take

SIDE_M = 10_000.0


class Rig:
    """UAVs fly straight at ``speed_mps``, and each pose has ``jitter_m`` of noise."""

    def __init__(self, parameters, rate_hz, speed_mps=15.0, jitter_m=0.0, odometry=False):
        self._message = Odometry() if odometry else PoseStamped()
        self._position = (self._message.pose.pose if odometry else self._message.pose).position
        self._rate_hz, self._speed_mps, self._jitter_m = rate_hz, speed_mps, jitter_m
        self._random = np.random.default_rng(0)
        self._began_s = time.monotonic()
        self.uavs = {}  # name: (publisher, start, velocity)
        self.plans = []  # (time of receipt, document)
        self.last_pose_s = 0.0
        self._node = rclpy.create_node('swarm')
        self._plan_topic = self._node.create_subscription(String, topics.PLAN, list, topics.LATCHED)
        command = [sys.executable, '-m', 'covcomp_ros.nodes.planner', '--ros-args']
        square = [0.0, 0.0, SIDE_M, 0.0, SIDE_M, SIDE_M, 0.0, SIDE_M]
        for name, value in {'area.polygon': square, **parameters}.items():
            command += ['-p', f'{name}:={value}']
        self._planner = subprocess.Popen([*command, '--log-level', 'error'])

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self._planner.send_signal(signal.SIGINT)
        self._planner.wait()
        self._node.destroy_node()

    def add(self, names):
        for name in names:
            topic = topics.of_uav(name, topics.POSE)
            publisher = self._node.create_publisher(
                type(self._message), topic, qos_profile_sensor_data
            )
            velocity = self._speed_mps * np.exp(2j * np.pi * self._random.random())
            self.uavs[name] = publisher, complex(*self._random.uniform(0, SIDE_M, 2)), velocity

    def remove(self, name):
        self._node.destroy_publisher(self.uavs.pop(name)[0])

    def fly(self, seconds, until=lambda plan: False):
        """Publish for so long, or until a new plan meets the condition. Return the new plans."""
        first, next_s = len(self.plans), time.monotonic()
        end_s = next_s + seconds
        while (now_s := time.monotonic()) < end_s:
            if now_s >= next_s:
                self._publish_poses()
                next_s = max(next_s + 1 / self._rate_hz, now_s)
            for message in take(self._plan_topic):
                self.plans.append((time.monotonic(), json.loads(message.data)))
                if until(self.plans[-1][1]):
                    return self.plans[first:]
            time.sleep(min(max(next_s - time.monotonic(), 0), 0.005))
        return self.plans[first:]

    def fly_until_all_are_planned(self):
        self.fly(180, until=lambda plan: len(plan['uavs']) == len(self.uavs))
        assert len(self.plans[-1][1]['uavs']) == len(self.uavs), 'the planner misses some UAVs'

    def cpu_seconds(self):
        return planner_cpu_seconds(self._planner.pid)

    def footprint(self):
        """The planner's resident megabytes, subscriptions and publishers."""
        pages = int(Path(f'/proc/{self._planner.pid}/statm').read_text().split()[1])
        return (
            pages * os.sysconf('SC_PAGE_SIZE') / 1e6,
            len(self._node.get_subscriber_names_and_types_by_node('covcomp_planner', '/')),
            len(self._node.get_publisher_names_and_types_by_node('covcomp_planner', '/')),
        )

    def _publish_poses(self):
        position, flown_s = self._position, time.monotonic() - self._began_s
        noise = self._random.normal(0, self._jitter_m, (len(self.uavs), 2)) @ [1, 1j]
        self.last_pose_s = time.monotonic()
        for (publisher, start, velocity), error in zip(self.uavs.values(), noise, strict=True):
            at = complex(start + velocity * flown_s + error)
            position.x, position.y = at.real, at.imag
            publisher.publish(self._message)


def planner_cpu_seconds(pid):
    """Of the planner's own process with its DDS threads, and of its search process."""
    searchers = [child for keeper in children_of(pid) for child in children_of(keeper)]
    return np.array([cpu_seconds_of(pid), sum(map(cpu_seconds_of, searchers))])


def children_of(pid):
    return Path(f'/proc/{pid}/task/{pid}/children').read_text().split()


def cpu_seconds_of(pid):
    fields = Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf('SC_CLK_TCK')
