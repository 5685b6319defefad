"""Make a detection of each result, as soon as it is known where its frame was taken."""

import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from covcomp_ros.dispatch.ground.messages import DETECTION_SCHEMA
from covcomp_ros.dispatch.memory import SizedQueue
from covcomp_ros.dispatch.messages import pack, unpack
from covcomp_ros.tracking.own_pose import Location

# From a frame's stamp, when it was read, and the time now. None asks for patience.
Locate = Callable[[float, float, float], Location | None]


class FrameResult(NamedTuple):
    """A result, with what its outcome says of it."""

    data: bytes
    master: str
    task: int
    stamp: list[int] | None
    read_s: float  # on the steady clock
    read_ros_time_s: float
    member: str
    latency_s: float


class Detections:
    def __init__(self, locate: Locate, limit_bytes: int) -> None:
        self._locate, self._limit_bytes = locate, limit_bytes
        self._results: SizedQueue[FrameResult] = SizedQueue()

    def __len__(self) -> int:
        return len(self._results)

    def put(self, result: FrameResult) -> None:
        self._results.put(result)

    def take_located(self, now_s: float) -> list[tuple[bytes, Location]]:
        """Each for ``render``, with its location. When memory is short, none waits for a pose."""
        results, located = self._results, []
        while results:
            result = results.items[0]
            seconds, nanoseconds = result.stamp or (0, 0)
            is_short = len(results) > 1 and results.size_bytes > self._limit_bytes
            until_s = math.inf if is_short else now_s
            location = self._locate(seconds + nanoseconds / 1e9, result.read_s, until_s)
            if location is None:
                break
            if not (seconds or nanoseconds):
                location = location._replace(is_by_stamp=True)  # it has none to be doubted
            located.append((pack(_head(results.take(), location), result.data), location))
        return located


def render(packed: bytes, decode: Callable[[bytes], Any]) -> bytes:
    """The detection's JSON. ``decode`` turns the result's bytes into plain values."""
    head, result = unpack(packed)
    return json.dumps({'schema': DETECTION_SCHEMA, **head, 'result': decode(result)}).encode()


def _head(result: FrameResult, location: Location) -> dict[str, Any]:
    position, fix, radius_m, _ = location
    stamp = result.stamp
    if not (stamp and any(stamp)):
        stamp = list(divmod(round(max(result.read_ros_time_s, 0) * 1e9), 10**9))
    return {
        'master': result.master,
        'task': result.task,
        'stamp': stamp,
        'position': position and [round(metres, 3) for metres in position],
        'geo_position': fix and [round(fix[0], 8), round(fix[1], 8), round(fix[2], 3)],
        'coverage_radius_m': radius_m and round(radius_m, 3),
        'member': result.member,
        'latency_s': result.latency_s,
    }
