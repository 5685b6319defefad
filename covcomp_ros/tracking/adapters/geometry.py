"""Poses in metres, on ENU axes as REP 103 asks."""

from collections.abc import Sequence
from typing import Any

from covcomp_ros.model.arrays import Point
from covcomp_ros.tracking.adapters.cdr import CdrFields
from covcomp_ros.tracking.frame_tree import Quaternion
from covcomp_ros.tracking.readings import Reading


def xyz(point: Any) -> Point:
    return point.x, point.y, point.z


def xyzw(rotation: Any) -> Quaternion:
    return rotation.x, rotation.y, rotation.z, rotation.w


def stamp_ns(header: Any) -> int:
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def frame_name(frame_id: str) -> str:
    return frame_id.lstrip('/')


def is_blank(pose: Sequence[float]) -> bool:
    """Vicon and RTAB-Map send seven zeros for a lost body. A ROS 2 pose starts with w = 1."""
    return not any(pose)


def pose_reading(
    pose: Sequence[float], stamp: int = 0, frame_id: str = '', variance_m2: float = 0.0
) -> Reading:
    """``pose`` is a position and a quaternion."""
    return Reading(
        (pose[0], pose[1], pose[2]),
        frame=frame_name(frame_id),
        stamp=stamp,
        variance_m2=variance_m2,
        is_blank=is_blank(pose),
    )


def read_pose(fields: CdrFields) -> Reading:
    return pose_reading(fields.numbers('7d', 8))


def read_stamped_pose(fields: CdrFields) -> Reading:
    header = fields.header()
    return pose_reading(fields.numbers('7d', 8), *header)


def read_pose_with_covariance(fields: CdrFields) -> Reading:
    return _with_covariance(fields, fields.header())


def read_odometry(fields: CdrFields) -> Reading:
    header, _child_frame = fields.header(), fields.text()
    return _with_covariance(fields, header)


def _with_covariance(fields: CdrFields, header: tuple[int, str]) -> Reading:
    *pose, variance_m2 = fields.numbers('8d', 8)
    return pose_reading(pose, *header, variance_m2)
