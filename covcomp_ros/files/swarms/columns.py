"""Which columns of a swarm file are read."""

import shlex
from collections.abc import Sequence
from difflib import get_close_matches

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.swarms import headings as swarm_headings
from covcomp_ros.files.swarms.headings import FIELDS, UNITS, Column
from covcomp_ros.files.text_file import Warn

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


class SwarmHeader:
    """The rules for a swarm file's header. ``named`` holds the FIELD=HEADING of --column."""

    def __init__(self, dimensions: int, named: Sequence[str] = ()) -> None:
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

    def choose(self, headings: list[str], first_row: list[str], warn: Warn) -> dict[str, Column]:
        """The columns to read, by field. The height is called z, whichever heading it has."""
        if cause := self._absent_heading(headings):
            raise InputError(cause)
        known = self._known(headings)
        # Survey tools leave Easting and Northing empty when no projection is set.
        filled = [column for column in known if any(first_row[column.index : column.index + 1])]
        ground = self._ground_fields(known)
        if not any(column.field in ground for column in filled):
            ground = self._ground_fields(filled) or ground
        fields = {column.field for column in known}
        if 'x' in ground and {'lat', 'lon'} <= fields and not self._named.keys() & ground:
            warn('both x, y and lat, lon are given; x and y are used')
        heights = _HEIGHTS[::-1] if 'lat' in ground else _HEIGHTS
        height = next((field for field in heights if field in fields), 'z')
        return {
            'z' if field == height else field: _surest(known, field, warn)
            for field in ('name', *ground, height, *_EXTRAS)
            if field in fields
        }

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
        option = option_for(field, best.heading)
        return f'column {brief(best.heading)} is not read; {condition}, pass {option}{likewise}'

    def _known(self, headings: list[str]) -> list[Column]:
        named = [
            swarm_headings.as_field(field, index, headings[index], text)
            for field, text in self._named.items()
            if (index := _index_of(text, headings)) is not None
        ]
        taken = {column.index for column in named}
        recognised = (swarm_headings.recognise(*cell) for cell in enumerate(headings))
        return named + [
            column
            for column in recognised
            if column and column.index not in taken and column.field not in self._settled
            if not _is_doubtful(column)
        ]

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


def option_for(field: str, heading: str) -> str:
    """The option that reads this column, ready for a shell. The unit is in the heading."""
    return f'--column {shlex.quote(f"{field}={heading[:100]}")}'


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


def _surest(known: list[Column], field: str, warn: Warn) -> Column:
    def doubt(column: Column) -> tuple[int, ...]:
        lacks_unit = field in ('time', 'battery') and not column.unit
        return column.source, lacks_unit, column.rank if field in _RANKED_FIELDS else 0

    best, *others = sorted((column for column in known if column.field == field), key=doubt)
    if others and doubt(others[0]) == doubt(best) and field not in ('alt', 'battery', 'time'):
        raise InputError(
            f'the columns {brief(best.heading)} and {brief(others[0].heading)} both give {field}; '
            f'choose one, as in {option_for(field, best.heading)}'
        )
    if others and field in ('alt', 'battery'):
        option = option_for(field, others[0].heading)
        warn(f'{field} is read from {brief(best.heading)}; for another column, pass {option}')
    if best.has_unknown_unit:
        raise InputError(
            f'the unit of column {brief(best.heading)} is unknown; '
            f'it must be one of {", ".join(UNITS[field])}'
        )
    return best
