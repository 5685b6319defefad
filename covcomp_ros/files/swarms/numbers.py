"""The numbers in a table, read with the decimal mark that the table as a whole shows."""

import math
from collections import defaultdict
from typing import NamedTuple

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.swarms.columns import option_for
from covcomp_ros.files.swarms.headings import Column
from covcomp_ros.files.swarms.table import Row, Table
from covcomp_ros.files.text_file import Warn
from covcomp_ros.files.written_numbers import describe_ambiguity, is_ambiguous, readings
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_COORDINATE_M, MAX_RADIUS_M


class _Quantity(NamedTuple):
    word: str
    low: float
    high: float
    unit: str
    unknown: tuple[str, ...] = ()  # cells that stand for no value
    sign: str = ''  # may follow the number
    sign_scale: float = 1.0


BLANKS = ('', '-', '?', 'na', 'n/a', 'nan', 'none', 'null', 'unknown')
_QUANTITIES = {
    **{axis: _Quantity(axis, -MAX_COORDINATE_M, MAX_COORDINATE_M, 'm') for axis in 'xyz'},
    'alt': _Quantity('altitude', -MAX_COORDINATE_M, MAX_COORDINATE_M, 'm'),
    'lat': _Quantity('latitude', -90, 90, 'degrees', sign='°'),
    'lon': _Quantity('longitude', -180, 180, 'degrees', sign='°'),
    'compute_rate': _Quantity(
        'compute_rate', *COMPUTE_RATE_LIMITS, 'tasks/s, 0, or empty for the default', ('',)
    ),
    'coverage_radius_m': _Quantity('coverage_radius_m', 0, MAX_RADIUS_M, 'm, or empty', BLANKS),
    'fov_deg': _Quantity('fov_deg', 0, 180, 'degrees, or empty', BLANKS, '°'),
    # MAVLink reports an unknown charge as -1.
    'battery': _Quantity('battery', 0, 1, '(100%), or empty', (*BLANKS, '-1', '-1.0'), '%', 0.01),
}


class DecimalMarks:
    """Chooses between the readings of a cell like 1,234, by the marks that other cells show."""

    def __init__(self, table: Table, warn: Warn) -> None:
        self._table, self._warn = table, warn
        self._seen: dict[str, set[str]] = defaultdict(set)
        self._has_guessed = False

    def observe(self, field: str, values: dict[str, float]) -> None:
        if len(values) == 1:
            self._seen[field].update(values)

    def value(self, field: str, values: dict[str, float], row: Row, text: str) -> float:
        """``values`` are the readings of ``text``. Without any, the value is NaN."""
        if not is_ambiguous(values):
            return next(iter(values.values()), math.nan)
        marks = self._seen[field] or set().union(*self._seen.values())
        separator = self._table.separator
        own_mark = min(values, key=lambda mark: abs(values[mark]))
        is_usual = own_mark == '.' and separator in ', ' and ',' not in marks
        if field in ('lat', 'lon') or marks == {own_mark} or is_usual:
            return values[own_mark]
        doubt = f'{field} is {brief(text)}, which {describe_ambiguity(values)}'
        if len(marks) == 1:
            (mark,) = marks
        elif not marks and (own_mark == '.' or separator == ';'):
            mark = own_mark
        else:
            raise self._table.error(row, doubt)
        if not self._has_guessed:
            self._has_guessed = True
            self._warn(self._table.note(row, f'{doubt} to be sure; it is read as {values[mark]:g}'))
        return values[mark]


def read_numbers(
    table: Table, rows: list[Row], columns: dict[str, Column], marks: DecimalMarks
) -> dict[str, list[float]]:
    """Each column's values in metres, degrees, tasks/s or shares of 1. NaN is unknown."""
    cells = {
        field: [_read_cell(table, row, column) for row in rows] for field, column in columns.items()
    }
    for field, column_cells in cells.items():
        for values in column_cells:
            marks.observe(field, values)
    return {
        field: [
            _checked(table, row, column, marks.value(field, values, row, row[column]))
            for row, values in zip(rows, cells[field], strict=True)
        ]
        for field, column in columns.items()
    }


def _read_cell(table: Table, row: Row, column: Column) -> dict[str, float]:
    text, quantity = row[column], _QUANTITIES[column.field]
    if text.casefold() in quantity.unknown:
        return {}
    if not text:
        raise table.error(row, f'{quantity.word} is missing; fill it in or remove the row')
    values = readings(text.removesuffix(quantity.sign))
    if not values:
        raise _refusal(table, row, column)
    return values


def _checked(table: Table, row: Row, column: Column, number: float) -> float:
    quantity = _QUANTITIES[column.field]
    has_sign = quantity.sign and row[column].endswith(quantity.sign)
    value = number * (quantity.sign_scale if has_sign else column.scale) + 0.0  # never -0
    if value and (value < quantity.low or value > quantity.high):
        raise _refusal(table, row, column, _likely_unit(column, value))
    return value


def _likely_unit(column: Column, value: float) -> str:
    if column.field == 'battery' and not column.unit and 1 < value <= 100:
        return f'; if it is in per cent, pass {option_for(column, "%")}'
    if column.field in ('lat', 'lon') and not column.unit and 1e6 < abs(value) <= 180e7:
        option = option_for(column, 'degE7')
        return f"; for MAVLink's integers, pass {option}, and give its heights [mm]"
    return ''


def _refusal(table: Table, row: Row, column: Column, advice: str = '') -> InputError:
    word, low, high, unit, *_ = _QUANTITIES[column.field]
    allowed = f'it must be a decimal number from {low:g} to {high:g} {unit}'
    if column.field in ('coverage_radius_m', 'fov_deg'):
        advice = f'; --column {column.field}= leaves the column unread'
    return table.error(row, f'{word} is {brief(row[column])}; {allowed}{advice}')
