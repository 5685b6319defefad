"""What adapters make of messages, and why some messages are dropped."""

from typing import Literal, NamedTuple

from covcomp_ros.model.arrays import Point

# What the altitude of a fix counts from. The two are up to about 100 m apart.
Datum = Literal['sea level', 'the ellipsoid']
Fault = Literal[
    'bad position',
    'no fix',
    'far fix',
    'jump',
    'repeated',
    'bad name',
    'too many UAVs',
    'bad compute rate',
    'bad radius',
    'bad battery',
    'bad link rates',
    'unknown peer',
    'unreadable',
    'wrong type',
]


class Reading(NamedTuple):
    """Where one UAV is. An autopilot that knows its own origin gives both forms."""

    position: Point | None = None  # ENU metres from the UAV's own origin
    fix: Point | None = None  # latitude, longitude, and an altitude that is NaN if unknown
    name: str | None = None  # None: the UAV that the topic belongs to
    frame: str = ''  # of the position; empty is the shared one
    stamp: int = 0  # in nanoseconds, on any clock; 0 is unset
    variance_m2: float = 0.0  # of the position, along x
    is_blank: bool = False  # what a tracker sends in place of a pose
    datum: Datum | None = None  # of the fix, where the message's type or topic tells
    receiver: str = ''  # of the fix. ArduPilot puts all its receivers on one topic.


class DroppedError(Exception):
    """Input that cannot be trusted. The text names the cause; ``fault`` is what gets counted."""

    def __init__(self, fault: Fault, cause: str, count: int = 1) -> None:
        super().__init__(cause)
        self.fault, self.count = fault, count


class UselessTopicError(DroppedError):
    """No setting would make this topic usable, so the poses must come from another."""
