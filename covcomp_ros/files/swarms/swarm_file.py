"""Read SWARM.csv. What cannot be read with confidence is refused or warned of, by line."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.swarms.rows import SwarmFile, SwarmReader
from covcomp_ros.files.swarms.table import Row, Table
from covcomp_ros.files.text_file import Warn, read_text
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.settings.planner import Settings

MAX_SWARM_FILE_MB = 5

_SUMMARY_NAMES = {'total', 'totals', 'grand total', 'subtotal', 'sum', 'average', 'mean'}


def read_swarm_file(
    path: str,
    settings: Settings,
    warn: Warn,
    *,
    named: Sequence[str] = (),
    encoding: str | None = None,
) -> SwarmFile:
    """``named`` holds the FIELD=HEADING of --column."""
    if path.endswith(('.db3', '.mcap')) or os.path.isfile(os.path.join(path, 'metadata.yaml')):
        raise InputError(f'{path} is a ROS 2 bag; plan a recorded flight with covcomp replay')
    too_large = '; for a recorded flight, use covcomp replay'
    text = read_text(path, MAX_SWARM_FILE_MB, encoding, warn, if_too_large=too_large)
    reader = SwarmReader(text.split('\n'), path, settings, warn, named)
    table, rows = reader.table, list(islice(reader.rows, MAX_UAVS + 1))
    _check_one_instant(reader, rows)
    if len(rows) > MAX_UAVS:
        raise InputError(f'{path} has more UAVs than the limit of {MAX_UAVS}; plan it in parts')
    _check_no_summary_row(table, rows)
    file = reader.read(rows)
    for row, position in zip(rows, file.coordinates.tolist(), strict=True):
        if math.isnan(position[0]) or not reader.px4.is_valid(row):
            raise table.error(row, 'PX4 had no valid position or reference here; remove the row')
    if 'name' not in reader.columns:
        warn(table.note(table.header, 'no name column, so the UAVs are called uav_0, uav_1, ...'))
        return replace(file, names=[f'uav_{index}' for index in range(len(rows))])
    _check_names(table, rows, file.names, warn)
    return file


def _check_one_instant(reader: SwarmReader, rows: list[Row]) -> None:
    """A snapshot may say when each UAV was last seen, but then it names each of them once."""
    time, name = reader.columns.get('time'), reader.columns.get('name')
    if time is None:
        return
    first_times: dict[str, str] = {}
    for row in rows:
        if first_times.setdefault(row[name] if name else '', row[time]) != row[time]:
            raise reader.table.error(
                row,
                f'{brief(time.heading)} moves on, so this is a recorded flight; plan it with '
                'covcomp replay, or pass --column time= if each row is another UAV',
            )


def _check_names(table: Table, rows: list[Row], names: list[str], warn: Warn) -> None:
    lines: dict[str, int] = {}
    for name, row in zip(names, rows, strict=True):
        if name in lines:
            cause = f'the name {brief(name)} is repeated from line {lines[name]}'
            raise table.error(row, f'{cause}; give each UAV its own')
        lines[name] = row.line
    marked = [row for row in rows if row.cells[0].startswith('#')]
    if 0 < len(marked) < len(rows):
        warn(table.note(marked[0], 'this row counts in spite of its #; delete it to leave it out'))


def _check_no_summary_row(table: Table, rows: list[Row]) -> None:
    for row in rows[1:][-2:]:
        label = next(filter(None, row.cells))
        if label.casefold().rstrip(':') in _SUMMARY_NAMES:
            raise table.error(
                row, f'{brief(label)} looks like a summary of the rows, not a UAV; remove the row'
            )
