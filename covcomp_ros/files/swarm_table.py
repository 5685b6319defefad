"""The table in a swarm file: its separator, its header and its rows of cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from covcomp_ros.files import swarm_columns
from covcomp_ros.files.text_file import error_at
from covcomp_ros.settings.errors import InputError, brief
from covcomp_ros.settings.limits import MAX_UAVS

MAX_LINES_ABOVE_HEADER = 100
MAX_COLUMNS = 1000

# Spaces are tried last, over all lines, or a title such as "x and y" would pass for the header.
_SEPARATOR_ROUNDS = (',;\t', ' ')
_MAX_HEADER_LENGTH = 100_000
_FILLED_LINE = re.compile(r'[^\s,;"]')
_EXPECTED = 'the header must name the columns name,x,y or name,lat,lon'


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def __getitem__(self, column: swarm_columns.Column) -> str:
        return self.cells[column.index] if column.index < len(self.cells) else ''


@dataclass(frozen=True)
class Table:
    path: str
    separator: str
    above: list[Row]  # a title, or notes
    header: Row
    rows: list[Row]

    def error(self, row: Row, cause: str) -> InputError:
        return error_at(self.path, row.line, cause)

    def note(self, row: Row, cause: str) -> str:
        return str(self.error(row, cause))


def find_table(text: str, path: str, dimensions: int) -> Table:
    lines = text.split('\n')
    filled = (number for number, line in enumerate(lines, 1) if _FILLED_LINE.search(line))
    top = {number: lines[number - 1] for number in islice(filled, MAX_LINES_ABOVE_HEADER + 1)}
    separator, header = _find_header(top, path, dimensions)
    above = [_split(n, line, separator, path) for n, line in top.items() if n < header.line]
    rows = _read_rows(lines, header, separator, path)
    return Table(path, separator, above, header, list(rows))


def _find_header(top: dict[int, str], path: str, dimensions: int) -> tuple[str, Row]:
    nearest, most_known = Row(min(top, default=1), []), 0
    for separators in _SEPARATOR_ROUNDS:
        for number, line in top.items():
            # The separator that gives the most known headings, should a line hold several.
            splits = {separator: _split(number, line, separator, path) for separator in separators}
            known = {key: swarm_columns.recognise(row.cells) for key, row in splits.items()}
            separator = max(known, key=lambda key: len(known[key]))
            if swarm_columns.coordinate_fields(known[separator], dimensions):
                return separator, splits[separator]
            if len(known[separator]) > most_known:
                nearest, most_known = splits[separator], len(known[separator])
    fields = {column.field for column in swarm_columns.recognise(nearest.cells)}
    for present, absent in (('x', 'y'), ('y', 'x'), ('lat', 'lon'), ('lon', 'lat')):
        if present in fields:
            raise error_at(path, nearest.line, f'no {absent} column beside {present}; {_EXPECTED}')
    found = brief(top.get(nearest.line, ''))
    raise error_at(path, nearest.line, f'no coordinate columns in {found}; {_EXPECTED}')


def _split(number: int, line: str, separator: str, path: str) -> Row:
    cells = next(_reader([line], separator)) if len(line) <= _MAX_HEADER_LENGTH else []
    if not 0 < len(cells) <= MAX_COLUMNS:
        raise error_at(path, number, f'too long for a header; the limit is {MAX_COLUMNS} columns')
    return Row(number, [cell.strip() for cell in cells])


def _reader(lines: list[str], separator: str) -> Iterator[list[str]]:
    ended = (f'{line.strip() if separator == " " else line}\n' for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True)


def _read_rows(lines: list[str], header: Row, separator: str, path: str) -> Iterator[Row]:
    line, count = header.line + 1, 0
    try:
        for cells in _reader(lines[header.line :], separator):
            joined = ''.join(cells)
            if joined.strip():
                row = Row(line, [cell.strip() for cell in cells])
                if _swallows_rows(joined, separator, len(header.cells)):
                    raise csv.Error
                if row.cells != header.cells and not _is_remark(row):
                    count += 1
                    yield row
            # One more, since a row of units is counted here.
            if count > MAX_UAVS + 1:
                raise too_many_uavs(path)
            line += 1 + joined.count('\n')
    except csv.Error:
        raise error_at(
            path, line, 'a quotation mark is not closed, or a cell is far too long'
        ) from None


def too_many_uavs(path: str) -> InputError:
    return InputError(f'{path} has more UAVs than the limit of {MAX_UAVS}; plan it in parts')


def _swallows_rows(text: str, separator: str, width: int) -> bool:
    """Whether quoted text over several lines looks like rows behind a stray quotation mark."""
    return '\n' in text and any(line.count(separator) >= width - 1 for line in text.split('\n'))


def _is_remark(row: Row) -> bool:
    """A Markdown code fence, or a comment. '#7,10,20' is neither: it may well be a UAV."""
    holds_number = any(re.fullmatch(r'[-+\d.,eE]*\d', cell[:100]) for cell in row.cells[1:])
    return row.cells[0].startswith(('#', '```')) and not holds_number
