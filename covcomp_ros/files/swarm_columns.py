"""What the headings of a swarm file mean."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches

from covcomp_ros.settings.errors import InputError, brief

# Each field's spellings, in lower case and without spaces or punctuation.
_SPELLINGS = {
    'name': 'name uavname dronename vehiclename robotname callsign uav drone vehicle robot '
    'uavid droneid vehicleid robotid id label namespace',
    'x': 'x posx xpos positionx xposition posepositionx xcoord xcoordinate east easting',
    'y': 'y posy ypos positiony yposition posepositiony ycoord ycoordinate north northing',
    'z': 'z posz zpos positionz zposition posepositionz zcoord zcoordinate up',
    'lat': 'lat latitude gpslat gpslatitude',
    'lon': 'lon lng long longitude gpslon gpslng gpslongitude',
    'alt': 'alt altitude gpsalt gpsaltitude height elevation',
    'compute_rate': 'computerate computationrate computingrate compute gamma γ rate',
}
# Where several columns could give one of these, the earliest spelling above is the surest.
_RANKED_FIELDS = ('name', 'compute_rate')
_FIELD_AND_RANK = {
    spelling: (field, rank if field in _RANKED_FIELDS else 0)
    for field, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}

_LENGTHS = {
    **dict.fromkeys(('m', 'metre', 'metres', 'meter', 'meters'), 1.0),
    **dict.fromkeys(('ft', 'feet'), 0.3048),
    'km': 1e3,
    'cm': 1e-2,
    'mm': 1e-3,
}
_ANGLES = {**dict.fromkeys(('deg', 'degree', 'degrees', 'dd', 'wgs84'), 1.0), 'rad': 180 / math.pi}
_RATES = dict.fromkeys(('tasks/s', 'taskspers', 'taskspersecond', '1/s', '/s', 'pers', 'hz'), 1.0)
_UNITS = {
    **dict.fromkeys(('x', 'y', 'z', 'alt'), _LENGTHS),
    'lat': _ANGLES,
    'lon': _ANGLES,
    'compute_rate': _RATES,
}

_BRACKETED = re.compile(r'([^(\[]*)[(\[]([^)\]]*)[)\]]')
_LAST_WORD = re.compile(r'(.+?)(?:[ _]in)?[ _/]+([^ _]+|tasks.per.s(?:econd)?|per.s)')
_HINTS = {
    'z': ('z', 'alt', 'altitude', 'height', 'elevation', 'down', 'depth', 'agl', 'amsl'),
    'compute_rate': ('compute', 'computerate', 'gamma', 'cpu', 'tasks'),
}


@dataclass(frozen=True)
class Column:
    field: str
    index: int
    heading: str
    unit: str = ''
    rank: int = 0

    @property
    def scale(self) -> float:
        """The factor to metres, degrees or tasks/s."""
        return _UNITS[self.field][self.unit] if self.unit else 1.0

    def with_unit(self, text: str) -> 'Column | None':
        """This column in the unit that a cell names, or None if it names none."""
        unit = _unit_key(text)
        if not text.strip('-°()[] '):
            return self
        return replace(self, unit=unit) if unit in _UNITS[self.field] else None


def recognise(headings: list[str]) -> list[Column]:
    """Every column whose heading is known."""
    columns = (_recognise(index, heading) for index, heading in enumerate(headings))
    return [column for column in columns if column]


def coordinate_fields(columns: list[Column], dimensions: int) -> tuple[str, ...]:
    """The fields that place a UAV on the ground, or none if these columns cannot."""
    fields = {column.field for column in columns}
    for wanted in [('x', 'y'), ('lat', 'lon'), *([('x',)] if dimensions == 1 else [])]:
        if fields.issuperset(wanted):
            return wanted
    return ()


def choose(columns: list[Column], coordinates: tuple[str, ...]) -> dict[str, Column]:
    """The columns to read, by field. The height is called z, whichever heading it has."""
    fields = {column.field for column in columns}
    heights = ('alt', 'z') if 'lat' in coordinates else ('z', 'alt')
    height = next((field for field in heights if field in fields), 'z')
    chosen = {}
    for field in ('name', *coordinates, height, 'compute_rate'):
        rivals = sorted((c for c in columns if c.field == field), key=lambda column: column.rank)
        if len(rivals) > 1 and rivals[0].rank == rivals[1].rank:
            raise InputError(
                f'the columns {brief(rivals[0].heading)} and {brief(rivals[1].heading)} both '
                f'give {field}; rename or remove one'
            )
        if rivals:
            chosen['z' if field == height else field] = rivals[0]
    for column in chosen.values():
        if column.unit and column.unit not in _UNITS[column.field]:
            raise InputError(
                f'the unit of column {brief(column.heading)} is unknown; '
                f'it must be one of {", ".join(_UNITS[column.field])}'
            )
    return chosen


def lookalikes(headings: list[str], chosen: dict[str, Column]) -> list[tuple[str, str]]:
    """(heading, field) for each unread column that may be meant as an absent optional one."""
    read = {column.index for column in chosen.values()}
    return [
        (heading, field)
        for field, hints in _HINTS.items()
        for index, heading in enumerate(headings)
        if field not in chosen and index not in read and _resembles(heading, hints)
    ]


def _resembles(heading: str, hints: tuple[str, ...]) -> bool:
    words = [*re.findall(r'[^\W_]+', heading.casefold()), _key(heading)]
    return any(get_close_matches(word, hints, cutoff=0.8) for word in words)


def _recognise(index: int, heading: str) -> Column | None:
    text = unicodedata.normalize('NFKC', heading[:100]).casefold().strip()
    bracketed, suffixed = _BRACKETED.fullmatch(text), _LAST_WORD.fullmatch(text)
    splits = [(text, ''), *(match.groups() for match in (bracketed, suffixed) if match)]
    for stem, unit in splits:
        field, rank = _FIELD_AND_RANK.get(_key(stem), ('', 0))
        unit = _unit_key(unit)
        # x_velocity is another quantity, but x (miles) is x in a unit that must be refused.
        if field and (not unit or bracketed or unit in _UNITS.get(field, ())):
            return Column(field, index, heading, unit if field in _UNITS else '', rank)
    return None


def _key(text: str) -> str:
    return re.sub(r'[\W_]', '', text.casefold())


def _unit_key(text: str) -> str:
    return re.sub(r'[^\w/]|_', '', text.casefold())
