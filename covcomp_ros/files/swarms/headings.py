"""What one heading of a swarm file means: its field, and its unit."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches
from enum import IntEnum

# Each field's spellings, in lower case and without spaces or punctuation. The surest comes first.
_SPELLINGS = {
    'name': 'name uavname dronename vehiclename robotname callsign uav drone vehicle robot '
    'uavid droneid vehicleid robotid id label namespace',
    'x': 'x posx xpos positionx xposition posepositionx xcoord xcoordinate east easting',
    'y': 'y posy ypos positiony yposition posepositiony ycoord ycoordinate north northing',
    'z': 'z posz zpos positionz zposition posepositionz zcoord zcoordinate up',
    'lat': 'lat latitude gpslat gpslatitude',
    'lon': 'lon lng long longitude gpslon gpslng gpslongitude',
    'alt': 'alt altitude gpsalt gpsaltitude height elevation altitudeabovesealevel altitudeamsl '
    'absolutealtitude ellipsoidalheight heightabovetakeoff altituderelative relativeheight',
    'compute_rate': 'computerate computationrate computingrate compute gamma γ rate',
    'coverage_radius_m': 'coverageradius',
    'fov_deg': 'fov fieldofview camerafov',
    'battery': 'battery batterycharge batterychargelevel batterylevel batteryremaining',
    'time': 'time t timestamp stamp timeboot flytime offsettime elapsed elapsedtime datetime',
}
FIELDS = tuple(_SPELLINGS)
_FIELD_AND_RANK = {
    spelling: (field, rank)
    for field, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
# What loggers put before the aircraft's own values, as in OSD.latitude or field.pose.position.x.
# Other groups, such as HOME.latitude or twist.linear.x, are of something else.
_OWN_GROUPS = re.compile(r'(?:(?:osd|gps|general|clock|field|header|pose|position)[.:/]_?)+')


def _units(scale: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), scale)


_LENGTHS = (
    _units(1.0, 'm metre metres meter meters')
    | _units(0.3048, 'ft feet')
    | _units(1200 / 3937, 'usft ftus')
    | {'km': 1e3, 'cm': 1e-2, 'mm': 1e-3}
)
_ANGLES = _units(1.0, 'deg degree degrees') | {'rad': 180 / math.pi}
_DEGREES = _ANGLES | _units(1.0, 'dd decimaldegrees wgs84') | {'dege7': 1e-7}
UNITS = {
    **dict.fromkeys(('x', 'y', 'z', 'alt', 'coverage_radius_m'), _LENGTHS),
    'lat': _DEGREES,
    'lon': _DEGREES,
    'fov_deg': _ANGLES,
    'compute_rate': _units(1.0, 'tasks/s taskspers taskspersecond 1/s /s pers hz'),
    'battery': _units(0.01, 'percent percentage pct') | _units(1.0, 'fraction 01'),
    'time': _units(1.0, 's sec secs second seconds')
    | _units(1e-3, 'ms msec millis millisecond milliseconds')
    | _units(1e-6, 'us μs usec microsecond microseconds')
    | _units(1e-9, 'ns nsec nanosecond nanoseconds')
    | _units(60.0, 'min minute minutes'),
}

_BRACKETED = re.compile(r'(.*)[(\[]([^(\[]*)[)\]]')
_LAST_WORD = re.compile(r'(.+?)(?:[ _]in)?[ _/]+([^ _]+|tasks.per.s(?:econd)?|per.s|per.cent)')
_DATUM = re.compile(r'\b(agl|a?msl|asl|wgs84)\b')
_HINTS = {
    'z': ('z', 'alt', 'altitude', 'height', 'elevation', 'down', 'depth', 'agl', 'amsl'),
    'compute_rate': ('compute', 'computerate', 'gamma', 'cpu', 'tasks'),
    'coverage_radius_m': ('radius', 'footprint'),
    'fov_deg': ('fov', 'hfov', 'fieldofview'),
    'battery': ('battery', 'batt', 'charge', 'soc'),
}


class Source(IntEnum):
    """How a column came to be known, from the surest way down."""

    OPTION = 0
    HEADING = 1
    GROUPED_HEADING = 2


@dataclass(frozen=True)
class Column:
    field: str
    index: int
    heading: str
    unit: str = ''
    source: Source = Source.HEADING
    rank: int = 0

    @property
    def scale(self) -> float:
        """The factor to metres, degrees, tasks/s, seconds or a share of 1."""
        return UNITS[self.field][self.unit] if self.unit else 1.0

    @property
    def has_unknown_unit(self) -> bool:
        return bool(self.unit) and self.unit not in UNITS[self.field]

    def with_unit(self, text: str) -> 'Column | None':
        """This column in the unit that a cell names, or None if it names none."""
        if not text.strip('-°()[] '):
            return self
        unit = _unit_key(_words(f' {text}'))
        return replace(self, unit=unit) if unit in UNITS[self.field] else None


def recognise(index: int, heading: str) -> Column | None:
    text = _words(heading)
    bare = text[group.end() :] if (group := _OWN_GROUPS.match(text)) else ''
    for source, words in (Source.HEADING, text), (Source.GROUPED_HEADING, bare):
        for stem, unit, is_bracketed in _splits(words):
            field, rank = _FIELD_AND_RANK.get(key_of(stem), ('', 0))
            # x_velocity is another quantity, but x (miles) is x in a unit that must be refused.
            if field and (not unit or is_bracketed or unit in UNITS.get(field, ())):
                return Column(field, index, heading, _kept(unit, field), source, rank)
    return None


def as_field(field: str, index: int, heading: str, text: str) -> Column:
    """A column that the user has named by ``text``, in whichever unit that mentions."""
    words = _words(text)
    splits = _splits(words)
    mentioned = [unit for _, unit, _ in splits] + re.findall(r'[^\W_]+', words)[::-1]
    bracketed = next((unit for _, unit, is_bracketed in splits if is_bracketed), '')
    unit = bracketed or next((word for word in mentioned if word in UNITS.get(field, ())), '')
    return Column(field, index, heading, _kept(unit, field), Source.OPTION)


def without_unit(text: str) -> str:
    """The text before a closing [unit] or (unit)."""
    match = _BRACKETED.fullmatch(text.strip())
    return match[1].strip() if match else text


def resembles(heading: str, field: str) -> bool:
    words = [*re.findall(r'[^\W_]+', _words(heading)), key_of(heading)]
    return any(get_close_matches(word, _HINTS[field], cutoff=0.8) for word in words)


def key_of(text: str) -> str:
    return re.sub(r'[\W_]', '', text.casefold())


def _words(heading: str) -> str:
    """In lower case, with the words of camelCase apart, and % and ° spelt out."""
    text = unicodedata.normalize('NFKC', heading[:100])
    text = re.sub(r'(?<=[a-z]{2})(?=[A-Z])', '_', text)
    return re.sub(r'(?<=.)%', ' percent', text).replace('°', ' deg').casefold().strip()


def _splits(text: str) -> list[tuple[str, str, bool]]:
    """Each way to read (stem, unit, whether the unit is in brackets)."""
    splits = [(text, '', False)]
    if match := _BRACKETED.fullmatch(text) or _LAST_WORD.fullmatch(text):
        is_bracketed = match.re is _BRACKETED
        unit = _DATUM.sub('', match[2]) if is_bracketed else match[2]
        splits.append((match[1], _unit_key(unit), is_bracketed))
    return splits


def _kept(unit: str, field: str) -> str:
    """What follows a name or a time may be a remark, as in datetime(utc)."""
    return '' if field in ('name', 'time') and unit not in UNITS.get(field, ()) else unit


def _unit_key(text: str) -> str:
    return re.sub(r'[^\w/]|_', '', text)
