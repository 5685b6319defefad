"""Poses in metres, on ENU axes as REP 103 asks."""

from typing import Any

from covcomp_ros.tracking.readings import Point, Reading


def xyz(point: Any) -> Point:
    return point.x, point.y, point.z


def read_pose(message: Any) -> Reading:
    return Reading(xyz(message.position))


def read_stamped_pose(message: Any) -> Reading:
    return read_pose(message.pose)


def read_pose_with_covariance(message: Any) -> Reading:
    return read_pose(message.pose.pose)
