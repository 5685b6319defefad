"""What the reader of one log gives: points, and what it has learnt of the log."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain, pairwise
from pathlib import PurePosixPath
from statistics import median
from typing import Literal, NamedTuple

from covcomp_ros.files.text_file import Warn
from covcomp_ros.tracking.adapters.status import FlightState

# Seconds since 1970 for the years 2001 to 2100. A clock that was never set shows an earlier date.
UNIX_TIMES_S = (1e9, 4.1e9)
# What ulog2csv adds to a log's name, for the topics that hold positions.
PX4_TOPIC_SUFFIX = re.compile(r'(?<=.)_vehicle_(global|local)_position_0$')

_STRAY_S = 600
_WEEK_S = 7 * 86400
_GPS_EPOCH_S = 315_964_800 - 18  # since 2017, GPS time has been 18 leap seconds ahead of UTC


class Kind(IntEnum):
    """Of a position. Only the first kind that a vehicle has is replayed."""

    ESTIMATED_FIX = 0
    GPS_FIX = 1
    LOCAL = 2


class TrackPoint(NamedTuple):
    """NaN is unknown."""

    time_s: float
    uav: str | int  # a name, a MAVLink system ID, or 0 for the log's only vehicle
    kind: Kind
    lat_or_x: float
    lon_or_y: float
    height_m: float
    battery: float = math.nan
    compute_rate: float = math.nan
    coverage_radius_m: float = math.nan
    fov_deg: float = math.nan
    flight_state: FlightState | None = None


@dataclass
class LogFile:
    path: str
    name: PurePosixPath  # within the flight's folder
    size: int
    warn: Warn
    is_in_collection: bool
    # The rest is known once all points have been taken.
    is_table: bool = True
    clock: Literal['UTC', 'local time'] | None = None  # None counts from the log's own start
    offset_s: float = 0.0  # from the points' times to that clock
    system_id: int = 0
    non_vehicles: set[int] = field(default_factory=set)
    reference: tuple[float, float, float] | None = None  # what local positions counted from
    has_own_origin: bool = False  # as an autopilot's local positions have
    unitless_heading: str | None = None  # of a table's time

    def set_utc(self, instants_s: Iterable[tuple[float, float]]) -> None:
        """From instants in UTC and in the log's own time, of which some may be unset or wrong."""
        if offsets_s := [utc - own for utc, own in instants_s if is_unix_time(utc) and own >= 0]:
            self.clock, self.offset_s = 'UTC', median(offsets_s)

    def note_damage(self, what: str) -> None:
        self.warn(f'{self.path} is damaged, so {what}; copy it from the vehicle again')


def is_unix_time(time_s: float) -> bool:
    return UNIX_TIMES_S[0] < time_s < UNIX_TIMES_S[1]


def gps_to_unix_s(week: float, week_ms: float) -> float:
    return _GPS_EPOCH_S + week * _WEEK_S + week_ms / 1e3


def label_of(name: PurePosixPath) -> PurePosixPath:
    """A log's path, without what tells its format."""
    return name.parent / PX4_TOPIC_SUFFIX.sub('', name.stem)


def without_strays(points: Iterator[TrackPoint], log: LogFile) -> Iterator[TrackPoint]:
    """Logs have no checksums, so damage may show only as a time or place that cannot be."""
    last_s, strays = math.nan, 0
    end = TrackPoint(math.nan, 0, Kind.LOCAL, 0, 0, 0)
    for point, following in pairwise(chain(filter(_is_position, points), [end])):
        gaps_s = point.time_s - last_s, following.time_s - point.time_s
        is_on_earth = point.kind == Kind.LOCAL or (
            abs(point.lat_or_x) <= 90 and abs(point.lon_or_y) <= 180
        )
        if is_on_earth and abs(point.height_m) < 1e5 and any(abs(s) < _STRAY_S for s in gaps_s):
            last_s = point.time_s
            yield point
        else:
            strays += 1
    if strays:
        log.note_damage(f'positions with an impossible time or place are skipped: {strays}')


def _is_position(point: TrackPoint) -> bool:
    """Without a fix, autopilots write zeros or NaN."""
    is_blank = point.kind != Kind.LOCAL and point.lat_or_x == point.lon_or_y == 0
    return not is_blank and math.isfinite(point.lat_or_x + point.lon_or_y + point.height_m)
