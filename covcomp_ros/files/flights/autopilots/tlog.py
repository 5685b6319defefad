"""A ground station's .tlog: the MAVLink packets of every system, each after its time of receipt."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import IO, Any

from pymavlink.dialects.v20 import common as mavlink
from pymavlink.mavutil import mode_string_v10

from covcomp_ros.files.flights.autopilots.packets import packets
from covcomp_ros.files.flights.log import Kind, LogFile, TrackPoint, is_unix_time
from covcomp_ros.files.known_formats import TLOG
from covcomp_ros.tracking.adapters.status import FlightState, heartbeat_state

_MARK = re.compile(TLOG.start + b'..', re.DOTALL)
_TIME_BYTES = 8
_WANTED = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
}
_ON_THE_GROUND = (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_ANTENNA_TRACKER)


def read_points(file: IO[bytes], log: LogFile) -> Iterator[TrackPoint]:
    per_cents: dict[int, dict[int | None, int]] = defaultdict(dict)  # by system and pack
    is_vehicle: dict[int, bool] = {}  # by system, whose camera has heartbeats too
    states: dict[int, FlightState] = {}
    for time_s, message in _messages(file, log):
        system, name = message.get_srcSystem(), message.get_type()
        if name == 'HEARTBEAT':
            is_autopilot = message.autopilot != mavlink.MAV_AUTOPILOT_INVALID
            flies = is_autopilot and message.type not in _ON_THE_GROUND
            is_vehicle[system] = is_vehicle.get(system) or flies
            if flies:
                is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                mode = mode_string_v10(message)
                states[system] = heartbeat_state(is_armed, message.system_status, mode)
        elif name in ('SYS_STATUS', 'BATTERY_STATUS'):
            pack = message.id if name == 'BATTERY_STATUS' else None
            per_cents[system][pack] = message.battery_remaining
        elif name == 'GLOBAL_POSITION_INT' or message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX:
            log.clock = 'UTC' if is_unix_time(time_s) else log.clock
            kind = Kind.GPS_FIX if name == 'GPS_RAW_INT' else Kind.ESTIMATED_FIX
            known = (one / 100 for one in per_cents[system].values() if 0 <= one <= 100)
            fix = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
            charge = min(known, default=math.nan)
            yield TrackPoint(time_s, system, kind, *fix, charge, flight_state=states.get(system))
    log.non_vehicles = {system for system, flies in is_vehicle.items() if not flies}


def _messages(file: IO[bytes], log: LogFile) -> Iterator[tuple[float, Any]]:
    decoder, failures = mavlink.MAVLink(None), 0
    for record in packets(file, _MARK, _size_at, log):
        packet = record[_TIME_BYTES:]
        is_v1 = packet[0] == mavlink.PROTOCOL_MARKER_V1
        if (packet[5] if is_v1 else int.from_bytes(packet[7:10], 'little')) in _WANTED:
            try:
                message = decoder.decode(bytearray(packet))
            except mavlink.MAVError:
                failures += 1
            else:
                yield int.from_bytes(record[:_TIME_BYTES], 'big') / 1e6, message
    if failures:
        log.note_damage(f'packets with a wrong checksum are skipped: {failures}')


def _size_at(data: bytes, at: int) -> int:
    """The time, the header, the payload, the checksum, and in MAVLink 2 any signature."""
    version, payload, flags = data[at + _TIME_BYTES : at + _TIME_BYTES + 3]
    if version == mavlink.PROTOCOL_MARKER_V1:
        return _TIME_BYTES + mavlink.HEADER_LEN_V1 + payload + 2
    signature = mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * (flags & mavlink.MAVLINK_IFLAG_SIGNED)
    return _TIME_BYTES + mavlink.HEADER_LEN_V2 + payload + 2 + signature
