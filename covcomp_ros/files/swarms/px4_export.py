"""Tables that were exported from PX4, whose local axes are north, east and down."""

import math
import re
from dataclasses import replace
from os.path import basename

import numpy as np

from covcomp_ros.files.swarms.headings import Column, words_of
from covcomp_ros.files.swarms.table import Row, Table
from covcomp_ros.files.written_numbers import readings
from covcomp_ros.model.arrays import Floats, Point
from covcomp_ros.tracking.adapters.px4 import fix_of

_REFERENCE = ('ref_lat', 'ref_lon', 'ref_alt')
_VALIDITY = ('xy_valid', 'lat_lon_valid')
_OWN_FIELDS = {*_VALIDITY, 'z_valid', 'xy_global', 'ref_lat', 'pose_frame', 'timestamp_sample'}
# PX4's topics and MAVLink's messages, in a file's name or before a heading.
_TOPIC = re.compile(
    r'(vehicle|estimator)_(\w+_)?(local_position|global_position|odometry)|(?<![a-z])ned(?![a-z])'
)


class Px4Export:
    def __init__(self, table: Table, columns: dict[str, Column]) -> None:
        keys = [
            '_'.join(words_of(re.split(r'[./:]', heading)[-1])) for heading in table.header.cells
        ]
        self._columns = {key: Column(key, index, key) for index, key in enumerate(keys)}
        x_heading = columns['x'].heading if 'x' in columns else ''
        label = f'{basename(table.path)} {x_heading}'.casefold()
        self.is_recognised = bool(_OWN_FIELDS & self._columns.keys() or _TOPIC.search(label))

    def east_north_up(self, columns: dict[str, Column]) -> dict[str, Column]:
        """Headings such as north, and those of --column, are taken at their word."""
        axes = [columns.get(axis) for axis in 'xy']
        if not self.is_recognised or not all(axis and axis.is_bare_axis for axis in axes):
            return columns
        turned = {'x': replace(columns['y'], field='x'), 'y': replace(columns['x'], field='y')}
        if (height := columns.get('z')) and height.is_bare_axis:
            turned['z'] = replace(height, counts_down=True)
        return columns | turned

    def is_valid(self, row: Row) -> bool:
        return all(self._is_set(flag, row) for flag in _VALIDITY)

    def reference(self, row: Row) -> Point | None:
        """The latitude, longitude and altitude that this row's local position counts from."""
        if not (self._columns.keys() >= {*_REFERENCE[:2]} and self._is_set('xy_global', row)):
            return None
        cells = (row[self._columns[key]] if key in self._columns else '0' for key in _REFERENCE)
        lat, lon, alt = (min(readings(text).values(), key=abs, default=math.nan) for text in cells)
        return (lat, lon, alt) if (lat or lon) and math.isfinite(lat + lon + alt) else None

    def fixes(self, rows: list[Row], positions: Floats) -> Floats | None:
        """(n, 3), with NaN for a row that has no reference. None if no row has one."""
        references = list(map(self.reference, rows))
        if not any(references):
            return None
        pairs = zip(references, np.nan_to_num(positions).tolist(), strict=True)
        return np.array([fix_of(at, start) if start else [math.nan] * 3 for start, at in pairs])

    def _is_set(self, flag: str, row: Row) -> bool:
        column = self._columns.get(flag)
        return not column or row[column].casefold() not in ('0', '0.0', 'false')
