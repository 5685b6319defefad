"""ArduPilot's .bin logs. Each type of packet is defined by an FMT packet before it."""

import math
import re
import struct
from collections import deque
from collections.abc import Iterator
from typing import IO, Any

from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat

from covcomp_ros.files.flights.autopilots.packets import packets
from covcomp_ros.files.flights.log import Kind, LogFile, TrackPoint, gps_to_unix_s, is_unix_time
from covcomp_ros.tracking.adapters import status

_MARK = re.compile(rb'\xa3\x95.', re.DOTALL)
_FMT_TYPE, _FMT = 0x80, struct.Struct('<3xBB4s16s64s')
_POSITIONS = ('POS', 'GPS')
_WANTED = (*_POSITIONS, 'BAT', 'CURR', 'PARM', 'MSG', 'MODE', 'ARM', 'EV', 'ERR')
_TEXT_COLUMNS = ('Name', 'Message')
_FIX_3D = 3
_INSTANTS_KEPT = 101
_FIRMWARE = re.compile(rb'(?:Ardu|APM:)(Copter|Plane|Rover) V')
_VEHICLE_TYPES = {b'Copter': status.COPTER, b'Plane': status.PLANE, b'Rover': status.ROVER}
_ARMING_EVENTS = {10: True, 11: False}
_FAILSAFES = (5, 6, 8, 17)  # as subsystems of an error: radio, battery, ground station, estimator


def read_points(file: IO[bytes], log: LogFile) -> Iterator[TrackPoint]:
    vehicle = _Vehicle()
    instants_s: deque[tuple[float, float]] = deque(maxlen=_INSTANTS_KEPT)
    for name, fields in _messages(file, log):
        get = fields.get
        if name not in _POSITIONS:
            vehicle.note(name, fields)
        elif name == 'POS' or (get('Status', 0) >= _FIX_3D and get('U', not get('I'))):
            # Before 2015, times were in milliseconds, and a GPS's TimeMS was its time of the week.
            time_s = get('TimeUS', 1e3 * get('T', get('TimeMS', math.nan))) / 1e6
            week, week_ms = get('GWk', get('Week', 0)), get('GMS', get('TimeMS', 0))
            if is_unix_time(utc_s := gps_to_unix_s(week, week_ms)):
                instants_s.append((utc_s, time_s))
            kind = Kind.ESTIMATED_FIX if name == 'POS' else Kind.GPS_FIX
            lat, lon, alt = (get(axis, math.nan) for axis in ('Lat', 'Lng', 'Alt'))
            yield TrackPoint(
                time_s, 0, kind, lat, lon, alt, vehicle.charge, flight_state=vehicle.state
            )
    log.system_id = vehicle.system_id
    log.set_utc(instants_s)


class _Vehicle:
    """What the log has said of it so far."""

    def __init__(self) -> None:
        self.system_id = self._type = 0
        self._capacity_mah = 0.0
        self._charges: dict[int, float] = {}  # by pack
        self._mode: int | None = None
        self._is_armed = True  # by default, a log starts only then
        self._failsafes: dict[int, bool] = {}

    @property
    def charge(self) -> float:
        return min((one for one in self._charges.values() if one >= 0), default=math.nan)

    @property
    def state(self) -> status.FlightState | None:
        if self._mode is None or not self._type:
            return None
        mode = status.ardupilot_mode(self._type, self._mode)
        return status.flight_state(self._is_armed, any(self._failsafes.values()), mode)

    def note(self, name: str, fields: dict[str, Any]) -> None:
        get = fields.get
        if name in ('BAT', 'CURR'):
            pack = get('Inst', get('Instance', 0))
            self._charges[pack] = _charge(fields, 0 if pack else self._capacity_mah)
        elif name == 'PARM':
            self._note_parameter(get('Name'), get('Value', 0))
        elif name == 'MSG' and (firmware := _FIRMWARE.match(get('Message', b''))):
            self._type = _VEHICLE_TYPES[firmware[1]]
        elif name == 'MODE':
            self._mode = get('Mode')
        elif name == 'ARM':
            self._is_armed = bool(get('ArmState', self._is_armed))
        elif name == 'EV':
            self._is_armed = _ARMING_EVENTS.get(get('Id', 0), self._is_armed)
        elif name == 'ERR' and get('Subsys') in _FAILSAFES:
            self._failsafes[fields['Subsys']] = bool(get('ECode'))

    def _note_parameter(self, name: bytes | None, value: float) -> None:
        if name in (b'SYSID_THISMAV', b'MAV_SYSID') and 0 < value < 2**32:
            self.system_id = int(value)
        elif name == b'BATT_CAPACITY':
            self._capacity_mah = value


def _charge(fields: dict[str, Any], capacity_mah: float) -> float:
    """Before release 4.1 a log held only what had been drawn."""
    if 'RemPct' in fields:
        return fields['RemPct'] / 100 if fields['RemPct'] <= 100 else math.nan
    drawn_mah = fields.get('CurrTot', 0)
    return max(1 - drawn_mah / capacity_mah, 0) if drawn_mah > 0 < capacity_mah else math.nan


def _messages(file: IO[bytes], log: LogFile) -> Iterator[tuple[str, dict[str, Any]]]:
    sizes, formats = {_FMT_TYPE: _FMT.size}, {}
    for packet in packets(file, _MARK, lambda data, at: sizes.get(data[at + 2], 0), log):
        if packet[2] == _FMT_TYPE:
            number, size, *texts = _FMT.unpack(packet)
            if number not in sizes and size >= 3:
                sizes[number] = size
                formats[number] = _wanted_format(number, size, texts, log)
        elif layout := formats[packet[2]]:
            values = struct.unpack_from(layout.msg_struct, packet, 3)
            scaled = map(_scaled, values, layout.msg_mults)
            yield layout.name, dict(zip(layout.columns, scaled, strict=True))


def _wanted_format(number: int, size: int, texts: list[bytes], log: LogFile) -> DFFormat | None:
    name, types, columns = (text.partition(b'\0')[0].decode('latin-1') for text in texts)
    if name not in _WANTED:
        return None
    if set(types) <= FORMAT_TO_STRUCT.keys():
        layout = DFFormat(number, name, size, types, columns)
        are_texts = [kind in 'anNZ' for kind in types]
        if struct.calcsize(layout.msg_struct) + 3 == size and are_texts == [
            column in _TEXT_COLUMNS for column in layout.columns
        ]:
            return layout
    log.note_damage(f'its {name} messages are not read')
    return None


def _scaled(value: Any, factor: float | None) -> Any:
    return value.partition(b'\0')[0] if isinstance(value, bytes) else value * (factor or 1)
