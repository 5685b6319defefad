"""Which columns of a swarm file are read."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.swarms import headings as swarm_headings
from covcomp_ros.files.swarms.headings import FIELDS, UNITS, Column, Source
from covcomp_ros.files.swarms.table import Row
from covcomp_ros.files.text_file import Warn
from covcomp_ros.files.written_numbers import readings

_EXPECTED = (
    'the header must name the columns name,x,y or name,lat,lon; '
    'or point to them, as in --column x=HEADING --column y=HEADING, or likewise lat and lon'
)
_HEIGHTS = ('z', 'alt')
_EXTRAS = ('compute_rate', 'coverage_radius_m', 'fov_deg', 'battery', 'time')
_PLAIN_UNITS = {
    'z': 'in metres up',
    'compute_rate': 'in tasks/s',
    'coverage_radius_m': 'in metres',
    'fov_deg': 'in degrees',
    'battery': 'from 0 to 1',
}
# Exports often hold several columns for each of these. For the others, that is a mistake.
_RANKED_FIELDS = ('name', 'alt', *_EXTRAS)
_HIGHEST_PACK_V = 60


class SwarmHeader:
    """The rules for a swarm file's header. ``named`` holds the FIELD=HEADING of --column."""

    def __init__(self, dimensions: int, named: Sequence[str] = (), *, guesses: bool = True) -> None:
        self._guesses = guesses
        self._grounds = [('x', 'y'), ('lat', 'lon'), *([('x',)] if dimensions == 1 else [])]
        self._named = dict(map(_read_option, named))
        self._settled = {*self._named, *(_HEIGHTS if self._named.keys() & _HEIGHTS else ())}

    def count_known(self, headings: list[str]) -> int:
        return len(self._known(headings))

    def flaw(self, headings: list[str]) -> str | None:
        known = self._known(headings)
        if self._ground_fields(known):
            return None
        fields = {column.field for column in known}
        cause = f'no coordinate columns in {brief(",".join(headings))}'
        for present, absent in (('lon', 'lat'), ('lat', 'lon'), ('y', 'x'), ('x', 'y')):
            if present in fields:
                cause = f'no {absent} column beside {present}'
        return self._absent_heading(headings) or f'{cause}; {_EXPECTED}'

    def choose(
        self,
        headings: list[str],
        top: list[Row],
        are_names: Callable[[list[str]], bool],
        warn: Warn,
    ) -> dict[str, Column]:
        """The columns to read, by field. The height is called z, whichever heading it has.

        ``top`` has the first rows, and ``are_names`` judges a column that is guessed as the name.
        """
        if cause := self._absent_heading(headings):
            raise InputError(cause)
        known = self._known(headings)
        # Survey tools leave Easting and Northing empty when no projection is set.
        filled = [column for column in known if any(row[column] for row in top[:1])]
        ground = self._ground_fields(known)
        if not any(column.field in ground for column in filled):
            ground = self._ground_fields(filled) or ground

        def is_borne_out(column: Column) -> bool:
            cells = [row[column] for row in top]
            if column.field == 'name':
                # The first row may be of units.
                return any(cells) and all(cells[1:]) and are_names(cells)
            is_wanted = column.field in (*ground, 'alt', 'battery', 'z' * ('x' in ground))
            return is_wanted and (column.field in ground or any(map(readings, cells)))

        known = [c for c in known if c.source != Source.GUESS or is_borne_out(c)]
        fields = {column.field for column in known}
        if 'x' in ground and {'lat', 'lon'} <= fields and not self._named.keys() & ground:
            warn('both x, y and lat, lon are given; x and y are used')
        heights = [c for c in known if c.field in _HEIGHTS]
        height = min(
            (
                (c.source == Source.GUESS, (c.field == 'z') == ('lat' in ground), c.field)
                for c in heights
            ),
            default=['z'],
        )[-1]
        chosen = {
            'z' if field == height else field: _surest(known, field, warn)
            for field in ('name', *ground, height, *_EXTRAS)
            if field in fields
        }
        if guessed := [c for c in chosen.values() if c.source == Source.GUESS]:
            listed = ', '.join(f'{column.field} as {brief(column.heading)}' for column in guessed)
            warn(f'guessed: {listed}; to be sure, pass {option_for(guessed[0])} and so on')
        if 'battery' in chosen:
            chosen['battery'] = _with_evident_unit(chosen['battery'], top)
        return chosen

    def times(self, headings: list[str]) -> list[Column]:
        """Every column that may tell the time, the surest first."""
        return sorted((c for c in self._known(headings) if c.field == 'time'), key=_doubt)

    def hint(self, field: str, headings: list[str], chosen: dict[str, Column]) -> str | None:
        """A warning on unread columns that may be meant as this field, which none gives."""
        read = {column.index for column in chosen.values()}
        alike = [
            swarm_headings.as_field(field, index, heading, heading)
            for index, heading in enumerate(headings)
            if index not in read and swarm_headings.resembles(heading, field)
        ]
        if not alike or field in chosen or field in self._settled:
            return None
        best, *others = sorted(alike, key=lambda column: (column.has_unknown_unit, not column.unit))
        # A unit that is not known by its name must not be dropped unseen.
        condition = 'if meant' if best.unit else f'if meant, and {_PLAIN_UNITS[field]}'
        likewise = f'; likewise {brief([column.heading for column in others], 100)}' * bool(others)
        option = option_for(best)
        return f'column {brief(best.heading)} is not read; {condition}, pass {option}{likewise}'

    def _known(self, headings: list[str]) -> list[Column]:
        named = [
            swarm_headings.as_field(field, index, headings[index], text)
            for field, text in self._named.items()
            if (index := _index_of(text, headings)) is not None
        ]
        taken = {column.index for column in named}
        cells = [cell for cell in enumerate(headings) if cell[0] not in taken]
        found = (
            swarm_headings.recognise(*cell) or (self._guesses and swarm_headings.guess(*cell))
            for cell in cells
        )
        columns = [c for c in found if c and c.field not in self._settled and not _is_doubtful(c)]
        return named + [column for column in columns if _has_its_x(column, columns)]

    def _ground_fields(self, known: list[Column]) -> tuple[str, ...]:
        """The fields that place a UAV on the ground, or none if these columns cannot."""
        fields = {column.field for column in known}
        return min(
            (ground for ground in self._grounds if fields.issuperset(ground)),
            key=lambda ground: min(column.source for column in known if column.field in ground),
            default=(),
        )

    def _absent_heading(self, headings: list[str]) -> str | None:
        for field, text in self._named.items():
            if text and _index_of(text, headings) is None:
                nearest = get_close_matches(text[:100], [cell[:100] for cell in headings], 1, 0)
                advice = f'; the nearest is {brief(nearest[0])}' if nearest else ''
                return f'--column {field}: no column is called {brief(text)}{advice}'
        return None


def option_for(column: Column, unit: str = '') -> str:
    """The option that reads this column, ready for a shell."""
    heading = column.heading[:100] + f' [{unit}]' * bool(unit)
    return f'--column {shlex.quote(f"{column.field}={heading}")}'


def _read_option(text: str) -> tuple[str, str]:
    field, sign, heading = text.partition('=')
    field = field.removesuffix(':').strip().casefold()
    if not sign or field not in FIELDS:
        raise InputError(
            f'--column {brief(text)} must be spelt FIELD=HEADING, '
            f'where FIELD is one of {", ".join(FIELDS)}'
        )
    return field, heading.strip()


def _index_of(text: str, headings: list[str]) -> int | None:
    """The heading as written, or else in any case. A [unit] may have been added to it."""
    for wanted in filter(None, (text, swarm_headings.without_unit(text))):
        for spelling in str, str.casefold:
            spelt = [spelling(heading) for heading in headings]
            if spelling(wanted) in spelt:
                return spelt.index(spelling(wanted))
    return None


def _is_doubtful(column: Column) -> bool:
    """As battery (V), which is no charge, and a bare fov, which simulators give in radians."""
    if column.field == 'fov_deg' and not column.unit:
        return True
    return column.field in ('battery', 'fov_deg') and column.has_unknown_unit


def _has_its_x(column: Column, columns: list[Column]) -> bool:
    """A guessed y or z is called as an x is, such as y_location beside x_location."""
    if column.source != Source.GUESS or column.field not in ('y', 'z'):
        return True
    return any(x.field == 'x' and _without_axis(x) == _without_axis(column) for x in columns)


def _without_axis(column: Column) -> list[str]:
    words = swarm_headings.words_of(swarm_headings.without_unit(column.heading))
    return re.sub(
        r'\b(easting|northing|east|north|up|down|(loc)?[xyz])', '', ' '.join(words)
    ).split()


def _with_evident_unit(column: Column, top: list[Row]) -> Column:
    """Flight apps give a level or a charge from 0 to 100. A bare "battery" may be in volts."""
    values = [min(found.values()) for row in top if (found := readings(row[column]))]
    if column.unit or swarm_headings.key_of(column.heading) == 'battery' or max([0, *values]) <= 1:
        return column
    is_no_voltage = max(values) > _HIGHEST_PACK_V or all(map(float.is_integer, values))
    return replace(column, unit='percent') if is_no_voltage else column


def _doubt(column: Column) -> tuple[int, ...]:
    lacks_unit = column.field in ('time', 'battery') and not column.unit
    return column.source, lacks_unit, column.rank if column.field in _RANKED_FIELDS else 0


def _surest(known: list[Column], field: str, warn: Warn) -> Column:
    best, *others = sorted((column for column in known if column.field == field), key=_doubt)
    others = [c for c in others if best.source == Source.GUESS or c.source != Source.GUESS]
    may_choose = field in ('alt', 'battery') or (field, best.source) == ('name', Source.GUESS)
    if others and may_choose:
        option = option_for(others[0])
        warn(f'{field} is read from {brief(best.heading)}; for another column, pass {option}')
    elif others and _doubt(others[0]) == _doubt(best) and field != 'time':
        raise InputError(
            f'the columns {brief(best.heading)} and {brief(others[0].heading)} both give {field}; '
            f'choose one, as in {option_for(best)}'
        )
    if best.has_unknown_unit:
        raise InputError(
            f'the unit of column {brief(best.heading)} is unknown; '
            f'it must be one of {", ".join(UNITS[field])}'
        )
    return best
