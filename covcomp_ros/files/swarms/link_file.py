"""Read the measured link rates of --link-rates: a row for each link, or a matrix."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.swarms.headings import key_of
from covcomp_ros.files.swarms.numbers import BLANKS, DecimalMarks
from covcomp_ros.files.swarms.table import Row, Table, open_table
from covcomp_ros.files.text_file import Warn, read_text
from covcomp_ros.files.written_numbers import readings
from covcomp_ros.tracking.link_table import MAX_LINK_BPS

MAX_LINK_FILE_MB = 5

_END_HEADINGS = (
    'from-to source-target source-destination src-dst src-dest tx-rx sender-receiver '
    'client-server master-worker name-peer uav-peer a-b uava-uavb uav1-uav2 name1-name2'
)
_ENDS = [pair.split('-') for pair in _END_HEADINGS.split()]
_RATE_WORDS = re.compile(r'(measured|link|data|bit)*(rate|goodput|throughput|bandwidth|speed|)')
# As in 24M, 24 Mbps, 24 Mbits/sec and bits_per_second. A capital B stands for bytes.
_UNIT = re.compile(
    r'(?<![a-z])(?P<prefix>[kmg]?)'
    r'(?:(?P<word>bits?|bytes?|b)(?:ps|(?:/|_|[ _]per[ _])s(?:ec(?:ond)?)?)?)?[)\]]?$',
    re.IGNORECASE,
)
_PREFIXES = {'': 1.0, 'k': 1e3, 'm': 1e6, 'g': 1e9}
_NO_NAME = 'a name is missing; fill it in or remove the row, and give any unit in the header'
_DEAD = ('dead', 'down', 'no link')
# No radio that carries tasks is this slow.
_IMPLAUSIBLE_BPS = 5000


class _Cell(NamedTuple):
    row: Row
    ends: tuple[str, str]
    text: str
    scale: float | None  # to bit/s, if a heading gives the unit


def read_link_rates(
    path: str, names: Collection[str], warn: Warn, encoding: str | None = None
) -> dict[tuple[str, str], float]:
    """Bit/s by pair of names. Of a link that was measured more than once, the lowest counts."""
    text = read_text(path, MAX_LINK_FILE_MB, encoding, warn)
    header = _LinkHeader(set(names))
    table, stream = open_table(text.split('\n'), path, header)
    rows = list(stream)
    table.check_widths(rows)
    cells = [cell for cell in header.cells(table, rows) if cell.text.casefold() not in BLANKS]
    strangers = sorted({name for cell in cells for name in cell.ends} - header.names)
    cells = [cell for cell in cells if header.names.issuperset(cell.ends)]
    rates: dict[tuple[str, str], float] = {}
    for cell, rate_bps in zip(cells, _read_rates(table, cells, warn), strict=True):
        rates[cell.ends] = min(rate_bps, rates.get(cell.ends, math.inf))
    if not rates:
        why = f': {brief(strangers, 200)} are not in it' if strangers else ''
        raise InputError(f'{path} has no link between two UAVs of the swarm{why}')
    if strangers:
        warn(f'{path}: {brief(strangers, 200)} are not in the swarm, so their links are not read')
    return rates


class _LinkHeader:
    def __init__(self, names: set[str]) -> None:
        self.names = names

    def count_known(self, headings: list[str]) -> int:
        peers = sum(_name(heading) in self.names for heading in headings)
        return max(peers, len(_end_columns(headings)) + len(_rate_columns(headings)))

    def flaw(self, headings: list[str]) -> str | None:
        # A matrix has only names above its rates. 'a,b,24' is a link that lacks its header.
        peers = [_name(heading) for heading in headings[1:] if heading]
        strangers = set(peers) - self.names
        is_matrix = len(strangers) < len(peers) and not any(
            readings(_split_unit(text)[0]) or text.casefold() in _DEAD for text in strangers
        )
        if is_matrix or self._is_list(headings):
            return None
        return (
            f'no link columns in {brief(",".join(headings))}; the header must be '
            'from,to,rate_mbps, or for a matrix, a first cell and then the names of the UAVs'
        )

    def cells(self, table: Table, rows: list[Row]) -> Iterator[_Cell]:
        headings = table.header.cells
        is_list = self._is_list(headings)
        ends, rates = _end_columns(headings), _rate_columns(headings)
        if is_list and len(rates) > 1:
            rivals = brief([headings[index] for index in rates])
            raise table.error(table.header, f'the columns {rivals} all give a rate; keep one')
        heading = headings[rates[0]] if is_list else headings[0]
        scale = None if _name(heading) in self.names else _split_unit(heading)[1]
        for row in rows:
            cells = row.cells + [''] * (len(headings) - len(row.cells))
            if is_list:
                links = [(cells[ends[0]], cells[ends[1]], cells[rates[0]])]
            else:
                pairs = zip(headings[1:], cells[1:], strict=False)
                links = [(cells[0], peer, text) for peer, text in pairs if peer]
            for name, peer, text in links:
                if not (name and peer):
                    raise table.error(row, _NO_NAME)
                if _name(name) != _name(peer):
                    yield _Cell(row, (_name(name), _name(peer)), text, scale)

    def _is_list(self, headings: list[str]) -> bool:
        """Where UAVs are called a and b, 'Mbit/s,a,b' heads a matrix."""
        has_columns = _end_columns(headings) and _rate_columns(headings)
        return bool(has_columns) and not self.names.issuperset(map(_name, headings[1:]))


def _end_columns(headings: list[str]) -> tuple[int, ...]:
    keys = [key_of(heading) for heading in headings]
    return next((tuple(map(keys.index, ends)) for ends in _ENDS if {*ends} <= {*keys}), ())


def _rate_columns(headings: list[str]) -> list[int]:
    """A heading is a word for a rate, a unit, or both."""
    stems = [_split_unit(heading[:100]) for heading in headings]
    return [
        index
        for index, (stem, scale) in enumerate(stems)
        if (key_of(stem) or scale) and _RATE_WORDS.fullmatch(key_of(stem))
        if index not in _end_columns(headings)
    ]


def _split_unit(text: str) -> tuple[str, float | None]:
    """The text before a closing unit, and that unit in bit/s."""
    match = _UNIT.search(text) if len(text) <= 100 else None
    if not match or not (match['prefix'] or match['word']):
        return text, None
    word = match['word'] or ''
    is_bytes = word.lower().startswith('byte') or (word == 'B' and 'BPS' not in match[0])
    return text[: match.start()], _PREFIXES[match['prefix'].lower()] * (8 if is_bytes else 1)


def _read_rates(table: Table, cells: list[_Cell], warn: Warn) -> list[float]:
    marks = DecimalMarks(table, warn)
    splits = [_split_unit('0' if cell.text.casefold() in _DEAD else cell.text) for cell in cells]
    numbers = [readings(number) for number, _ in splits]
    for values in numbers:
        marks.observe('rate', values)
    rates, slow = [], None
    for cell, (_, own_scale), values in zip(cells, splits, numbers, strict=True):
        scale = own_scale or cell.scale
        rates.append(marks.value('rate', values, cell.row, cell.text) * (scale or 1))
        if not 0 <= rates[-1] <= MAX_LINK_BPS:
            allowed = 'it must be a number such as 24 Mbit/s, 0 for a dead link, or empty'
            raise table.error(cell.row, f'the rate is {brief(cell.text)}; {allowed}')
        if not scale and 0 < rates[-1] < _IMPLAUSIBLE_BPS:
            slow = slow or cell
    if slow:
        advice = 'for Mbit/s, write that after it, or in its heading or the first cell of a matrix'
        warn(table.note(slow.row, f'{brief(slow.text)} is read as bit/s; {advice}'))
    return rates


def _name(text: str) -> str:
    return unicodedata.normalize('NFC', text)
