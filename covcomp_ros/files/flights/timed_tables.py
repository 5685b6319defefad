"""Swarm tables with a time column.

Their rows may come in any order, and in several files. They are all checked before the flight
starts, and sorted in a temporary database on disk, so that memory does not grow with the flight.
"""

import math
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from statistics import median
from typing import IO, NamedTuple

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.flights.flight import Event
from covcomp_ros.files.flights.times import read_time_s
from covcomp_ros.files.swarms.framing import local_frame, locate
from covcomp_ros.files.swarms.numbers import BLANKS
from covcomp_ros.files.swarms.rows import SwarmFile, SwarmReader
from covcomp_ros.files.swarms.table import Row
from covcomp_ros.files.text_file import Warn, stream_lines
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.readings import Reading

MAX_ROWS = 50_000_000

_BATCH_ROWS = 2000
_ROWS_THAT_SHOW_THE_INTERVAL = 20_000
# Logs have a row every few seconds at the least, so a larger step means a finer unit.
_LONGEST_UNITLESS_INTERVAL = 60
_LONGEST_TIMEOUT_S = 600
_PLACING = ('time', 'x', 'y', 'lat', 'lon')
_REPORTS = ('compute_rate', 'coverage_radius_m', 'battery')


class Source(NamedTuple):
    file: IO[bytes]
    path: str
    uav_name: str | None  # for a table without a name column


class TimedTables:
    def __init__(self, settings: Settings, warn: Warn) -> None:
        self.settings, self._warn = settings, warn
        self.start_s = self.end_s = 0.0
        self._row_count = 0
        self._is_geodetic: bool | None = None
        self._unitless_heading: str | None = None
        self._has_names = True
        self._database = sqlite3.connect('')  # SQLite's name for a temporary file
        self._database.execute('CREATE TABLE rows (time, name, a, b, c, rate, radius, fov, charge)')

    def close(self) -> None:
        self._database.close()

    def load(
        self, sources: Iterable[Source], path: str, columns: Sequence[str], encoding: str | None
    ) -> None:
        try:
            for source in sources:
                lines = stream_lines(source.file, source.path, encoding, self._warn)
                reader = SwarmReader(lines, source.path, self.settings, self._warn, columns)
                self._load_table(reader, source)
            self._database.execute('CREATE INDEX by_time ON rows (time)')
        except sqlite3.Error as error:
            raise InputError(f'cannot sort {path}: {error}; set TMPDIR to a roomier disk') from None
        if not self._row_count:
            raise InputError(f'{path} holds no bag, and no table row with a position')
        span = self._database.execute('SELECT min(time), max(time) FROM rows')
        self.start_s, self.end_s = span.fetchone()
        self._check_interval(path)
        self._check_names(path)

    def events(self, inputs: Inputs) -> Iterator[Event]:
        cursor = self._database.execute('SELECT * FROM rows ORDER BY time, rowid')
        frame = None
        while batch := cursor.fetchmany(_BATCH_ROWS):
            times_s, names, *numbers = zip(*batch, strict=True)
            values = np.array(numbers, dtype=float)  # NULL becomes NaN
            rates, radii, fovs, charges = values[3:]
            is_geodetic = bool(self._is_geodetic)
            file = SwarmFile(list(names), values[:3].T, is_geodetic, rates, radii, fovs, charges)
            fixes = file.coordinates[file.coordinates[:, :2].any(axis=1)]  # 0, 0 is no fix
            if is_geodetic and not frame and len(fixes):
                frame = local_frame(replace(file, coordinates=fixes), self.settings, self._warn)
            radii_m = file.radii_at(locate(file, frame, self.settings)[:, 2], self.settings)
            # An unknown altitude is the tracker's to fill in.
            points = file.coordinates if file.is_geodetic else np.nan_to_num(file.coordinates)
            reports = np.column_stack([file.compute_rates, radii_m, file.batteries]).tolist()
            for time_s, name, point, report in zip(
                times_s, names, map(tuple, points.tolist()), reports, strict=True
            ):
                reading = Reading(fix=point) if file.is_geodetic else Reading(point)
                given = {k: v for k, v in zip(_REPORTS, report, strict=True) if not math.isnan(v)}
                yield Event(time_s, partial(inputs.receive_row, name, reading, **given))

    def _load_table(self, reader: SwarmReader, source: Source) -> None:
        table, time = reader.table, reader.columns.get('time')
        if not time:
            raise table.error(
                table.header,
                'no time column; name it with --column time=HEADING, '
                'or use covcomp plan for a swarm at one instant',
            )
        is_geodetic, has_names = 'lat' in reader.columns, 'name' in reader.columns
        if self._is_geodetic not in (None, is_geodetic):
            raise table.error(table.header, 'the tables mix x, y and lat, lon; use one for all')
        self._is_geodetic = is_geodetic
        self._has_names &= has_names or bool(source.uav_name)
        rows = self._with_positions(reader)
        while batch := list(islice(rows, _BATCH_ROWS)):
            self._row_count += len(batch)
            if self._row_count > MAX_ROWS:
                raise InputError(f'the flight has over {MAX_ROWS} rows; replay it in parts')
            if not time.unit and batch[0][time].replace('.', '').isdigit():
                self._unitless_heading = time.heading
            file = reader.read(batch)
            columns = (
                [read_time_s(table, row, time) for row in batch],
                [source.uav_name] * len(batch) if source.uav_name and not has_names else file.names,
                *file.coordinates.T.tolist(),
                *np.array(
                    [file.compute_rates, file.coverage_radii, file.fov_deg, file.batteries]
                ).tolist(),
            )
            insert = 'INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)'
            self._database.executemany(insert, zip(*columns, strict=True))

    def _with_positions(self, reader: SwarmReader) -> Iterator[Row]:
        """Logs leave the position empty until there is a fix, and may be cut off in a row."""
        placing = [column for field, column in reader.columns.items() if field in _PLACING]
        top = list(islice(reader.rows, _BATCH_ROWS))
        if (height := reader.columns.get('z')) and any(row[height] for row in top):
            placing.append(height)
        first_skipped, skipped = None, 0
        for row in chain(top, reader.rows):
            if any(row[column].casefold() in BLANKS for column in placing):
                first_skipped, skipped = first_skipped or row, skipped + 1
            else:
                yield row
        if first_skipped:
            cause = f'rows without a time or a position are skipped: {skipped}, from this one on'
            self._warn(reader.table.note(first_skipped, cause))

    def _check_interval(self, path: str) -> None:
        """UAVs whose rows are further apart than the timeout would be lost after each."""
        query = f'SELECT name, time FROM rows ORDER BY time LIMIT {_ROWS_THAT_SHOW_THE_INTERVAL}'
        last_s: dict[str, float] = {}
        steps_s = []
        for name, time_s in self._database.execute(query):
            if name in last_s:
                steps_s.append(time_s - last_s[name])
            last_s[name] = time_s
        if not self._has_names and 2 * steps_s.count(0) >= len(steps_s) > 0:
            self._warn(
                f'{path} has no name column, so it is one UAV, but many rows share a time; '
                'if they are several UAVs, pass --column name=HEADING'
            )
        interval_s = median([step_s for step_s in steps_s if step_s] or [0])
        if (heading := self._unitless_heading) and interval_s > _LONGEST_UNITLESS_INTERVAL:
            raise InputError(
                f'{path}: column {brief(heading)} has no unit, and rises by {interval_s:g} a row; '
                f"give its unit (s, ms, us or ns), as in --column 'time={heading} [ms]'"
            )
        timeout_s = self.settings['pose_timeout_s']
        if interval_s < timeout_s:
            return
        cause = f'{path} has a row for each UAV only every {interval_s:g} s'
        if self._unitless_heading:
            cause += f" (if the unit is not s, pass --column 'time={self._unitless_heading} [ms]')"
        if timeout_s == Settings()['pose_timeout_s'] and 2 * interval_s <= _LONGEST_TIMEOUT_S:
            self.settings = self.settings.replace({'pose_timeout_s': 2 * interval_s})
            self._warn(f'{cause}, so pose_timeout_s is raised to {2 * interval_s:g}')
        else:
            self._warn(f'{cause}; raise pose_timeout_s, or each UAV is lost between its rows')

    def _check_names(self, path: str) -> None:
        """A name that is mistyped in one row would be one more UAV, until it times out."""
        query = 'SELECT name FROM rows GROUP BY name HAVING count(*) = 1 LIMIT 100'
        rare = [name for (name,) in self._database.execute(query)]
        if rare and self.end_s > self.start_s:
            self._warn(f'{path} has only one row for {brief(rare, 200)}; check the spelling')
