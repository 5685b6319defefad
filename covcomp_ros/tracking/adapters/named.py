"""Messages that carry many UAVs by name: transforms, and Crazyswarm2's pose arrays."""

from collections.abc import Hashable, Iterator
from typing import Any

from covcomp_ros.tracking.adapters import geometry
from covcomp_ros.tracking.frame_tree import Transform
from covcomp_ros.tracking.readings import Reading


def read_transform(stamped: Any, is_static: bool) -> Transform:
    return Transform(
        child=geometry.frame_name(stamped.child_frame_id),
        parent=geometry.frame_name(stamped.header.frame_id),
        translation=geometry.xyz(stamped.transform.translation),
        rotation=geometry.xyzw(stamped.transform.rotation),
        is_static=is_static,
    )


def read_pose_array(message: Any) -> Iterator[Reading]:
    header = geometry.stamp_ns(message.header), message.header.frame_id
    for item in message.poses:
        pose = *geometry.xyz(item.pose.position), *geometry.xyzw(item.pose.orientation)
        yield geometry.pose_reading(pose, *header)._replace(name=item.name)


def transforms_key(serialized: bytes) -> Hashable:
    """Equal for messages about the same frames: the size and first names, from the CDR bytes."""
    parent_at = 16  # after the encapsulation, the count and the stamp
    parent, child_at = _text_at(serialized, parent_at)
    return len(serialized), parent, _text_at(serialized, child_at)[0]


def pose_array_key(serialized: bytes) -> Hashable:
    """Likewise, for messages about the same UAVs."""
    frame_at = 12  # after the encapsulation and the stamp
    _, count_at = _text_at(serialized, frame_at)
    return len(serialized), _text_at(serialized, count_at + 4)[0]


def _text_at(serialized: bytes, offset: int) -> tuple[bytes, int]:
    """A CDR string, and where the next field starts. Odd bytes only make the key longer."""
    start = offset + 4
    length = int.from_bytes(serialized[offset:start], 'little')
    return serialized[start : start + length], start + length + -length % 4
