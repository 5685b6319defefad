"""The topics from which a dispatcher learns where its UAV is."""

import math
import time
from collections.abc import Callable
from typing import Any

from covcomp_ros.dispatch.role import Role
from covcomp_ros.errors import InputError
from covcomp_ros.nodes.dispatcher.topic_senders import TopicSenders
from covcomp_ros.nodes.planner.topic_discovery import TopicDiscovery
from covcomp_ros.nodes.polling import PolledClockNode
from covcomp_ros.nodes.rclpy_internals import given_parameters
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.own_pose import Location, OwnPose, tracking_settings
from covcomp_ros.tracking.topic_patterns import TopicNaming

# The graph is scanned often only while there is no pose, since that is slow in a large swarm.
_SCAN_S, _SEARCHING_SCAN_S = 5.0, 0.5
_DEFAULTS, _RADIUS = Settings(), 'coverage_radius_m'


class OwnPoseTopics:
    """Until a planner says how to track the UAV, any of its parameters given to this node do."""

    def __init__(
        self,
        node: PolledClockNode,
        role: Role,
        senders: TopicSenders,
        on_fault: Callable[[str, str], None],
    ) -> None:
        self._node, self._role, self._senders, self._on_fault = node, role, senders, on_fault
        self._given = {name: one.value for name, one in given_parameters(node).items()}
        self._pose: OwnPose | None = None
        self._discovery: TopicDiscovery | None = None
        self._configuration: tuple[str, dict[str, Any]] | None = None
        self._scanned_s = -math.inf

    @property
    def is_started(self) -> bool:
        return self._pose is not None

    @property
    def name(self) -> str:
        return self._role.own_name or self._node.get_namespace().rpartition('/')[2] or 'uav'

    @property
    def ros_time_s(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    @property
    def failure(self) -> str:
        """Why a pose topic cannot be read, if that is known."""
        mismatches = self._pose.inputs.mismatches.items() if self._pose else ()
        return next((f'{topic}: {one.failure}' for topic, one in mismatches if one.failure), '')

    def follow(self, now_s: float) -> None:
        """Call this often. Nothing is subscribed to before the first call."""
        self._configure(now_s)
        assert self._pose and self._discovery
        now, pose, discovery = Instant(now_s, now_s), self._pose, self._discovery
        if now_s - self._scanned_s >= (_SCAN_S if pose.is_heard(now_s) else _SEARCHING_SCAN_S):
            self._scanned_s = now_s
            discovery.scan(now)
        discovery.review(now)
        self._node.poll_clock()
        now_s, ros_time_s = time.monotonic(), self.ros_time_s
        discovery.drain(Instant(now_s, now_s))
        pose.record(now_s, ros_time_s, discovery.newest_age_s)

    def locate(self, stamp_s: float, read_s: float, now_s: float) -> Location | None:
        location = self._pose.locate(stamp_s, read_s, now_s) if self._pose else Location()
        is_told = self._role.tracking is not None or _RADIUS in self._given
        if location and not is_told and location.coverage_radius_m == _DEFAULTS[_RADIUS]:
            # The default says nothing of its radius.
            return Location(location.position, location.geo_position, None, location.is_by_stamp)
        return location

    def _configure(self, now_s: float) -> None:
        told = self._role.tracking
        configuration = self.name, self._given if told is None else told
        if configuration == self._configuration:
            return
        self._configuration, settings = configuration, None
        try:
            settings = tracking_settings(configuration[1], self.name)
        except InputError as error:
            self._on_fault('tracking', str(error))
        naming, inputs = TopicNaming.under(self._senders.swarm_namespace), None
        if self._pose is None:
            self._pose = OwnPose(self.name, settings or _DEFAULTS, naming, now_s)
        else:
            inputs = self._pose.inputs
            if settings:
                self._pose.configure(self.name, settings, naming)
        if self._pose.inputs is not inputs:
            if self._discovery:
                self._discovery.close()
            self._discovery = TopicDiscovery(self._node, self._pose.inputs)
            self._scanned_s = -math.inf
