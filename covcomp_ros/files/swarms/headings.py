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
# Any other heading may be guessed, if it has the words of one field and none of another thing.
_USUAL_WORDS = {
    'name': r'name\b|callsign|\blabel\b|(?<!val)(?<!gr)(?<!hum)(?<!o)(\b|\w{3})id\b',
    'x': r'\b(x|xloc\w*|locx|east|easting)\b',
    'y': r'\b(y|yloc\w*|locy|north|northing)\b',
    'z': r'\b(z|zloc\w*|locz|up|down)\b',
    'lat': r'latitude|(\b|\w{3})lat\b',
    'lon': r'longitude|(\b|\w{3})(?<!epsi)(lon|lng|long)\b',
    'alt': r'altitude|height|\b(alt|ele|elev|elevation)\b',
    'battery': r'batt|\b(bat|power|charge|soc|rem pct)\b',
    'time': r'time|\b(date|stamp|ts|utc|epoch)\b',
}
_CHARGE = re.compile(r'percent|pct|level|remain|charge|soc|relative|battery$')
_OTHER_THINGS = re.compile(
    r'\b(home|target|goal|dest|setpoint|origin|start|pilot|operator|remote|gimbal|wind|vel|speed'
    r'|acc|gyro|mag|linear|angul|orient|quat|rot|err|std|var|cov|sigma|delta|diff|offset|sonar'
    r'|ultrasonic|vps|ground|terrain|pix|mile|yard|valid|frame|mode|file|photo|image|waypoint'
    r'|m(sg|essage)|seq|volt|temp|cell|serial|life|count|warn|low|critical|limit|range|size|type'
    r'|flight (id|name)|zone|(sp|ref|end|rc|app|rate|sd|min|max|px|yd|v|mah|is)\b)'
)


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
_DATUM = re.compile(r'\b(agl|a?msl|asl|wgs84|down)\b')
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
    GUESS = 3


@dataclass(frozen=True)
class Column:
    field: str
    index: int
    heading: str
    unit: str = ''
    source: Source = Source.HEADING
    rank: int = 0
    counts_down: bool = False

    @property
    def scale(self) -> float:
        """The factor to metres, degrees, tasks/s, seconds or a share of 1."""
        scale = UNITS[self.field][self.unit] if self.unit else 1.0
        return -scale if self.counts_down and self.field in ('z', 'alt') else scale

    @property
    def is_bare_axis(self) -> bool:
        """Whether it is only a letter that says where this column points."""
        has_direction = re.search('east|north|up|down|alt|height|elev', self.heading.casefold())
        return self.source != Source.OPTION and not has_direction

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
                return Column(
                    field, index, heading, _kept(unit, field), source, rank, _is_down(text)
                )
    return None


def guess(index: int, heading: str) -> Column | None:
    """Of a heading such as x_location or remainPowerPercent."""
    text = ' '.join(words_of(heading))
    fields = [field for field, words in _USUAL_WORDS.items() if re.search(words, text)]
    if len(fields) != 1 or _OTHER_THINGS.search(text) or re.search(r'=|\d{3}', heading[:100]):
        return None
    if fields == ['battery'] and not _CHARGE.search(text):
        return None
    return replace(as_field(fields[0], index, heading, heading), source=Source.GUESS)


def as_field(field: str, index: int, heading: str, text: str) -> Column:
    """A column that the user has named by ``text``, in whichever unit that mentions."""
    splits = _splits(_words(text))
    mentioned = [unit for _, unit, _ in splits] + words_of(text)[::-1]
    bracketed = next((unit for _, unit, is_bracketed in splits if is_bracketed), '')
    unit = bracketed or next((word for word in mentioned if word in UNITS.get(field, ())), '')
    return Column(field, index, heading, _kept(unit, field), Source.OPTION, 0, _is_down(text))


def without_unit(text: str) -> str:
    """The text before a closing [unit] or (unit)."""
    match = _BRACKETED.fullmatch(text.strip())
    return match[1].strip() if match else text


def resembles(heading: str, field: str) -> bool:
    words = [*words_of(heading), key_of(heading)]
    return any(get_close_matches(word, _HINTS[field], cutoff=0.82) for word in words)


def key_of(text: str) -> str:
    return re.sub(r'[\W_]', '', text.casefold())


def words_of(heading: str) -> list[str]:
    """Also those of xPos, GPSLat and lat1."""
    apart = re.sub(r'(?<=\b[a-z])(?=[A-Z])|(?<=\w)(?=[A-Z][a-z])', ' ', heading[:100])
    return re.findall(r'[^\W\d_]+', _words(apart))


def _is_down(text: str) -> bool:
    return 'down' in words_of(text)


def _words(heading: str) -> str:
    """In lower case, with the words of camelCase apart, and %, ° and position[0] spelt out."""
    text = unicodedata.normalize('NFKC', heading[:100])
    text = re.sub(r'(?<=[a-z]{2})(?=[A-Z])', '_', text)
    text = re.sub(r'(?<=position)\[([012])\]$', lambda index: '.' + 'xyz'[int(index[1])], text)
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
