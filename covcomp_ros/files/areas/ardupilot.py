"""The text files of Mission Planner and MAVProxy: lists of corners, and fences as waypoints."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

from covcomp_ros.errors import InputError, brief, prefixed
from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.shapes import Circle, Corner, Polygon, corner, length_m, number
from covcomp_ros.files.text_file import Warn

WAYPOINTS_HEADER = 'QGC WPL'

_ORDER = 'latitude, longitude'
# MAVLink's MAV_CMD_NAV_FENCE_* commands, and whether each is a zone to stay inside.
_POLYGON_COMMANDS = {5001: True, 5002: False}
_CIRCLE_COMMANDS = {5003: True, 5004: False}
_WAYPOINT_COLUMNS = 12

_Parsed = TypeVar('_Parsed')


class _Item(NamedTuple):
    command: int
    size: float  # a polygon's count of corners, or a circle's radius
    corner: Corner


def is_corner_list(text: str) -> bool:
    """Unlike a table, it has no header."""
    lines = (line.partition('#')[0].strip() for line in text.split('\n'))
    return not re.search(r'[^\s\d,;.eE+-]', next(filter(None, lines), ''))


def read_corner_list(text: str, is_fence: bool, warn: Warn) -> Contents:
    """A polygon, or a fence, whose first line is its return point. Both end as they start."""
    corners = list(_parsed_lines(text, _read_corner))
    contents = Contents()
    if len(corners) < 3:
        contents.others['point'] = len(corners)
        return contents
    if corners[-1] not in corners[:2]:
        first = 'the return point' if is_fence else "a corner, and not as a fence's return point"
        warn(
            'the last corner does not repeat the first, so the file may be cut short; '
            f'its first line is read as {first}'
        )
    has_return_point = corners[-1] != corners[0] and (is_fence or corners[-1] == corners[1])
    contents.drawings.append(Feature('polygon', [Polygon(corners[has_return_point:])]))
    return contents


def read_waypoints(text: str) -> Contents:
    contents = Contents()
    items = _parsed_lines(text, _read_item)
    for item in items:
        if item is None:
            contents.others['waypoint or command'] += 1
        elif item.command in _CIRCLE_COMMANDS:
            circle = Circle([item.corner], length_m(item.size, "a circle's radius"))
            contents.add_fence(circle, is_inclusion=_CIRCLE_COMMANDS[item.command])
        else:
            ring = [item, *islice(items, max(0, min(int(item.size), len(text)) - 1))]
            corners = [member.corner for member in ring if member and member[:2] == item[:2]]
            if len(corners) != item.size:
                raise InputError(
                    f'the fence that starts at {item.corner[0]:.6f}, {item.corner[1]:.6f} has '
                    f'{len(corners)} of its {item.size:g} corners; save the file again'
                )
            contents.add_fence(Polygon(corners), is_inclusion=_POLYGON_COMMANDS[item.command])
    return contents


def _parsed_lines(text: str, parse: Callable[[str], _Parsed]) -> Iterator[_Parsed]:
    for line_number, line in enumerate(text.split('\n'), 1):
        line = line.partition('#')[0].strip()
        if line and not line.startswith(WAYPOINTS_HEADER):
            with prefixed(f'line {line_number}:'):
                yield parse(line)


def _cells(line: str) -> list[str]:
    """Mission Planner writes decimal commas where Windows is set to them."""
    cells = [cell.rstrip(',') for cell in re.findall(r'[^\s;]+', line) if cell != ',']
    return line.split(',') if len(cells) == 1 else [cell.replace(',', '.') for cell in cells]


def _read_corner(line: str) -> Corner:
    cells = _cells(line)
    if len(cells) not in (2, 3) or not re.match(r'[-+.\d]', line):
        raise InputError(f'{brief(line)} is not a latitude and a longitude; correct or remove it')
    lat, lon, *_altitude = map(number, cells)
    return corner(lat, lon, _ORDER)


def _read_item(line: str) -> _Item | None:
    """None for a line that is no part of a fence."""
    cells = _cells(line)
    if len(cells) != _WAYPOINT_COLUMNS:
        raise InputError(f'{len(cells)} values, not {_WAYPOINT_COLUMNS}; save the file again')
    command = number(cells[3])
    if command not in _POLYGON_COMMANDS | _CIRCLE_COMMANDS:
        return None
    return _Item(int(command), number(cells[4]), corner(cells[8], cells[9], _ORDER))
