"""The time of a table's rows, as seconds."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import islice

from covcomp_ros.errors import brief
from covcomp_ros.files.flights.log import LogFile, gps_to_unix_s, is_unix_time
from covcomp_ros.files.swarms.columns import option_for
from covcomp_ros.files.swarms.headings import Column, Source, key_of
from covcomp_ros.files.swarms.numbers import BLANKS
from covcomp_ros.files.swarms.rows import SwarmReader
from covcomp_ros.files.swarms.table import Row
from covcomp_ros.files.written_numbers import describe_ambiguity, is_ambiguous, readings

# Logs have a row every few seconds at the least, so a larger step means a finer unit.
LONGEST_UNITLESS_INTERVAL = 60

_FINER_UNITS_S = (1e-3, 1e-6, 1e-9)
_LATEST_S = 1e11
_DAY_S = 86400
_SPREADSHEET_DAYS_TO_1970 = 25569
_GPS_ROWS = 100_000  # within which a receiver has learnt the time

_SECONDS = r'([0-5]?\d(?:[.,]\d+)?)'
_DATE = re.compile(r'(\d{1,4})([-/.])(\d\d?)[-/.](\d{1,4})(?:[T _]+|$)')
_MONTHS = ('jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec')
_SPELT_DATE = re.compile(
    rf'^(\d\d?)?[ -]?({"|".join(_MONTHS)})[a-z]*\.?[ -](?(1)|(\d\d?),? )(\d{{4}}),?',
    re.IGNORECASE | re.ASCII,
)
_ZONE = re.compile(r' ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)$')
_CLOCK = re.compile(rf'(?:(\d{{1,4}}):)?(\d{{1,4}})(?::|m ){_SECONDS}s? ?([AP]M)?', re.IGNORECASE)


class TableClock:
    """Takes absolute time wherever the table has it, going by the rows at its ``top``.

    That time often has only whole seconds. A column of elapsed time then fills them in.
    """

    def __init__(self, reader: SwarmReader, top: list[Row], log: LogFile) -> None:
        self._table, self._top = reader.table, top
        names = reader.columns.get('name')
        self._names = [row[names] if names else '' for row in top]
        self._date = next((c for c in reader.times if top and _is_date(top[-1][c])), None)
        columns = [column for column in reader.times if column is not self._date] or reader.times
        if reader.px4.is_recognised:
            columns = list(map(self._in_px4s_unit, columns))
        is_chosen = any(column.source == Source.OPTION for column in columns)
        any_columns = [] if is_chosen or not top else self._all_columns()
        absolute = list(filter(self._is_absolute, columns)) or self._dated(any_columns, log)
        elapsed = [c for c in columns if c not in absolute and c.source != Source.GUESS]
        self._absolute = min(absolute, key=_is_local, default=None)
        if self._absolute:
            log.clock = 'local time' if _is_local(self._absolute) else 'UTC'
            is_constant = len(set(self._values_s(self._absolute))) == 1
            elapsed = [c for c in elapsed if (c.unit or is_constant) and self._values_s(c)]
        elif not elapsed:
            elapsed = [self._only_guess(columns, log)]
        self._elapsed = elapsed[0] if elapsed else None
        self._anchors: dict[Hashable, tuple[float, float]] = {}  # last absolute time, and offset
        self._column = column = self._elapsed or self._absolute or columns[0]
        if not column.unit and top and top[0][column].replace('.', '').isdigit():
            log.unitless_heading = column.heading
        if not self._absolute:
            self._find_start(any_columns, log)
        elif top and self._is_day_in_doubt(top[-1]):
            self._note_guess('the day comes before the month; to be sure, write 2024-05-31', log)

    def has_time(self, row: Row) -> bool:
        return row[self._column].casefold() not in BLANKS

    def read_s(self, row: Row, uav: Hashable) -> float:
        """NaN while the absolute time is not yet known, as before a GPS fix."""
        time_s = self._checked_s(row, self._column)
        if not self._absolute:
            return time_s
        if not self._elapsed:
            return time_s if time_s else math.nan
        absolute_s = self._cell_s(row, self._absolute)
        last_s, offset_s = self._anchors.get(uav, (math.nan, math.nan))
        if absolute_s and is_unix_time(absolute_s) and absolute_s != last_s:
            if not 0 <= time_s + offset_s - absolute_s < 1:
                offset_s = absolute_s - time_s
            self._anchors[uav] = absolute_s, offset_s
        return time_s + offset_s

    def _is_absolute(self, column: Column) -> bool:
        return self._is_clock(column, is_unix_time)

    def _is_clock(self, column: Column, is_time: Callable[[float], bool]) -> bool:
        cells = zip(self._names, (self._cell_s(row, column) for row in self._top), strict=True)
        times = {(name, s) for name, s in cells if s and is_time(s)}
        # A guessed column that stands still for each UAV may be any date, such as its firmware's.
        return len(times) > (len(dict(times)) if column.source == Source.GUESS else 0)

    def _is_day_in_doubt(self, row: Row) -> bool:
        text = ' '.join(row[column] for column in (self._date, self._absolute) if column)
        date = re.match(r'(\d\d?)[-/](\d\d?)[-/]\d{4}(?!.*M)', text, re.IGNORECASE)
        return bool(date and int(date[1]) != int(date[2]) and max(map(int, date.groups())) <= 12)

    def _all_columns(self) -> list[Column]:
        headings = enumerate(self._table.header.cells)
        return [Column('time', index, heading, source=Source.GUESS) for index, heading in headings]

    def _dated(self, columns: list[Column], log: LogFile) -> list[Column]:
        """The first with dates and times that go on, whatever its heading."""
        for column in columns:
            if _dated_s(self._top[-1][column][:100]) and self._is_absolute(column):
                self._note_guess(f'time as {brief(column.heading)}', log)
                return [column]
        return []

    def _note_guess(self, guess: str, log: LogFile) -> None:
        log.warn(self._table.note(self._table.header, f'guessed: {guess}'))

    def _find_start(self, columns: list[Column], log: LogFile) -> None:
        """Of an elapsed time: by ArduPilot's GPS week, or else by a time of day."""
        by_key = {key_of(column.heading): column for column in columns}
        if by_key.keys() >= {'gwk', 'gms'}:
            clocks = by_key['gwk'], by_key['gms'], self._column
            rows = ([self._cell_s(row, clock) or 0 for clock in clocks] for row in self._top)
            log.set_utc((gps_to_unix_s(week, ms), own_s) for week, ms, own_s in rows)
        for column in () if log.clock else columns:
            if self._top[0][column].count(':') == 2 and self._is_clock(
                column, lambda s: s < _DAY_S
            ):
                day_s, own_s = self._values_s(column), self._values_s(self._column)
                if own_s and day_s[0] < max(day_s):  # else it counts down
                    log.offset_s = max(log.offset_s, day_s[0] - own_s[0])

    def _in_px4s_unit(self, column: Column) -> Column:
        numbers = [min(found.values()) for row in self._top if (found := readings(row[column]))]
        is_fast = numbers and max(numbers) - min(numbers) > LONGEST_UNITLESS_INTERVAL * len(numbers)
        return replace(column, unit='us') if is_fast and column.heading == 'timestamp' else column

    def _only_guess(self, columns: list[Column], log: LogFile) -> Column:
        guesses = [column for column in columns if self._values_s(column)]
        if len(guesses) == 1:
            self._note_guess(f'time as {brief(guesses[0].heading)}', log)
            return guesses[0]
        cause = (
            'no time column; name it with --column time=HEADING, '
            'or use covcomp plan for a swarm at one instant'
        )
        if guesses:
            rivals = brief([column.heading for column in guesses], 120)
            cause = f'the columns {rivals} may all give time; pass {option_for(guesses[0])}'
        raise self._table.error(self._table.header, cause)

    def _values_s(self, column: Column) -> list[float]:
        return [s for row in self._top if (s := self._cell_s(row, column)) is not None]

    def _checked_s(self, row: Row, column: Column) -> float:
        text, table = row[column], self._table
        # Where commas separate the cells, 1,500 may be a spreadsheet's spelling of 1500.
        if ',' in text and table.separator == ',' and is_ambiguous(values := readings(text)):
            raise table.error(row, f'the time {text} {describe_ambiguity(values)}')
        seconds = self._cell_s(row, column)
        if seconds is None or abs(seconds) > _LATEST_S:
            raise table.error(
                row,
                f'the time is {brief(text)}; it must be a number with its unit in the heading, '
                'or be written like 14:03:07.5 or 2024-05-31T14:03:07.5Z',
            )
        return seconds

    def _cell_s(self, row: Row, column: Column) -> float | None:
        text = row[column][:100]
        if values := readings(text):
            number = min(values.values(), key=abs)
            is_date = key_of(column.heading).startswith('date') and not column.unit
            if is_date and is_unix_time(serial_s := (number - _SPREADSHEET_DAYS_TO_1970) * _DAY_S):
                return round(serial_s, 3)
            units_s = [column.scale] if column.unit else _FINER_UNITS_S
            return next(
                (number * s for s in units_s if column.unit or is_unix_time(number * s)), number
            )
        is_time_of_day = self._date and text.count(':') == 2
        dated_s = _dated_s(f'{row[self._date]} {text}') if self._date and is_time_of_day else None
        return dated_s or _dated_s(text) or _clock_s(text)


def px4_gps_instants_s(lines: Iterable[str]) -> Iterator[tuple[float, float]]:
    """From ulog2csv's table of vehicle_gps_position: UTC, and the time since boot."""
    rows = (line.split(',') for line in islice(lines, _GPS_ROWS))
    headings = next(rows, [])
    for row in rows:
        cells = dict(zip(headings, row, strict=False))
        with suppress(KeyError, ValueError):
            yield float(cells['time_utc_usec']) / 1e6, float(cells['timestamp']) / 1e6


def _is_local(column: Column) -> bool:
    return 'local' in column.heading.casefold()


def _clock_s(text: str) -> float | None:
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds, half = clock.groups('')
    if half and not hours:  # 3:45 PM has no seconds
        hours, minutes, seconds = minutes, seconds, '0'
    hour = int(hours) % 12 + 12 * (half.upper() == 'PM') if half else int(hours or 0)
    return 3600 * hour + 60 * _decimal(minutes) + _decimal(seconds)


def _dated_s(text: str) -> float | None:
    if not (date := _DATE.match(text := _in_digits(text))):
        return None
    first, mark, second, third = date.groups()
    zone = _ZONE.search(rest := text[date.end() :])
    clock_s = _clock_s(time := rest[: zone.start()] if zone else rest)
    if clock_s is None or time.count(':') < 2 or 4 not in (len(first), len(third)):
        return None
    year, month, day = map(int, (first, second, third) if first[3:] else (third, second, first))
    # The day comes first, unless a number above 12 tells otherwise, or an American's AM or PM.
    if third[3:] and mark != '.' and day <= 12 and (month > 12 or time.upper().endswith('M')):
        month, day = day, month
    sign, hours, minutes = zone.groups('0') if zone else '+00'
    ahead = timedelta(hours=int(hours), minutes=int(minutes))
    with suppress(ValueError, OverflowError):
        midnight = datetime(year, month, day, tzinfo=timezone(-ahead if sign == '-' else ahead))
        return midnight.timestamp() + clock_s
    return None


def _is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(_in_digits(text)))


def _in_digits(text: str) -> str:
    """1 Jun 2025 and June 1, 2025 become 2025-6-1."""
    return _SPELT_DATE.sub(
        lambda m: f'{m[4]}-{_MONTHS.index(m[2].lower()) + 1}-{m[1] or m[3]}', text
    )


def _decimal(text: str) -> float:
    return float(text.replace(',', '.'))
