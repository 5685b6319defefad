"""The cells of a time column, as seconds."""

import re
from datetime import datetime, timedelta, timezone

from covcomp_ros.errors import brief
from covcomp_ros.files.swarms.columns import Column
from covcomp_ros.files.swarms.table import Row, Table
from covcomp_ros.files.written_numbers import describe_ambiguity, is_ambiguous, readings

# Seconds since 1970 for the years 2001 to 2100. In a finer unit, such a number shows its unit.
_UNIX_TIMES_S = (1e9, 4.1e9)
_FINER_UNITS_S = (1e-3, 1e-6, 1e-9)
_LATEST_S = 1e11

_SECONDS = r'([0-5]?\d(?:[.,]\d+)?)'
_DATE_AND_TIME = re.compile(
    rf'(\d{{4}})[-/.](\d\d?)[-/.](\d\d?)[T _]+(\d\d?):(\d\d):{_SECONDS}'
    r' ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?'
)
_CLOCK = re.compile(rf'(?:(\d{{1,4}}):)?(\d{{1,4}})(?::|m ){_SECONDS}s? ?([AP]M)?', re.IGNORECASE)


def read_time_s(table: Table, row: Row, column: Column) -> float:
    text = row[column]
    values = readings(text)
    if is_ambiguous(values):
        # Where commas separate the cells, 1,500 may be a spreadsheet's spelling of 1500.
        if ',' in text and table.separator == ',':
            raise table.error(row, f'the time {text} {describe_ambiguity(values)}')
        values = {'': min(values.values(), key=abs)}
    seconds = _scaled(next(iter(values.values())), column) if values else _spelt_out(text[:100])
    if seconds is None or abs(seconds) > _LATEST_S:
        raise table.error(
            row,
            f'the time is {brief(text)}; it must be a number with its unit in the heading, '
            'or be written like 14:03:07.5 or 2024-05-31T14:03:07.5Z',
        )
    return seconds


def _scaled(number: float, column: Column) -> float:
    if column.unit:
        return number * column.scale
    earliest, latest = _UNIX_TIMES_S
    return next((number * s for s in _FINER_UNITS_S if earliest < number * s < latest), number)


def _spelt_out(text: str) -> float | None:
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds, half = clock.groups('')
        if half and not hours:  # 3:45 PM has no seconds
            hours, minutes, seconds = minutes, seconds, '0'
        hour = int(hours) % 12 + 12 * (half.upper() == 'PM') if half else int(hours or 0)
        return 3600 * hour + 60 * _decimal(minutes) + _decimal(seconds)
    # With dots, the day comes first. With slashes, it cannot be known.
    year_first = re.sub(r'^(\d\d?)\.(\d\d?)\.(\d{4})', r'\3-\2-\1', text)
    if not (date := _DATE_AND_TIME.fullmatch(year_first)):
        return None
    *whole, seconds, sign, zone_hours, zone_minutes = date.groups('0')
    year, month, day, hour, minute = map(int, whole)
    ahead = timedelta(hours=int(zone_hours), minutes=int(zone_minutes))
    try:
        zone = timezone(-ahead if sign == '-' else ahead)
        return datetime(year, month, day, hour, minute, tzinfo=zone).timestamp() + _decimal(seconds)
    except (ValueError, OverflowError):
        return None


def _decimal(text: str) -> float:
    return float(text.replace(',', '.'))
