"""Where PX4's messages hold what the planner reads, for bags that do not define their types.

The sizes and offsets are those of px4_msgs, release/1.13 to release/1.18, in CDR.
"""

import re
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

_LITTLE_ENDIAN_CDR = b'\x00\x01'
_HEADER_BYTES = 4

_Fields = Mapping[str, tuple[str, int]]  # by name: NumPy's type code, and the offset


class Px4Layout:
    """A message's size tells its release. Where it does not, its topic's suffix does."""

    def __init__(self, sizes: tuple[int, ...], fields: _Fields, version: int | None = None) -> None:
        self._lengths = {_HEADER_BYTES + size + pad for size in sizes for pad in (0, -size % 4)}
        self._record = np.dtype({'timestamp': ('<u8', 0), **fields})  # type: ignore[call-overload]
        self._version = version

    def suits(self, topic: str) -> bool:
        suffix = re.search(r'_v(\d{1,3})$', topic)
        return self._version in (None, int(suffix[1]) if suffix else 0)

    def read(self, raw: bytes) -> Any:
        if len(raw) not in self._lengths or not raw.startswith(_LITTLE_ENDIAN_CDR):
            raise ValueError(f'no known PX4 release has {len(raw)} bytes here')
        (record,) = np.frombuffer(raw, self._record, count=1, offset=_HEADER_BYTES)
        values = {name: record[name] for name in record.dtype.names}
        return SimpleNamespace(**{n: v if v.ndim else v.item() for n, v in values.items()})


_SAMPLED = {'timestamp_sample': ('<u8', 8)}
_FIX = {**_SAMPLED, 'lat': ('<f8', 16), 'lon': ('<f8', 24), 'alt': ('<f4', 32)}


def _local_position(flags_at: int, origin_at: int) -> _Fields:
    return {
        **_SAMPLED,
        'xy_valid': ('?', 16),
        'z_valid': ('?', 17),
        'x': ('<f4', 20),
        'y': ('<f4', 24),
        'z': ('<f4', 28),
        'xy_global': ('?', flags_at),
        'z_global': ('?', flags_at + 1),
        'ref_lat': ('<f8', origin_at),
        'ref_lon': ('<f8', origin_at + 8),
        'ref_alt': ('<f4', origin_at + 16),
    }


def _battery(remaining_at: int) -> _Fields:
    return {'connected': ('?', 8), 'remaining': ('<f4', remaining_at)}


def _status(mode_at: int, failsafe_at: int) -> _Fields:
    return {
        'arming_state': ('u1', 24),
        'nav_state': ('u1', mode_at),
        'failsafe': ('?', failsafe_at),
    }


LAYOUTS = {
    'px4_msgs/msg/VehicleGlobalPosition': (
        Px4Layout((62,), _FIX),  # up to 1.15
        Px4Layout((70,), {**_FIX, 'lat_lon_valid': ('?', 40), 'alt_valid': ('?', 41)}),
    ),
    'px4_msgs/msg/VehicleLocalPosition': (
        Px4Layout((180, 184), _local_position(110, 120)),  # up to 1.14
        Px4Layout((200, 216), _local_position(124, 136)),
    ),
    'px4_msgs/msg/VehicleOdometry': (  # from 1.14
        Px4Layout((114,), {**_SAMPLED, 'pose_frame': ('u1', 16), 'position': ('(3,)<f4', 20)}),
    ),
    'px4_msgs/msg/VehicleStatus': (
        Px4Layout((112,), _status(8, 26)),  # 1.13
        Px4Layout((71,), _status(41, 46)),  # 1.14
        Px4Layout((83,), _status(41, 58), version=4),  # 1.18
        Px4Layout((82,), _status(41, 56), version=0),  # 1.15
        Px4Layout((80,), _status(41, 56), version=1),  # 1.16 and 1.17
    ),
    'px4_msgs/msg/BatteryStatus': (
        Px4Layout((176,), _battery(36), version=0),  # up to 1.15
        Px4Layout((180,), _battery(28), version=0),  # 1.16
        Px4Layout((176,), _battery(28), version=1),
    ),
}
