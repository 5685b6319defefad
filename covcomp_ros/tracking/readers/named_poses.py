"""Readers of many UAVs' positions, which may each come in a message of their own."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from covcomp_ros.tracking.adapters import geometry, named
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.frame_tree import Transform
from covcomp_ros.tracking.frames import STATIC_SUFFIX
from covcomp_ros.tracking.readers.poses import SkimmingReader
from covcomp_ros.tracking.readers.topic_reader import Connection
from covcomp_ros.tracking.readings import DroppedError, Reading, UselessTopicError
from covcomp_ros.tracking.topic_patterns import TopicMatch
from covcomp_ros.tracking.uav_frames import UavFrames


class NamedPosesReader(SkimmingReader):
    """Without a route, the topic gives no UAVs."""

    queue_depth = 2000
    max_bytes = 2**20

    def __init__(self, connection: Connection, route: TopicMatch | None) -> None:
        super().__init__(connection)
        self._route = route or TopicMatch({}, None)

    def _sender_key(self, serialized: bytes) -> Hashable:
        """Equal for messages about the same UAVs."""
        raise NotImplementedError

    def _readings(self, messages: Sequence[Any]) -> Iterator[Reading]:
        raise NotImplementedError

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        by_sender, run_length = defaultdict(list), self._run_length(now)
        for place, serialized in enumerate(queue):
            by_sender[self._sender_key(serialized)].append(place)
        messages: list[Any] = []
        for place in sorted(one for places in by_sender.values() for one in places[-run_length:]):
            self._attempt(lambda item: messages.append(self._deserialize(item)), queue[place])
        self._attempt(self._use, messages, now)

    def _use(self, message: Any, now: Instant) -> None:
        ranks, rank_of_others = self._route.ranks, self._route.rank_of_others
        readings = list(self._readings(message))
        owner = self._owner()
        for reading in readings:
            name = owner if reading.name is None else reading.name
            if name and (rank := ranks.get(name, rank_of_others)) is not None:
                self._attempt(self._tracker.observe, name, reading, (rank, self.topic), now)
        names = [reading.name for reading in readings]
        if '' in names:
            cause = "its poses have empty names, as Gazebo's world poses have once bridged"
            raise UselessTopicError('bad name', cause, names.count(''))
        if None in names and not ranks:
            cause = (
                f'a bare base_link or base_footprint names no UAV; write NAME={self.topic} in '
                "pose_topics, or put each UAV's name before its frames, as in uav1/base_link"
            )
            raise DroppedError('bad name', cause, names.count(None))

    def _owner(self) -> str | None:
        """The UAV that a body frame without a name stands for."""
        names = list(self._route.ranks)
        moving = self._tracker.frames.own_tree(self.topic).by_child
        return names[0] if len(names) == 1 and names[0] not in moving else None


class PoseArrayReader(NamedPosesReader):
    def _sender_key(self, serialized: bytes) -> Hashable:
        return named.pose_array_key(serialized)

    def _readings(self, messages: Sequence[Any]) -> Iterator[Reading]:
        for message in messages:
            yield from named.read_pose_array(message)


class TransformReader(NamedPosesReader):
    def __init__(self, connection: Connection, route: TopicMatch | None) -> None:
        super().__init__(connection, route)
        self._gives_uavs = route is not None and not self.topic.endswith(f'/tf{STATIC_SUFFIX}')
        self._is_static = self.may_be_latched = self.topic.endswith(STATIC_SUFFIX)
        self._moved: set[str] = set()  # frames whose translation has changed

    def overlooked_frames(self) -> list[str]:
        if not self._gives_uavs or self._route.rank_of_others is None:
            return []
        by_child, uavs = self._tracker.frames.own_tree(self.topic).by_child, self._uav_frames()
        return [
            f'{frame} under {transform.parent}'
            for frame, transform in by_child.items()
            if frame not in self._tracker.names and uavs.may_be_overlooked(transform, self._moved)
        ]

    def _sender_key(self, serialized: bytes) -> Hashable:
        # A static transform is never sent again, so none may be skipped.
        return serialized if self._is_static else named.transforms_key(serialized)

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        if self._gives_uavs or self._is_static or self.topic in self._tracker.frames.needed:
            super()._receive(queue, now)

    def _readings(self, messages: Sequence[Any]) -> Iterator[Reading]:
        frames, topic = self._tracker.frames, self.topic
        items = [item for message in messages for item in message.transforms]
        transforms = [named.read_transform(item, self._is_static) for item in items]
        if self._gives_uavs:
            self._note_moves(transforms)
        frames.hear(topic, transforms)
        if not self._gives_uavs:
            return
        uavs = self._uav_frames()
        for item, transform in zip(items, transforms, strict=True):
            if uav := uavs.uav_moved_by(transform, self._route.ranks):
                yield Reading(
                    uav.position,
                    name=uav.name,
                    frame=uav.frame,
                    stamp=geometry.stamp_ns(item.header),
                    is_blank=geometry.is_blank(transform.translation + transform.rotation),
                )

    def _note_moves(self, transforms: Sequence[Transform]) -> None:
        earlier = self._tracker.frames.own_tree(self.topic).by_child
        self._moved.update(
            one.child
            for one in transforms
            if earlier.get(one.child, one).translation != one.translation
        )
        if len(self._moved) > len(earlier):
            self._moved &= earlier.keys()

    def _uav_frames(self) -> UavFrames:
        frames, topic = self._tracker.frames, self.topic
        shared_frame = geometry.frame_name(self._tracker.settings['frame_id'])
        return UavFrames(frames.own_tree(topic), frames.tree_for(topic), shared_frame)
