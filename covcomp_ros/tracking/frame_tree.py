"""A tree of coordinate frames, as tf has it, but with only the newest transform of each."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from covcomp_ros.model.arrays import Point

Quaternion = tuple[float, float, float, float]  # x, y, z, w

_MAX_DEPTH = 64  # also ends a loop of frames


class Transform(NamedTuple):
    child: str
    parent: str
    translation: Point
    rotation: Quaternion
    is_static: bool = False


class FrameTree:
    def __init__(self, by_child: Mapping[str, Transform]) -> None:
        self.by_child = by_child

    def above(self, frame: str) -> Iterator[Transform]:
        """The transforms from this frame up to its root."""
        for _ in range(_MAX_DEPTH):
            if not (transform := self.by_child.get(frame)):
                return
            yield transform
            frame = transform.parent

    def locate(self, point: Point, frame: str, target: str) -> tuple[Point, str]:
        """The point in ``target``, or else in the root above ``frame``, and which of the two."""
        descent = list(self.above(target))
        meeting_frames = [target, *(transform.parent for transform in descent)]
        for transform in self.above(frame):
            if frame in meeting_frames:
                break
            point, frame = _to_parent(transform, point), transform.parent
        if frame not in meeting_frames:
            return point, frame
        for transform in reversed(descent[: meeting_frames.index(frame)]):
            point = _to_child(transform, point)
        return point, target


def _to_parent(transform: Transform, point: Point) -> Point:
    (x, y, z), (dx, dy, dz) = _rotated(point, transform.rotation), transform.translation
    return x + dx, y + dy, z + dz


def _to_child(transform: Transform, point: Point) -> Point:
    (x, y, z), (dx, dy, dz) = point, transform.translation
    *axis, w = transform.rotation
    return _rotated((x - dx, y - dy, z - dz), (axis[0], axis[1], axis[2], -w))


def _rotated(point: Point, rotation: Quaternion) -> Point:
    """p + 2 w (q × p) + 2 q × (q × p), for the unit quaternion (q, w). All zeros turn nothing."""
    norm = math.hypot(*rotation) or 1.0
    x, y, z, w = (part / norm for part in rotation)
    once = _cross((x, y, z), point)
    twice = _cross((x, y, z), once)
    x, y, z = (point[i] + 2 * (w * once[i] + twice[i]) for i in range(3))
    return x, y, z


def _cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
