"""Read SWARM.csv. What cannot be read with confidence is refused or warned of, by line."""

import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from covcomp_ros.files import swarm_columns
from covcomp_ros.files.swarm_columns import Column
from covcomp_ros.files.swarm_numbers import read_numbers
from covcomp_ros.files.swarm_table import Table, find_table, too_many_uavs
from covcomp_ros.files.text_file import Warn, read_text
from covcomp_ros.files.written_numbers import readings
from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.errors import InputError, brief
from covcomp_ros.settings.limits import MAX_UAVS

MAX_SWARM_FILE_MB = 5

_SUMMARY_NAMES = {'total', 'totals', 'grand total', 'subtotal', 'sum', 'average', 'mean'}


@dataclass(frozen=True)
class SwarmFile:
    names: list[str]
    coordinates: Floats  # (n, 3): x, y, z, or lat, lon, alt. The third is NaN if not given.
    is_geodetic: bool
    compute_rates: list[float] | None


def read_swarm_file(
    path: str, warn: Warn, *, dimensions: int = 2, encoding: str | None = None
) -> SwarmFile:
    table = find_table(read_text(path, MAX_SWARM_FILE_MB, encoding, warn), path, dimensions)
    columns = _choose_columns(table, dimensions, warn)
    name_column = columns.pop('name', None)
    table, columns = _take_units_row(table, columns)
    if len(table.rows) > MAX_UAVS:
        raise too_many_uavs(path)
    _check_no_uav_above_header(table, columns)
    _check_row_widths(table, warn)
    if 'z' in columns and not any(row[columns['z']] for row in table.rows):
        del columns['z']

    names = _read_names(table, name_column, warn)
    numbers = read_numbers(table, columns, warn)
    is_geodetic = 'lat' in columns
    coordinates = np.tile([0.0, 0.0, np.nan], (len(names), 1))
    for axis, field in enumerate(('lat', 'lon', 'z') if is_geodetic else ('x', 'y', 'z')):
        if field in numbers:
            coordinates[:, axis] = numbers[field]
    return SwarmFile(names, coordinates, is_geodetic, numbers.get('compute_rate'))


def _choose_columns(table: Table, dimensions: int, warn: Warn) -> dict[str, Column]:
    header = table.header
    known = swarm_columns.recognise(header.cells)
    try:
        columns = swarm_columns.choose(known, swarm_columns.coordinate_fields(known, dimensions))
    except InputError as error:
        raise table.error(header, str(error)) from None
    if 'x' in columns and {'lat', 'lon'} <= {column.field for column in known}:
        warn(table.note(header, 'both x, y and lat, lon are given; x and y are used'))
    for heading, field in swarm_columns.lookalikes(header.cells, columns):
        warn(table.note(header, f'column {brief(heading)} is not read; if meant, call it {field}'))
    return columns


def _take_units_row(table: Table, columns: dict[str, Column]) -> tuple[Table, dict[str, Column]]:
    if not table.rows:
        return table, columns
    units = ''.join(table.rows[0][column] for column in columns.values())
    # Blanks and dashes beside a name are a UAV without a position.
    if not units.strip('-') and ''.join(table.rows[0].cells).strip('-'):
        return table, columns
    with_units = {}
    for field, column in columns.items():
        with_unit = column.with_unit(table.rows[0][column])
        if with_unit is None:
            return table, columns
        if column.unit and with_unit.scale != column.scale:
            raise table.error(table.rows[0], f'the unit contradicts {brief(column.heading)}')
        with_units[field] = with_unit
    return replace(table, rows=table.rows[1:]), with_units


def _check_no_uav_above_header(table: Table, columns: dict[str, Column]) -> None:
    """Sorting a sheet can move its header down among the rows."""
    ground = [column for field, column in columns.items() if field not in ('z', 'compute_rate')]
    for row in table.above:
        if len(row.cells) >= len(columns) and all(readings(row[column]) for column in ground):
            raise table.error(
                row, f'a UAV above the header in line {table.header.line}; move the header up'
            )


def _check_row_widths(table: Table, warn: Warn) -> None:
    """A separator too many or too few shifts values into the wrong columns."""
    headings = table.header.cells
    named = max(index for index, heading in enumerate(headings, 1) if heading)
    for row in table.rows:
        if any(row.cells[named:]):
            raise table.error(
                row,
                f'{len(row.cells)} cells under {named} headings; put quotation marks around a '
                f'value that holds {table.separator!r}, such as a decimal number or a name',
            )
    widths = {len(row.cells) for row in table.rows}
    odd_rows = (row for row in table.rows if len(row.cells) not in (named, len(headings)))
    odd = next(odd_rows, None)
    if odd and len(widths) > 1:
        cause = f'{len(odd.cells)} cells under {named} headings; they are read from the left'
        warn(table.note(odd, cause))


def _read_names(table: Table, column: Column | None, warn: Warn) -> list[str]:
    _check_no_summary_row(table)
    if column is None:
        warn(table.note(table.header, 'no name column, so the UAVs are called uav_0, uav_1, ...'))
        return [f'uav_{index}' for index in range(len(table.rows))]
    lines: dict[str, int] = {}
    for row in table.rows:
        name = unicodedata.normalize('NFC', row[column])
        if not name:
            raise table.error(row, 'the name is missing; fill it in or remove the row')
        if name in lines:
            cause = f'the name {brief(name)} is repeated from line {lines[name]}'
            raise table.error(row, f'{cause}; give each UAV its own')
        lines[name] = row.line
    marked = [row for row in table.rows if row.cells[0].startswith('#')]
    if 0 < len(marked) < len(table.rows):
        warn(table.note(marked[0], 'this row counts in spite of its #; delete it to leave it out'))
    return list(lines)


def _check_no_summary_row(table: Table) -> None:
    for row in table.rows[1:][-2:]:
        label = next(filter(None, row.cells))
        if label.casefold().rstrip(':') in _SUMMARY_NAMES:
            raise table.error(
                row, f'{brief(label)} looks like a summary of the rows, not a UAV; remove the row'
            )
