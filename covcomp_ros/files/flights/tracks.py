"""The points of tables and autopilots' logs, as one flight.

They may come in any order, and from several files. They are all checked before the flight
starts, and sorted in a temporary database on disk, so that memory does not grow with the flight.
"""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import median

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.flights.flight import Event
from covcomp_ros.files.flights.log import Kind, LogFile, TrackPoint
from covcomp_ros.files.flights.naming import LoggedVehicle, doubles, names_of
from covcomp_ros.files.flights.times import LONGEST_UNITLESS_INTERVAL
from covcomp_ros.files.swarms.framing import local_frame, locate
from covcomp_ros.files.swarms.rows import SwarmFile
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.readings import Reading

MAX_POINTS = 50_000_000

_BATCH = 2000
_POINTS_THAT_SHOW_THE_INTERVAL = 20_000
_LONGEST_TIMEOUT_S = 600
_REPORTS = ('compute_rate', 'coverage_radius_m', 'battery')


class Tracks:
    """``add`` each log, and then ``join`` them."""

    def __init__(self, path: str, settings: Settings, warn: Warn) -> None:
        self.settings, self._path, self._warn = settings, path, warn
        self.start_s = self.end_s = 0.0
        self._logs: list[LogFile] = []  # those with points; the database has their index here
        self._empty_logs: list[LogFile] = []
        self._count = 0
        self._is_geodetic = False
        self._names: dict[tuple[int, int], str] = {}  # by log, and the points' uav
        self._database = sqlite3.connect('')  # SQLite's name for a temporary file
        self._run = self._database.execute
        self._run(f'CREATE TABLE points (log, {", ".join(TrackPoint._fields)})')

    def close(self) -> None:
        self._database.close()

    def add(self, log: LogFile, points: Iterator[TrackPoint]) -> None:
        insert = f'INSERT INTO points VALUES ({len(self._logs)}{", ?" * len(TrackPoint._fields)})'
        with self._sorting():
            (last_row,) = self._run('SELECT coalesce(max(rowid), 0) FROM points').fetchone()
            while batch := list(islice(points, _BATCH)):
                self._count += len(batch)
                if self._count > MAX_POINTS:
                    raise InputError(f'the flight has over {MAX_POINTS} rows; replay it in parts')
                self._database.executemany(insert, batch)
            kinds = self._keep_best_kinds(log, f'rowid > {last_row}')
        if not kinds:
            self._empty_logs.append(log)
            return
        is_geodetic = Kind.LOCAL not in kinds
        if self._logs and is_geodetic != self._is_geodetic:
            raise InputError(
                f'{log.path} and {self._logs[0].path} mix x, y and lat, lon; use one for all'
            )
        self._is_geodetic = is_geodetic
        self._logs.append(log)

    def join(self) -> None:
        if not self._logs:
            is_log = any(not log.is_table for log in self._empty_logs)
            cause = 'no position; was there a GPS fix?' if is_log else ''
            raise InputError(
                f'{self._path} holds {cause or "no bag, no log, and no table row with a position"}'
            )
        for log in self._empty_logs:
            self._warn(f'{log.path} holds no position, so it gives no UAV')
        with self._sorting():
            self._align()
            self._run('CREATE INDEX by_time ON points (time_s)')
            self.start_s, self.end_s = self._run(
                'SELECT min(time_s), max(time_s) FROM points'
            ).fetchone()
            self._name_vehicles()
            self._check_interval()
        if (reference := self._logs[0].reference) and not self.settings['origin']:
            self.settings = self.settings.replace({'origin': list(reference)})

    def events(self, inputs: Inputs) -> Iterator[Event]:
        cursor = self._run('SELECT * FROM points ORDER BY time_s, rowid')
        frame, is_geodetic = None, self._is_geodetic
        while batch := cursor.fetchmany(_BATCH):
            logs, times_s, uavs, _kinds, *numbers, states = zip(*batch, strict=True)
            names = [self._names.get(key, key[1]) for key in zip(logs, uavs, strict=True)]
            values = np.array(numbers, dtype=float)  # NULL becomes NaN
            charges, rates, radii, fovs = values[3:]
            file = SwarmFile(names, values[:3].T, is_geodetic, rates, radii, fovs, charges)
            fixes = file.coordinates[file.coordinates[:, :2].any(axis=1)]  # 0, 0 is no fix
            if is_geodetic and not frame and len(fixes):
                frame = local_frame(replace(file, coordinates=fixes), self.settings, self._warn)
            radii_m = file.radii_at(locate(file, frame, self.settings)[:, 2], self.settings)
            # An unknown altitude is the tracker's to fill in.
            places = file.coordinates if is_geodetic else np.nan_to_num(file.coordinates)
            reports = np.column_stack([file.compute_rates, radii_m, file.batteries]).tolist()
            for time_s, name, place, report, state in zip(
                times_s, names, map(tuple, places.tolist()), reports, states, strict=True
            ):
                reading = Reading(fix=place) if is_geodetic else Reading(place)
                given = {k: v for k, v in zip(_REPORTS, report, strict=True) if not math.isnan(v)}
                deliver = partial(inputs.receive_row, name, reading, flight_state=state, **given)
                yield Event(time_s, deliver)

    @contextmanager
    def _sorting(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            cause = f'cannot sort {self._path}: {error}; set TMPDIR to a roomier disk'
            raise InputError(cause) from None

    def _keep_best_kinds(self, log: LogFile, is_own: str) -> set[Kind]:
        """Of each vehicle. A table's UAVs go together, since they must share a frame."""
        vehicle = '0' if log.is_table else 'uav'
        query = f'SELECT {vehicle} AS id, min(kind) FROM points WHERE {is_own} GROUP BY id'
        best = dict(self._run(query).fetchall())
        for uav, kind in best.items():
            self._run(
                f'DELETE FROM points WHERE {is_own} AND {vehicle} = ? AND (kind > ? OR ?)',
                (uav, kind, uav in log.non_vehicles),
            )
        return {kind for uav, kind in best.items() if uav not in log.non_vehicles}

    def _align(self) -> None:
        """Logs without a clock keep their times, unless others have one. Then they start too."""
        logs = self._logs
        starts_s = dict(self._run('SELECT log, min(time_s) FROM points GROUP BY log').fetchall())
        dated_s = [starts_s[index] + log.offset_s for index, log in enumerate(logs) if log.clock]
        for index, log in enumerate(logs):
            if dated_s and not log.clock:
                log.offset_s = min(dated_s) - starts_s[index]
        if any(log.offset_s for log in logs):
            self._database.create_function('offset_of', 1, lambda index: logs[index].offset_s)
            self._run('UPDATE points SET time_s = time_s + offset_of(log)')
        undated, local = (
            brief([str(log.name) for log in logs if log.clock == clock], 120)
            for clock in (None, 'local time')
        )
        if logs[1:] and len(dated_s) < len(logs):
            guess = (
                'each starts with the earliest log' if dated_s else 'they count from one instant'
            )
            self._warn(
                f'the alignment of the logs is a guess: {undated} have no absolute time, so it is '
                f'taken that {guess}; to be sure, give each a date and time, or a GPS fix'
            )
        if {'UTC', 'local time'} <= {log.clock for log in logs}:
            self._warn(
                f'the alignment of the logs is a guess: {local} are in local time, which is taken '
                'as the UTC of the others; export all in UTC'
            )

    def _name_vehicles(self) -> None:
        spans = self._run(
            'SELECT log, uav, min(time_s), max(time_s) FROM points '
            "WHERE typeof(uav) = 'integer' GROUP BY log, uav"
        ).fetchall()
        tracks = [LoggedVehicle(self._logs[index], *rest) for index, *rest in spans]
        names = names_of(tracks)
        self._names = {(span[0], span[1]): name for span, name in zip(spans, names, strict=True)}
        for heard, own in doubles(tracks):
            self._warn(
                f'{heard.log.path} and {own.log.path} are replayed as two UAVs, though both are of '
                f'system {own.system_id}; if that is one vehicle, replay only one of them'
            )
        unplaced = {
            name
            for name, track in zip(names, tracks, strict=True)
            if track.log.has_own_origin and not self.settings.get(f'offsets.{name}')
        }
        if not self._is_geodetic and len(unplaced) > 1:
            self._warn(
                f'the logs of {brief(sorted(unplaced), 120)} have only local positions, each from '
                'its own start; set offsets.<name> to where that was, in metres east, north and up'
            )
        # A name that is mistyped in one row would be one more UAV, until it times out.
        query = "SELECT uav FROM points WHERE typeof(uav) = 'text' GROUP BY uav HAVING count(*) = 1"
        rare = [name for (name,) in self._run(f'{query} LIMIT 100')]
        if rare and self.end_s > self.start_s:
            self._warn(f'{self._path} has only one row for {brief(rare, 200)}; check the spelling')

    def _check_interval(self) -> None:
        """UAVs whose rows are further apart than the timeout would be lost after each."""
        path, steps_s = self._path, []
        last_s: dict[str, float] = {}
        query = 'SELECT log, uav, time_s FROM points ORDER BY time_s LIMIT ?'
        for log, uav, time_s in self._run(query, [_POINTS_THAT_SHOW_THE_INTERVAL]):
            if (name := self._names.get((log, uav), uav)) in last_s:
                steps_s.append(time_s - last_s[name])
            last_s[name] = time_s
        is_nameless = self._names and self._logs[0].is_table and not self._logs[0].is_in_collection
        if is_nameless and 2 * steps_s.count(0) >= len(steps_s) > 0:
            self._warn(
                f'{path} has no name column, so it is one UAV, but many rows share a time; '
                'if they are several UAVs, pass --column name=HEADING'
            )
        interval_s = median([step_s for step_s in steps_s if step_s] or [0])
        heading = next(filter(None, (log.unitless_heading for log in self._logs)), None)
        if heading and interval_s > LONGEST_UNITLESS_INTERVAL:
            raise InputError(
                f'{path}: column {brief(heading)} has no unit, and rises by {interval_s:g} a row; '
                f"give its unit (s, ms, us or ns), as in --column 'time={heading} [ms]'"
            )
        timeout_s = self.settings['pose_timeout_s']
        if interval_s < timeout_s:
            return
        cause = f'{path} has a row for each UAV only every {interval_s:g} s'
        if heading:
            cause += f" (if the unit is not s, pass --column 'time={heading} [ms]')"
        if timeout_s == Settings()['pose_timeout_s'] and 2 * interval_s <= _LONGEST_TIMEOUT_S:
            self.settings = self.settings.replace({'pose_timeout_s': 2 * interval_s})
            self._warn(f'{cause}, so pose_timeout_s is raised to {2 * interval_s:g}')
        else:
            self._warn(f'{cause}; raise pose_timeout_s, or each UAV is lost between its rows')
