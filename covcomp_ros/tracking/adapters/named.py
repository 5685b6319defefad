"""Messages that carry many UAVs by name: transforms, and Crazyswarm2's pose arrays."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Any, Protocol

from covcomp_ros.tracking.adapters.geometry import xyz
from covcomp_ros.tracking.frame_tree import FrameTree, Transform
from covcomp_ros.tracking.readings import Reading


class NamedAdapter(Protocol):
    def sender_key(self, serialized: bytes) -> Hashable:
        """Equal for messages about the same UAVs, of which only the newest is worth reading.

        It is the message's size with its first names, cut from the CDR bytes.
        """

    def read(
        self, messages: Sequence[Any], shared_frame: str, wanted: Collection[str]
    ) -> Iterator[Reading]: ...


class TransformAdapter:
    def __init__(self) -> None:
        self._tree = FrameTree()

    def sender_key(self, serialized: bytes) -> Hashable:
        parent_at = 16  # after the encapsulation, the count and the stamp
        parent, child_at = _text_at(serialized, parent_at)
        return len(serialized), parent, _text_at(serialized, child_at)[0]

    def read(
        self, messages: Sequence[Any], shared_frame: str, wanted: Collection[str]
    ) -> Iterator[Reading]:
        transforms = [_transform(item) for message in messages for item in message.transforms]
        return self._tree.readings(transforms, shared_frame, wanted)


class PoseArrayAdapter:
    def sender_key(self, serialized: bytes) -> Hashable:
        frame_at = 12  # after the encapsulation and the stamp
        _, count_at = _text_at(serialized, frame_at)
        return len(serialized), _text_at(serialized, count_at + 4)[0]

    def read(
        self, messages: Sequence[Any], shared_frame: str, wanted: Collection[str]
    ) -> Iterator[Reading]:
        for message in messages:
            for item in message.poses:
                yield Reading(xyz(item.pose.position), name=item.name)


def _transform(stamped: Any) -> Transform:
    rotation = stamped.transform.rotation
    return Transform(
        child=stamped.child_frame_id.lstrip('/'),
        parent=stamped.header.frame_id.lstrip('/'),
        translation=xyz(stamped.transform.translation),
        rotation=(*xyz(rotation), rotation.w),
    )


def _text_at(serialized: bytes, offset: int) -> tuple[bytes, int]:
    """A CDR string, and where the next field starts. Odd bytes only make the key longer."""
    start = offset + 4
    length = int.from_bytes(serialized[offset:start], 'little')
    return serialized[start : start + length], start + length + -length % 4
