"""PX4's ULog. Its topics are the messages that PX4 publishes to ROS, so their adapters serve."""

import heapq
import io
import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import cache
from types import SimpleNamespace
from typing import IO, Any

from pyulog import ULog

from covcomp_ros.errors import InputError, one_line
from covcomp_ros.files.flights.log import Kind, LogFile, TrackPoint
from covcomp_ros.tracking.adapters import battery, px4, status
from covcomp_ros.tracking.readings import DroppedError

MAX_FIELDS = 100_000  # of all its types together, once arrays are written out
MAX_DAMAGED_PLACES = 500_000

_GLOBAL, _LOCAL = 'vehicle_global_position', 'vehicle_local_position'
_GPS, _BATTERY, _STATUS = 'vehicle_gps_position', 'battery_status', 'vehicle_status'
_FIELDS = {
    _GLOBAL: 'lat lon alt lat_lon_valid',
    _LOCAL: 'x y z xy_valid xy_global ref_lat ref_lon ref_alt',
    _GPS: 'fix_type lat lon alt latitude_deg longitude_deg altitude_msl_m',
    _BATTERY: 'remaining connected',
    _STATUS: 'arming_state nav_state failsafe',
}
_FIX_3D = 3
_BATCH = 2000


def read_points(file: IO[bytes], log: LogFile) -> Iterator[TrackPoint]:
    ulog = _parse(file, log)
    topics = {topic.name: topic for topic in reversed(ulog.data_list)}  # each first instance
    system_id = ulog.initial_parameters.get('MAV_SYS_ID')
    log.system_id = system_id if isinstance(system_id, int) else 0
    log.has_own_origin = True
    try:
        _set_utc(log, ulog, topics.get(_GPS))
        reports = list(filter(_is_report, ulog.data_list))
        # A local position with a reference is the same estimate as the global one.
        for name in _GLOBAL, _LOCAL, _GPS:
            is_placed = False
            for point in _points(topics[name], reports) if name in topics else ():
                is_placed = is_placed or point.kind != Kind.LOCAL
                yield point
            if is_placed:
                return
    except (AttributeError, KeyError) as error:
        raise _unreadable(log, error) from None


def _is_report(topic: Any) -> bool:
    """One from a firmware with other fields is left unknown, as the positions are still good."""
    is_whole = topic.data.keys() >= {*_FIELDS[topic.name].split()}
    return is_whole and topic.name in (_BATTERY, _STATUS)


def _points(positions: Any, reports: list[Any]) -> Iterator[TrackPoint]:
    charges: dict[int, float | None] = {}
    state, streams = None, map(_messages, (*reports, positions))
    for message in heapq.merge(*streams, key=lambda message: message.timestamp):
        if message.topic.name == _BATTERY:
            charges[message.topic.multi_id] = battery.read_px4_battery_status(message).charge
        elif message.topic.name == _STATUS:
            state = status.read_px4_vehicle_status(message)
        else:
            with suppress(DroppedError):
                kind, (first, second, height_m) = _position(message)
                charge = min((one for one in charges.values() if one is not None), default=math.nan)
                time_s = message.timestamp / 1e6
                yield TrackPoint(
                    time_s, 0, kind, first, second, height_m, charge, flight_state=state
                )


def _position(message: Any) -> tuple[Kind, Any]:
    if message.topic.name == _GLOBAL:
        return Kind.ESTIMATED_FIX, px4.read_global_position(message).fix
    if message.topic.name == _LOCAL:
        reading = px4.read_local_position(message)
        return (Kind.ESTIMATED_FIX, reading.fix) if reading.fix else (Kind.LOCAL, reading.position)
    if message.fix_type < _FIX_3D:
        raise DroppedError('no fix', 'GPS has no fix')
    if hasattr(message, 'lat'):  # up to release 1.14
        return Kind.GPS_FIX, (message.lat / 1e7, message.lon / 1e7, message.alt / 1e3)
    return Kind.GPS_FIX, (message.latitude_deg, message.longitude_deg, message.altitude_msl_m)


def _messages(topic: Any) -> Iterator[SimpleNamespace]:
    names = ['timestamp', *(name for name in _FIELDS[topic.name].split() if name in topic.data)]
    for start in range(0, len(topic.data['timestamp']), _BATCH):
        columns = (topic.data[name][start : start + _BATCH].tolist() for name in names)
        for values in zip(*columns, strict=True):
            yield SimpleNamespace(topic=topic, **dict(zip(names, values, strict=True)))


def _set_utc(log: LogFile, ulog: ULog, gps: Any) -> None:
    """By GPS, or else by the autopilot's own clock, if that was set."""
    if gps and 'time_utc_usec' in gps.data:
        step = len(gps.data['timestamp']) // 1000 + 1
        times_s = ((gps.data[key][::step] / 1e6).tolist() for key in ('time_utc_usec', 'timestamp'))
        log.set_utc(zip(*times_s, strict=True))
    if not log.clock:  # some simulators count from 1970
        log.set_utc([(start_s := ulog.start_timestamp / 1e6, start_s)])
    if not log.clock and isinstance(boot_us := ulog.msg_info_dict.get('boot_time_utc_us'), int):
        log.set_utc([(boot_us / 1e6, 0)])


def _parse(file: IO[bytes], log: LogFile) -> ULog:
    with tempfile.TemporaryFile() as copy:
        if not file.seekable():
            shutil.copyfileobj(file, copy)
            file = copy
        try:
            # pyulog prints what it finds wrong, and lets through what it runs into.
            with redirect_stdout(io.StringIO()):
                ulog = _CheckedULog(guarded := _Guarded(file), list(_FIELDS))
        except Exception as error:
            raise _unreadable(log, error) from None
    if guarded.retreats > MAX_DAMAGED_PLACES:
        log.note_damage(f'the rest is not read after the limit of {MAX_DAMAGED_PLACES} faults')
    elif ulog.file_corruption:
        log.note_damage('parts of it are skipped')
    return ulog


class _CheckedULog(ULog):  # type: ignore[misc]
    """pyulog 1.0, which suits Humble's NumPy, has no other way to stop after the definitions."""

    def _read_file_data(self, *arguments: Any, **options: Any) -> None:
        _check_formats(self.message_formats)
        super()._read_file_data(*arguments, **options)


def _check_formats(formats: dict[str, Any]) -> None:
    """pyulog makes an object for each element of an array, however long that claims to be."""

    @cache
    def field_count(name: str) -> int:
        fields = formats[name].fields if name in formats else ()
        return sum(max(length, 1) * field_count(kind) for kind, length, _ in fields) or 1

    if sum(map(field_count, formats)) > MAX_FIELDS:
        raise InputError(f'its types have more fields than the limit of {MAX_FIELDS}')


def _unreadable(log: LogFile, error: Exception) -> InputError:
    return InputError(f'{log.path} is a damaged PX4 log ({one_line(error):.100}); copy it again')


class _Guarded:
    """The file from its start. It ends early if pyulog keeps stepping back, as in damage."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.retreats = file, 0
        self.read, self.tell = file.read, file.tell
        file.seek(0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.retreats += whence == io.SEEK_CUR
        is_hopeless = self.retreats > MAX_DAMAGED_PLACES
        return self._file.seek(0, io.SEEK_END) if is_hopeless else self._file.seek(offset, whence)

    def close(self) -> None:
        """The file is its owner's to close."""
