"""Find the UAVs among a topic's transforms, which also place sensors, rotors and other frames."""

import re
from collections.abc import Collection, Set
from functools import cached_property
from typing import NamedTuple

from covcomp_ros.model.arrays import Point
from covcomp_ros.tracking import body_roots
from covcomp_ros.tracking.frame_tree import FrameTree, Transform

_BODY_FRAMES = ('base_link', 'base_footprint')
_WORLD_FRAMES = frozenset({'world', 'map', 'earth', 'odom'})
# One robot's own, such as d1/odom, odom_cf5 or d1/map.
_LOCAL_WORLD = re.compile(r'(^|[/_])odom($|_)|/(map|world)$')


class UavFrame(NamedTuple):
    name: str | None  # None: the UAV that the topic belongs to
    position: Point
    frame: str


class UavFrames:
    """``moving`` has one topic's transforms, and ``whole`` all that apply to that topic."""

    def __init__(self, moving: FrameTree, whole: FrameTree, shared_frame: str) -> None:
        self._moving, self._whole, self._shared_frame = moving, whole, shared_frame
        above_shared = (transform.parent for transform in whole.above(shared_frame))
        self._worlds = {*_WORLD_FRAMES, shared_frame, *above_shared}

    def uav_moved_by(self, transform: Transform, wanted: Collection[str]) -> UavFrame | None:
        """A frame in ``wanted`` is a UAV wherever it hangs."""
        frame, parent = transform.child, transform.parent
        if not frame or frame in wanted:
            return UavFrame(frame, transform.translation, parent)
        if self._is_world_of_a_root_body(transform):
            name = parent.rpartition('/')[0]
            return UavFrame(name or None, (0.0, 0.0, 0.0), parent)
        if _is_body(frame):
            return self._uav_of_body(transform, has_owner=bool(wanted))
        name = frame.removesuffix('_mocap')
        if name != frame and name in self._moving.by_child:
            return None
        if self._has_uav_name(frame) and self._holds_uavs(parent):
            return UavFrame(name, transform.translation, parent)
        return None

    def may_be_overlooked(self, transform: Transform, moved: Set[str]) -> bool:
        """Of a frame that is no UAV: whether it would be one, if its parent were known to be fixed.

        ``moved`` has the frames whose translation has ever changed. A sensor's does not.
        """
        frame, parent = transform.child, transform.parent
        if not (self._has_uav_name(frame) and _is_top_level(parent)) or self._holds_uavs(parent):
            return False
        return parent not in self._whole.by_child or (frame in moved and parent not in moved)

    def _is_world_of_a_root_body(self, transform: Transform) -> bool:
        frame, body, tree = transform.child, transform.parent, self._whole
        if body in tree.by_child or not body_roots.is_body(tree, body, '', frame):
            return False
        return frame == body_roots.world_under(tree, body, self._shared_frame)

    def _has_uav_name(self, frame: str) -> bool:
        return _is_top_level(frame) and not self._is_world(frame) and frame not in self._anchors

    @cached_property
    def _anchors(self) -> set[str]:
        """Frames such as ``field``, from which the body of a UAV with another name hangs."""
        bodies = [frame for frame in self._moving.by_child if '/' in frame and _is_body(frame)]
        return {
            step.parent
            for body in bodies
            for step in self._whole.above(body)
            if step.parent != body.rpartition('/')[0]
        }

    def _uav_of_body(self, transform: Transform, has_owner: bool) -> UavFrame | None:
        name, parent = transform.child.rpartition('/')[0], transform.parent
        if name and (name in self._moving.by_child or name == parent):
            return None  # the UAV has a frame of its own
        # Only the frame that moves the whole vehicle shows it to be alive.
        carriers = (step.child for step in self._moving.above(parent))
        if any(_is_body(one) and one.rpartition('/')[0] == name for one in carriers):
            return None
        if not (name or has_owner):
            if not self._is_world(parent):
                return None
            name = parent.rpartition('/')[0]
        return UavFrame(name or None, *self._body_position(transform))

    def _body_position(self, transform: Transform) -> tuple[Point, str]:
        """A footprint is on the ground, so the height is that of the base_link above it."""
        body = self._whole.by_child.get(transform.child.replace('base_footprint', 'base_link'))
        if body and body.child != transform.child:
            position, frame = self._whole.locate(body.translation, body.parent, transform.parent)
            if frame == transform.parent:
                return position, frame
        return transform.translation, transform.parent

    def _holds_uavs(self, frame: str) -> bool:
        """Gazebo names the root after its world, so a root counts if no usual name is in use."""
        if self._is_fixed_to_a_world(frame):
            return True
        if any(step.parent in self._worlds for step in self._moving.by_child.values()):
            return False
        path = list(self._whole.above(frame))
        root = path[-1].parent if path else frame
        return all(step.is_static for step in path) and _is_top_level(root)

    def _is_fixed_to_a_world(self, frame: str) -> bool:
        for transform in self._whole.above(frame):
            if self._is_world(frame) or not transform.is_static:
                break
            frame = transform.parent
        return self._is_world(frame)

    def _is_world(self, frame: str) -> bool:
        return frame in self._worlds or bool(_LOCAL_WORLD.search(frame))


def _is_body(frame: str) -> bool:
    return frame.rpartition('/')[2] in _BODY_FRAMES


def _is_top_level(frame: str) -> bool:
    return not ('/' in frame or '::' in frame or frame.startswith('base_'))
