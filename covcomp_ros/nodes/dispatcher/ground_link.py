"""Takes this UAV's results to every station, each with the place where its frame was taken."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from rclpy.qos import QoSProfile
from std_msgs.msg import String

from covcomp_ros.diagnosis.dispatcher_health import station_problems
from covcomp_ros.dispatch.ground.detections import Detections, FrameResult, render
from covcomp_ros.dispatch.ground.messages import read_receipt
from covcomp_ros.dispatch.ground.uplink import MAX_STATIONS, WINDOW, Uplink
from covcomp_ros.dispatch.ledger import Outcome
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.errors import InputError
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.message_json import decode_result, text_of
from covcomp_ros.nodes.dispatcher.message_types import load_type
from covcomp_ros.nodes.dispatcher.own_pose_topics import OwnPoseTopics
from covcomp_ros.nodes.dispatcher.topic_senders import REFUSED, TopicSenders
from covcomp_ros.nodes.polling import PolledClockNode, create_polled_subscription, take
from covcomp_ros.settings.dispatcher import DispatcherSettings

_RECEIPTS = QoSProfile(depth=8 * MAX_STATIONS, durability=topics.LATCHED.durability)
# The part of the detections' memory for those that wait for a pose.
_UNLOCATED_PARTS = 8


class GroundLink:
    def __init__(
        self,
        node: PolledClockNode,
        settings: DispatcherSettings,
        role: Role,
        senders: TopicSenders,
        dispatcher_id: str,
        on_fault: Callable[[str, str], None],
    ) -> None:
        self._role, self._on_fault = role, on_fault
        self._pose = OwnPoseTopics(node, role, senders, on_fault)
        limit_bytes = MemoryLimits.of(settings).detections
        unlocated_bytes = limit_bytes // _UNLOCATED_PARTS
        self._detections = Detections(self._pose.locate, unlocated_bytes)
        self._uplink = Uplink(
            dispatcher_id,
            partial(
                senders.open, ON_BOARD, topics.UPLINK, String, lambda it: String(data=it.decode())
            ),
            partial(render, decode=partial(decode_result, load_type(settings['result_type']))),
            limit_bytes - unlocated_bytes,
            min(WINDOW, settings['queue_depth']),
        )
        self._unlocated_count = self._foreign_stamp_count = 0
        self._receipts = None
        with suppress(*REFUSED):  # a security policy may date from before this topic
            self._receipts = create_polled_subscription(node, String, topics.RECEIPTS, _RECEIPTS)

    @property
    def has_station(self) -> bool:
        return self._uplink.has_station

    @property
    def uav_name(self) -> str:
        return self._pose.name

    def expect_result(self, now_s: float) -> None:
        if not self._pose.is_started:
            self._pose.follow(now_s)

    def put(self, outcome: Outcome, stamp: list[int] | None, now_s: float) -> None:
        task, name = outcome.task, self._pose.name
        latency_s, member = now_s - task.accepted_s, outcome.member or name
        read_at = task.accepted_s, self._pose.ros_time_s - latency_s
        self._detections.put(
            FrameResult(outcome.result, name, task.number, stamp, *read_at, member, latency_s)
        )

    def tend(self, has_camera: bool, now_s: float) -> None:
        self._hear_receipts(now_s)
        # Poses may come over the air, so a UAV that has no use for them does not ask for them.
        may_need_pose = self.has_station or self._role.last_master == self._role.own_name
        if self._pose.is_started or (has_camera and may_need_pose):
            self._pose.follow(now_s)
        for detection, location in self._detections.take_located(now_s):
            self._uplink.put(detection)
            if self.has_station:
                self._unlocated_count += not (location.position or location.geo_position)
                self._foreign_stamp_count += not location.is_by_stamp
                self._uplink.send(now_s)  # before the next can push it out
        self._uplink.send(now_s)

    def problems(self, now_s: float) -> list[str]:
        failure = self._pose.failure if self.has_station else ''
        return station_problems(self._uplink.waits_s(now_s), failure)

    def values(self) -> dict[str, object]:
        return {
            'waiting_detections': self._uplink.waiting_count,
            'dropped_detections': self._uplink.dropped_count,
            'unclaimed_detections': self._uplink.unclaimed_count,
            'unlocated_detections': self._unlocated_count,
            'foreign_stamps': self._foreign_stamp_count,
        }

    def close(self) -> None:
        if self.has_station and (count := self._uplink.waiting_count + len(self._detections)):
            self._on_fault('stopping', str(count))

    def _hear_receipts(self, now_s: float) -> None:
        for serialized in take(self._receipts) if self._receipts else []:
            try:
                self._uplink.hear(read_receipt(text_of(serialized)), now_s)
            except InputError as error:
                self._on_fault('receipt', str(error))
