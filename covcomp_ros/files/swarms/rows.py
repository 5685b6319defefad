"""Turn the rows of a swarm table into UAVs, a batch at a time. A flight repeats each name."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.swarms.columns import SwarmHeader, option_for
from covcomp_ros.files.swarms.numbers import DecimalMarks, read_numbers
from covcomp_ros.files.swarms.px4_export import Px4Export
from covcomp_ros.files.swarms.table import Row, open_table
from covcomp_ros.files.text_file import Warn
from covcomp_ros.files.written_numbers import readings
from covcomp_ros.model.arrays import Floats, Point
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.model.vehicles import camera_radii_m
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.limit_latch import uses_batteries

_TOP_ROWS = 2000
# No UAV flies this far below its origin without ever rising above it.
_DEEP_M = 3.0


@dataclass(frozen=True)
class SwarmFile:
    """One entry for each row. NaN stands for a value that is not given."""

    names: list[str]
    coordinates: Floats  # (n, 3): x, y, z, or lat, lon, alt
    is_geodetic: bool
    compute_rates: Floats
    coverage_radii: Floats
    fov_deg: Floats
    batteries: Floats
    link_rates: Mapping[tuple[str, str], float] | None = None
    reference: Point | None = None  # on the ground, if the fixes come from local positions

    def radii_at(self, z_m: Floats, settings: Settings) -> Floats:
        """Each UAV's own radius, or else that of its own camera at this height, or NaN."""
        seen_m = camera_radii_m(z_m, self.fov_deg, settings)
        return np.where(np.isnan(self.coverage_radii), seen_m, self.coverage_radii)

    def swarm_at(self, positions: Floats, settings: Settings) -> Swarm:
        return Swarm(
            positions,
            names=self.names,
            compute_rates=self.compute_rates,
            coverage_radii=self.radii_at(positions[:, 2], settings),
            batteries=self.batteries,
            link_rates=self.link_rates,
        )

    def uses_heights(self, settings: Settings) -> bool:
        """Whether the height above the ground decides a radius, or who may be a master."""
        has_camera = ~np.isnan(self.fov_deg) | (settings['camera.fov_deg'] is not None)
        sees_by_height = (has_camera & np.isnan(self.coverage_radii)).any()
        return bool(sees_by_height) or settings['min_master_height_m'] is not None


class SwarmReader:
    """Reads the header at once, and ``rows`` as they are taken. Each warning comes once.

    ``named`` holds the FIELD=HEADING of --column, and ``are_names`` judges the first cells of a
    column that is guessed as the name. ``columns`` are by field, with the height as z.
    """

    def __init__(
        self,
        lines: Iterable[str],
        path: str,
        settings: Settings,
        warn: Warn,
        named: Sequence[str] = (),
        are_names: Callable[[list[str]], bool] = lambda cells: len(set(cells)) == len(cells),
    ) -> None:
        self._warn = warn
        self._warned: set[str] = set()
        self._needs_battery = uses_batteries(settings)
        rules = SwarmHeader(settings['dimensions'], named)
        sure_rules = SwarmHeader(settings['dimensions'], named, guesses=False)
        self.table, rows = open_table(lines, path, sure_rules, rules)
        self._marks = DecimalMarks(self.table, warn)
        headings, top = self.table.header.cells, list(islice(rows, _TOP_ROWS))
        try:
            self.columns = rules.choose(headings, top, are_names, self._note)
        except InputError as error:
            raise self.table.error(self.table.header, str(error)) from None
        self.rows = chain(top[1:] if top and self._take_units(top[0]) else top, rows)
        time = self.columns.get('time')
        self.times = [time if time and time.index == c.index else c for c in rules.times(headings)]
        self.px4 = Px4Export(self.table, self.columns)
        self.columns = self.px4.east_north_up(self.columns)
        self._check_no_uav_above_header()
        self._note_unread_columns(rules)

    def read(self, rows: list[Row]) -> SwarmFile:
        """Without a name column, every row is called uav_0."""
        self._warn_once('widths', self.table.check_widths(rows))
        names = [self._read_name(row) for row in rows]
        columns = {
            field: column
            for field, column in self.columns.items()
            if field not in ('name', 'time', 'battery')
        }
        if 'z' in columns and not any(row[columns['z']] for row in rows):
            del columns['z']
        if 'z' not in columns and 'fov_deg' in columns:
            cause = f'column {brief(columns.pop("fov_deg").heading)} is not read without heights'
            self._warn_once('fov', self.table.note(self.table.header, cause))
        numbers = read_numbers(self.table, rows, columns, self._marks) | self._read_batteries(rows)

        def values(field: str, default: float = np.nan) -> Floats:
            return np.array(numbers.get(field, [default] * len(rows)), dtype=float)

        is_geodetic, reference = 'lat' in columns, None
        ground = (values('lat'), values('lon')) if is_geodetic else (values('x'), values('y', 0))
        coordinates = np.column_stack([*ground, values('z')])
        if not is_geodetic:
            self._note_depths(coordinates[:, 2])
            if (fixes := self.px4.fixes(rows, coordinates)) is not None:
                coordinates, is_geodetic = fixes, True
                reference = next(filter(None, map(self.px4.reference, rows)))
        return SwarmFile(
            names,
            coordinates,
            is_geodetic,
            compute_rates=values('compute_rate'),
            coverage_radii=values('coverage_radius_m'),
            fov_deg=values('fov_deg'),
            batteries=values('battery'),
            reference=reference,
        )

    def _note_depths(self, z_m: Floats) -> None:
        height = self.columns.get('z')
        is_deep = z_m.min(initial=0) < -_DEEP_M and z_m.max() < _DEEP_M / 10
        if is_deep and height and height.is_bare_axis and not height.counts_down:
            option = option_for(height, f'{height.unit} down'.strip())
            cause = (
                f'no UAV is above 0; if the axes are north, east and down, pass {option}, '
                'and exchange x and y by --column too'
            )
            self._warn_once('depths', self.table.note(self.table.header, cause))

    def _read_name(self, row: Row) -> str:
        if 'name' not in self.columns:
            return 'uav_0'
        if not row[self.columns['name']]:
            raise self.table.error(row, 'the name is missing; fill it in or remove the row')
        return unicodedata.normalize('NFC', row[self.columns['name']])

    def _read_batteries(self, rows: list[Row]) -> dict[str, list[float]]:
        """While no limit is set, the charge decides nothing, so a fault in it is only warned of."""
        if not (column := self.columns.get('battery')):
            return {}
        try:
            numbers = read_numbers(self.table, rows, {'battery': column}, self._marks)
        except InputError as error:
            if self._needs_battery:
                raise
            self._warn_once('battery', f'{error}; the column is not read')
            return {}
        # sensor_msgs/BatteryState calls its share of 1 a percentage.
        if column.scale < 1 and 0 < np.nan_to_num(numbers['battery']).max(initial=0) <= 0.01:
            option = option_for(column, 'fraction')
            cause = f'no charge is above 1%; if 1 means full, pass {option}'
            self._warn_once('per cent', self.table.note(self.table.header, cause))
        return numbers

    def _take_units(self, row: Row) -> bool:
        """Whether this row gives the columns' units, which then apply."""
        numeric = {field: column for field, column in self.columns.items() if field != 'name'}
        placing = [
            row[numeric[field]] for field in ('x', 'y', 'lat', 'lon', 'z') if field in numeric
        ]
        units = ''.join(row[column] for column in numeric.values())
        # Blanks and dashes beside a name are a UAV without a position.
        if any(map(readings, placing)) or (not units.strip('-') and ''.join(row.cells).strip('-')):
            return False
        with_units = {}
        for field, column in numeric.items():
            with_unit = column.with_unit(row[column])
            # These two may be in volts, or be dates.
            if with_unit is None and field not in ('battery', 'time'):
                return False
            if with_unit and column.unit and with_unit.scale != column.scale:
                raise self.table.error(row, f'the unit contradicts {brief(column.heading)}')
            with_units[field] = with_unit or column
        self.columns |= with_units
        return True

    def _check_no_uav_above_header(self) -> None:
        """Sorting a sheet can move its header down among the rows."""
        ground = [
            self.columns[field] for field in ('x', 'y', 'lat', 'lon') if field in self.columns
        ]
        width = len(self.columns.keys() - {'name', 'time'})
        for row in self.table.above:
            if len(row.cells) >= width and all(readings(row[column]) for column in ground):
                line = self.table.header.line
                raise self.table.error(
                    row, f'a UAV above the header in line {line}; move the header up'
                )

    def _note_unread_columns(self, rules: SwarmHeader) -> None:
        wanted = ['z', 'compute_rate']
        if not self.columns.keys() & {'coverage_radius_m', 'fov_deg'}:
            wanted += ['coverage_radius_m', 'fov_deg']
        for field in wanted:
            if hint := rules.hint(field, self.table.header.cells, self.columns):
                self._note(hint)
        if self._needs_battery and 'battery' not in self.columns:
            hint = rules.hint('battery', self.table.header.cells, self.columns)
            self._note(hint or 'no battery column, so the battery limits bar no UAV')

    def _note(self, cause: str) -> None:
        self._warn(self.table.note(self.table.header, cause))

    def _warn_once(self, kind: str, warning: str | None) -> None:
        if warning and kind not in self._warned:
            self._warned.add(kind)
            self._warn(warning)
