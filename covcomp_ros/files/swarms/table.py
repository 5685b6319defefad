"""The table in a text file: its separator, its header, and its rows as a stream."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, product
from typing import Protocol

from covcomp_ros.errors import InputError
from covcomp_ros.files.known_formats import NO_TABLES, refuse_known
from covcomp_ros.files.swarms.headings import Column
from covcomp_ros.files.text_file import error_at

MAX_LINES_ABOVE_HEADER = 100
MAX_COLUMNS = 1000
MAX_BLANK_LINES = 5_000_000  # more than filled ones

# Spaces are tried last, over all lines, or a title such as "x and y" would pass for the header.
_SEPARATOR_ROUNDS = (',;\t', ' ')
_MAX_HEADER_LENGTH = 100_000
_FILLED_LINE = re.compile(r'[^\s,;]')

_Line = tuple[int, str]  # its number, and its text


class HeaderRules(Protocol):
    """What tells one kind of table's header from the lines above it."""

    def count_known(self, headings: list[str]) -> int: ...

    def flaw(self, headings: list[str]) -> str | None:
        """Why these cells are not the header, or None if they are."""


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def __getitem__(self, column: Column) -> str:
        return self.cells[column.index] if column.index < len(self.cells) else ''


@dataclass(frozen=True)
class Table:
    path: str
    separator: str
    above: list[Row]  # a title, or notes
    header: Row

    def error(self, row: Row, cause: str) -> InputError:
        return error_at(self.path, row.line, cause)

    def note(self, row: Row, cause: str) -> str:
        return str(self.error(row, cause))

    def check_widths(self, rows: list[Row]) -> str | None:
        """Refuse a cell too many, and return a note on too few. Either shifts the values."""
        headings = self.header.cells
        named = max(index for index, heading in enumerate(headings, 1) if heading)
        for row in rows:
            if any(row.cells[named:]):
                raise self.error(
                    row,
                    f'{len(row.cells)} cells under {named} headings; put quotation marks around a '
                    f'value that holds {self.separator!r}, such as a decimal number or a name',
                )
        odd = next((row for row in rows if len(row.cells) not in (named, len(headings))), None)
        if odd is None or len({len(row.cells) for row in rows}) == 1:
            return None
        cause = f'{len(odd.cells)} cells under {named} headings; they are read from the left'
        return self.note(odd, cause)


def open_table(lines: Iterable[str], path: str, *rules: HeaderRules) -> tuple[Table, Iterator[Row]]:
    """``lines`` have no line ends. Those below the first hundred are read as rows are taken.

    Each of the ``rules`` is tried on all of those hundred before the next.
    """
    filled = _filled_lines(lines, path)
    top = list(islice(filled, MAX_LINES_ABOVE_HEADER + 1))
    refuse_known('\n'.join(line[:100] for _, line in top).encode(), path, NO_TABLES)
    separator, header = _find_header(top, path, rules)
    above = [_split(n, line, separator, path) for n, line in top if n < header.line]
    table = Table(path, separator, above, header)
    return table, _read_rows(chain(top[len(above) + 1 :], filled), table)


def _filled_lines(lines: Iterable[str], path: str) -> Iterator[_Line]:
    filled = 0
    for number, line in enumerate(lines, 1):
        if line and _FILLED_LINE.search(line):
            filled += 1
            yield number, line
        elif number > MAX_BLANK_LINES + 2 * filled:
            cause = f'more blank lines than the limit of {MAX_BLANK_LINES}; remove them'
            raise error_at(path, number, cause)


def _find_header(top: list[_Line], path: str, rules: Iterable[HeaderRules]) -> tuple[str, Row]:
    flaws: dict[int, InputError] = {}  # by the number of known headings
    for rule, separators, (number, line) in product(rules, _SEPARATOR_ROUNDS, top or [(1, '""')]):
        # The separator that gives the most known headings, should a line hold several.
        splits = {separator: _split(number, line, separator, path) for separator in separators}
        known = {separator: rule.count_known(row.cells) for separator, row in splits.items()}
        separator = max(known, key=known.__getitem__)
        if not (flaw := rule.flaw(splits[separator].cells)):
            return separator, splits[separator]
        flaws.setdefault(known[separator], error_at(path, number, flaw))
    raise flaws[max(flaws)]


def _split(number: int, line: str, separator: str, path: str) -> Row:
    cells = next(_reader([line], separator)) if len(line) <= _MAX_HEADER_LENGTH else []
    if not 0 < len(cells) <= MAX_COLUMNS:
        raise error_at(path, number, f'too long for a header; the limit is {MAX_COLUMNS} columns')
    return Row(number, [cell.strip() for cell in cells])


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    ended = (f'{line.strip() if separator == " " else line}\n' for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True)


def _read_rows(lines: Iterable[_Line], table: Table) -> Iterator[Row]:
    header, numbers = table.header, []  # of the lines of the row that is being read

    def texts() -> Iterator[str]:
        for number, text in lines:
            numbers.append(number)
            yield text

    try:
        for cells in _reader(texts(), table.separator):
            row = Row(numbers[0], [cell.strip() for cell in cells])
            if _swallows_rows(''.join(cells), table.separator, len(header.cells)):
                raise csv.Error
            numbers.clear()
            if any(row.cells) and row.cells != header.cells and not _is_remark(row):
                yield row
    except csv.Error:
        cause = 'a quotation mark is not closed, or a cell is far too long'
        raise error_at(table.path, numbers[0], cause) from None


def _swallows_rows(text: str, separator: str, width: int) -> bool:
    """Whether quoted text over several lines looks like rows behind a stray quotation mark."""
    return '\n' in text and any(line.count(separator) >= width - 1 for line in text.split('\n'))


def _is_remark(row: Row) -> bool:
    """A Markdown code fence, or a comment. '#7,10,20' is neither: it may well be a UAV."""
    return row.cells[0].startswith(('#', '```')) and not any(
        re.fullmatch(r'[-+\d.,eE]*\d', cell[:100]) for cell in row.cells[1:]
    )
