"""Poses in metres, on ENU axes as REP 103 asks."""

from typing import Any

from covcomp_ros.tracking.frame_tree import Quaternion
from covcomp_ros.tracking.readings import Point, Reading


def xyz(point: Any) -> Point:
    return point.x, point.y, point.z


def xyzw(rotation: Any) -> Quaternion:
    return rotation.x, rotation.y, rotation.z, rotation.w


def stamp_ns(header: Any) -> int:
    return int(header.stamp.sec) * 10**9 + int(header.stamp.nanosec)


def frame_name(frame_id: str) -> str:
    return frame_id.lstrip('/')


def is_blank(position: Point, rotation: Any) -> bool:
    """Vicon and RTAB-Map send seven zeros for a lost body. A ROS 2 pose starts with w = 1."""
    return not (any(position) or any(xyzw(rotation)))


def read_pose(pose: Any, header: Any = None, variance_m2: float = 0.0) -> Reading:
    position = xyz(pose.position)
    return Reading(
        position,
        frame=frame_name(header.frame_id) if header else '',
        stamp=stamp_ns(header) if header else 0,
        variance_m2=variance_m2,
        is_blank=is_blank(position, pose.orientation),
    )


def read_stamped_pose(message: Any) -> Reading:
    return read_pose(message.pose, message.header)


def read_pose_with_covariance(message: Any) -> Reading:
    return read_pose(message.pose.pose, message.header, float(message.pose.covariance[0]))
