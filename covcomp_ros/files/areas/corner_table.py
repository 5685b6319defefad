"""A table with a row for each corner, under the headings of a swarm table."""

import re
from itertools import groupby, islice
from operator import itemgetter

import numpy as np

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.drawings import name_among, texts_of
from covcomp_ros.files.areas.shapes import Corner, Polygon
from covcomp_ros.files.swarms.columns import SwarmHeader
from covcomp_ros.files.swarms.headings import FIELDS, recognise
from covcomp_ros.files.swarms.numbers import DecimalMarks, read_numbers
from covcomp_ros.files.swarms.table import Row, Table, open_table
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.forms import MAX_POLYGON_CORNERS

# The option is for the swarm's table.
_OPTION_ADVICE = re.compile(r'; [^;]*--column.*')


class _CornerHeader(SwarmHeader):
    def __init__(self, fields: tuple[str, str], guesses: bool) -> None:
        super().__init__(
            2, [f'{other}=' for other in FIELDS if other not in fields], guesses=guesses
        )

    def flaw(self, headings: list[str]) -> str | None:
        return super().flaw(headings) and (
            f'{brief(",".join(headings))} is no corner, and no header with lat,lon or x,y; '
            'the file must be GeoJSON, KML, a shapefile, a GeoPackage, a fence or a list of corners'
        )


def read_corner_table(text: str, path: str, warn: Warn) -> Contents:
    """Degrees come before x and y, which beside them are mostly those of a map's projection."""
    grounds = ('lat', 'lon'), ('x', 'y')
    rules = [_CornerHeader(ground, guesses) for guesses in (False, True) for ground in grounds]
    table, stream = open_table(text.split('\n'), path, *rules)
    rows = list(islice(stream, MAX_POLYGON_CORNERS + 1))
    if len(rows) > MAX_POLYGON_CORNERS:
        raise InputError(f'{path} has more corners than the limit of {MAX_POLYGON_CORNERS}')
    if note := table.check_widths(rows):
        warn(note)
    try:
        corners, in_degrees = _corners(table, rows, rules, warn)
    except InputError as error:
        raise InputError(_OPTION_ADVICE.sub('; change the table', str(error))) from None
    contents = Contents(in_degrees=in_degrees)
    contents.others['point'] = len(rows)
    for group in _groups(table, rows) if len(rows) >= 3 else ():
        columns = zip(table.header.cells, *(rows[index].cells for index in group), strict=False)
        texts = texts_of({key: cells[0] for key, *cells in columns if len(set(cells)) == 1})
        outline = Polygon([corners[index] for index in group])
        contents.drawings.append(Feature(name_among(texts), [outline], texts))
    return contents


def _corners(
    table: Table, rows: list[Row], rules: list[_CornerHeader], warn: Warn
) -> tuple[list[Corner], bool]:
    def note(cause: str) -> None:
        warn(table.note(table.header, _OPTION_ADVICE.sub('', cause)))

    headings = table.header.cells
    try:
        columns = next(r for r in rules if not r.flaw(headings)).choose(headings, rows, bool, note)
    except InputError as error:
        raise table.error(table.header, str(error)) from None
    corners = list(
        zip(*read_numbers(table, rows, columns, DecimalMarks(table, warn)).values(), strict=True)
    )
    if 'x' in columns and corners and np.abs(corners).max() <= 180 and np.ptp(corners, 0).max() < 1:
        raise table.error(table.header, 'x and y look like degrees; call them lon and lat')
    return corners, 'lat' in columns


def _groups(table: Table, rows: list[Row]) -> list[list[int]]:
    """The rows of each area. A column tells areas apart if it changes only after whole ones."""
    for index, heading in enumerate(table.header.cells):
        if (column := recognise(index, heading)) and column.field != 'name':
            continue
        cells = enumerate(row.cells[index : index + 1] for row in rows)
        runs = [[place for place, _ in run] for _, run in groupby(cells, itemgetter(1))]
        if runs[1:] and min(map(len, runs)) >= 3:
            return runs
    return [list(range(len(rows)))]
