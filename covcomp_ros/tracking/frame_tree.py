"""Find the UAVs among a topic's transforms, which also place sensors, rotors and other frames."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from covcomp_ros.tracking.readings import Point, Reading

_WORLD_FRAMES = frozenset({'world', 'map', 'earth', 'odom'})
_BODY_FRAME = 'base_link'
_MAX_FRAMES = 10_000
_MAX_DEPTH = 16  # also ends a loop of frames


class Transform(NamedTuple):
    child: str
    parent: str
    translation: Point
    rotation: tuple[float, float, float, float]  # x, y, z, w


class FrameTree:
    def __init__(self) -> None:
        self._by_child: dict[str, Transform] = {}
        self._has_world = False

    def readings(
        self, transforms: Sequence[Transform], shared_frame: str, wanted: Collection[str]
    ) -> Iterator[Reading]:
        """The UAVs that these transforms move. A frame in ``wanted`` is a UAV wherever it hangs."""
        worlds = _WORLD_FRAMES | {shared_frame}
        for transform in transforms:
            self._remember(transform)
            self._has_world |= transform.parent in worlds
        for transform in transforms:
            frame = transform.child
            if not frame or frame in wanted:
                yield Reading(self._position(transform, shared_frame), name=frame)
            elif frame == _BODY_FRAME:
                yield Reading(self._position(transform, shared_frame))
            elif name := self._uav_name(transform, worlds):
                yield Reading(self._position(transform, shared_frame), name=name)

    def _remember(self, transform: Transform) -> None:
        self._by_child.pop(transform.child, None)
        if transform.child:
            self._by_child[transform.child] = transform
        if len(self._by_child) > _MAX_FRAMES:
            del self._by_child[next(iter(self._by_child))]

    def _uav_name(self, transform: Transform, worlds: Collection[str]) -> str | None:
        frame, parent = transform.child, transform.parent
        if frame.endswith(f'/{_BODY_FRAME}'):
            name = frame.removesuffix(f'/{_BODY_FRAME}')
        elif _is_top_level(frame) and frame not in worlds and self._is_world(parent, worlds):
            name = frame.removesuffix('_mocap')
        else:
            return None
        has_a_frame_of_its_own = name != frame and (name in self._by_child or name == parent)
        return None if has_a_frame_of_its_own else name

    def _is_world(self, frame: str, worlds: Collection[str]) -> bool:
        """Gazebo names the root after its world, so a root counts if no usual name is in use."""
        if self._has_world:
            return frame in worlds
        return frame not in self._by_child and _is_top_level(frame)

    def _position(self, transform: Transform, shared_frame: str) -> Point:
        """In the shared frame, or else in the root above this transform."""
        position = transform.translation
        for _ in range(_MAX_DEPTH):
            if transform.parent == shared_frame or transform.parent not in self._by_child:
                break
            transform = self._by_child[transform.parent]
            position = _apply(transform, position)
        return position


def _is_top_level(frame: str) -> bool:
    return not ('/' in frame or '::' in frame or frame.startswith('base_'))


def _apply(transform: Transform, point: Point) -> Point:
    """R p + t, with R p = p + 2 w (q × p) + 2 q × (q × p) for the unit quaternion (q, w)."""
    x, y, z, w = transform.rotation
    once = _cross((x, y, z), point)
    twice = _cross((x, y, z), once)
    x, y, z = (transform.translation[i] + point[i] + 2 * (w * once[i] + twice[i]) for i in range(3))
    return x, y, z


def _cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
