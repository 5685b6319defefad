"""The numbers in a swarm table, read with the decimal mark that the table as a whole shows."""

import math

from covcomp_ros.files.swarm_columns import Column
from covcomp_ros.files.swarm_table import Row, Table
from covcomp_ros.files.text_file import Warn
from covcomp_ros.files.written_numbers import describe_ambiguity, is_ambiguous, readings
from covcomp_ros.settings.errors import brief
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_COORDINATE_M

_METRES = (-MAX_COORDINATE_M, MAX_COORDINATE_M, 'm')
_LIMITS = {
    **dict.fromkeys(('x', 'y', 'z', 'alt'), _METRES),
    'lat': (-90, 90, 'degrees'),
    'lon': (-180, 180, 'degrees'),
    'compute_rate': (*COMPUTE_RATE_LIMITS, 'tasks/s, or empty for the default'),
}
_SPELT_OUT = {'lat': 'latitude', 'lon': 'longitude', 'alt': 'altitude'}


def read_numbers(table: Table, columns: dict[str, Column], warn: Warn) -> dict[str, list[float]]:
    """Each column's values in metres, degrees or tasks/s. An empty compute rate is NaN."""
    cells = {
        field: [_read_cell(table, row, column) for row in table.rows]
        for field, column in columns.items()
    }
    marks = {
        field: {mark for cell in column if len(cell) == 1 for mark in cell}
        for field, column in cells.items()
    }
    all_marks = set().union(*marks.values())
    numbers: dict[str, list[float]] = {field: [] for field in columns}
    guesses: list[str] = []
    for field, column in columns.items():
        for row, cell in zip(table.rows, cells[field], strict=True):
            value = next(iter(cell.values()), math.nan)
            if is_ambiguous(cell):
                value = _settle(table, row, column, marks[field] or all_marks, guesses)
            numbers[field].append(_checked(table, row, column, value * column.scale))
    if guesses:
        warn(guesses[0])
    return numbers


def _read_cell(table: Table, row: Row, column: Column) -> dict[str, float]:
    text, what = row[column], _SPELT_OUT.get(column.field, column.field)
    if not text and column.field != 'compute_rate':
        raise table.error(row, f'{what} is missing; fill it in or remove the row')
    values = readings(text.removesuffix('°') if column.field in ('lat', 'lon') else text)
    if text and not values:
        raise table.error(row, f'{what} is {brief(text)}; {_allowed(column)}')
    return values


def _settle(table: Table, row: Row, column: Column, marks: set[str], guesses: list[str]) -> float:
    """Choose between the two readings of a cell like 1,234, given the marks in other cells."""
    text = row[column]
    values = readings(text.removesuffix('°'))
    own_mark = min(values, key=lambda mark: abs(values[mark]))
    is_usual = own_mark == '.' and table.separator in ', ' and ',' not in marks
    if column.field in ('lat', 'lon') or marks == {own_mark} or is_usual:
        return values[own_mark]
    doubt = f'{column.field} is {brief(text)}, which {describe_ambiguity(values)}'
    if len(marks) == 1:
        (mark,) = marks
    elif not marks and (own_mark == '.' or table.separator == ';'):
        mark = own_mark
    else:
        raise table.error(row, doubt)
    guesses.append(table.note(row, f'{doubt} to be sure; it is read as {values[mark]:g}'))
    return values[mark]


def _checked(table: Table, row: Row, column: Column, value: float) -> float:
    low, high, _ = _LIMITS[column.field]
    if value < low or value > high:
        what = _SPELT_OUT.get(column.field, column.field)
        raise table.error(row, f'{what} is {brief(row[column])}; {_allowed(column)}')
    return value


def _allowed(column: Column) -> str:
    low, high, unit = _LIMITS[column.field]
    return f'it must be a decimal number from {low:g} to {high:g} {unit}'
