"""The table in a text file: its separator, its header, and its rows as a stream."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, tee
from typing import Protocol

from covcomp_ros.errors import InputError
from covcomp_ros.files.swarms.headings import Column
from covcomp_ros.files.text_file import error_at

MAX_LINES_ABOVE_HEADER = 100
MAX_COLUMNS = 1000

# Spaces are tried last, over all lines, or a title such as "x and y" would pass for the header.
_SEPARATOR_ROUNDS = (',;\t', ' ')
_MAX_HEADER_LENGTH = 100_000
_FILLED_LINE = re.compile(r'[^\s,;"]')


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


def open_table(lines: Iterable[str], path: str, rules: HeaderRules) -> tuple[Table, Iterator[Row]]:
    """``lines`` have no line ends. Those below the first hundred are read as rows are taken."""
    ahead, lines = tee(lines)
    filled = (item for item in enumerate(ahead, 1) if _FILLED_LINE.search(item[1]))
    top = dict(islice(filled, MAX_LINES_ABOVE_HEADER + 1))
    separator, header = _find_header(top, path, rules)
    above = [_split(n, line, separator, path) for n, line in top.items() if n < header.line]
    table = Table(path, separator, above, header)
    return table, _read_rows(islice(lines, header.line, None), table)


def _find_header(top: dict[int, str], path: str, rules: HeaderRules) -> tuple[str, Row]:
    nearest, most_known = Row(1, []), -1
    for separators in _SEPARATOR_ROUNDS:
        for number, line in top.items():
            # The separator that gives the most known headings, should a line hold several.
            splits = {separator: _split(number, line, separator, path) for separator in separators}
            known = {separator: rules.count_known(row.cells) for separator, row in splits.items()}
            separator = max(known, key=known.__getitem__)
            if not rules.flaw(splits[separator].cells):
                return separator, splits[separator]
            if known[separator] > most_known:
                nearest, most_known = splits[separator], known[separator]
    raise error_at(path, nearest.line, str(rules.flaw(nearest.cells)))


def _split(number: int, line: str, separator: str, path: str) -> Row:
    cells = next(_reader([line], separator)) if len(line) <= _MAX_HEADER_LENGTH else []
    if not 0 < len(cells) <= MAX_COLUMNS:
        raise error_at(path, number, f'too long for a header; the limit is {MAX_COLUMNS} columns')
    return Row(number, [cell.strip() for cell in cells])


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    ended = (f'{line.strip() if separator == " " else line}\n' for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True)


def _read_rows(lines: Iterable[str], table: Table) -> Iterator[Row]:
    header, line = table.header, table.header.line + 1
    try:
        for cells in _reader(lines, table.separator):
            joined = ''.join(cells)
            if joined.strip():
                row = Row(line, [cell.strip() for cell in cells])
                if _swallows_rows(joined, table.separator, len(header.cells)):
                    raise csv.Error
                if row.cells != header.cells and not _is_remark(row):
                    yield row
            line += 1 + joined.count('\n')
    except csv.Error:
        raise error_at(
            table.path, line, 'a quotation mark is not closed, or a cell is far too long'
        ) from None


def _swallows_rows(text: str, separator: str, width: int) -> bool:
    """Whether quoted text over several lines looks like rows behind a stray quotation mark."""
    return '\n' in text and any(line.count(separator) >= width - 1 for line in text.split('\n'))


def _is_remark(row: Row) -> bool:
    """A Markdown code fence, or a comment. '#7,10,20' is neither: it may well be a UAV."""
    return row.cells[0].startswith(('#', '```')) and not any(
        re.fullmatch(r'[-+\d.,eE]*\d', cell[:100]) for cell in row.cells[1:]
    )
