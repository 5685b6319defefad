"""A swarm table with a time column."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice

from covcomp_ros.files.flights.log import Kind, LogFile, TrackPoint
from covcomp_ros.files.flights.times import TableClock
from covcomp_ros.files.swarms.numbers import BLANKS
from covcomp_ros.files.swarms.rows import SwarmReader
from covcomp_ros.files.swarms.table import Row
from covcomp_ros.settings.planner import Settings

_BATCH_ROWS = 2000


def read_table(
    lines: Iterable[str], log: LogFile, settings: Settings, named: Sequence[str]
) -> Iterator[TrackPoint]:
    def are_names(cells: list[str]) -> bool:
        """A file's own name is surer than a guess, and a flight repeats each name."""
        return not log.is_in_collection and 2 * len(set(cells)) <= len(cells)

    reader = SwarmReader(lines, log.path, settings, log.warn, named, are_names)
    log.has_own_origin = reader.px4.is_recognised
    skipped = _Skipped()
    rows = _with_positions(reader, skipped)
    top = list(islice(rows, _BATCH_ROWS))
    clock = TableClock(reader, top, log)
    rows = skipped.unless(clock.has_time, chain(top, rows))
    while batch := list(islice(rows, _BATCH_ROWS)):
        file = reader.read(batch)
        log.reference = log.reference or file.reference
        kind = Kind.ESTIMATED_FIX if file.is_geodetic else Kind.LOCAL
        uavs = file.names if 'name' in reader.columns else [0] * len(batch)
        reports = file.batteries, file.compute_rates, file.coverage_radii, file.fov_deg
        columns = (column.tolist() for column in (*file.coordinates.T, *reports))
        for row, uav, *values in zip(batch, uavs, *columns, strict=True):
            time_s = clock.read_s(row, uav)
            if math.isnan(time_s + values[0]):
                skipped.add(row)
            else:
                yield TrackPoint(time_s, uav, kind, *values)
    if skipped.first:
        cause = f'rows without a time or a position are skipped: {skipped.count}, from this one on'
        log.warn(reader.table.note(skipped.first, cause))


class _Skipped:
    first: Row | None = None
    count = 0

    def unless(self, is_usable: Callable[[Row], bool], rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if is_usable(row):
                yield row
            else:
                self.add(row)

    def add(self, row: Row) -> None:
        self.count += 1
        if not self.first or row.line < self.first.line:
            self.first = row


def _with_positions(reader: SwarmReader, skipped: _Skipped) -> Iterator[Row]:
    """Logs leave the position empty until there is a fix, and may be cut off in a row."""
    placing = [reader.columns[field] for field in reader.columns.keys() & {'x', 'y', 'lat', 'lon'}]
    top = list(islice(reader.rows, _BATCH_ROWS))
    if (height := reader.columns.get('z')) and any(row[height] for row in top):
        placing.append(height)

    def is_placed(row: Row) -> bool:
        return reader.px4.is_valid(row) and all(row[c].casefold() not in BLANKS for c in placing)

    return skipped.unless(is_placed, chain(top, reader.rows))
