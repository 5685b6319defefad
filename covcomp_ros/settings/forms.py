"""Checks on list parameters. Each returns what is wrong with a value, or None."""

import re
from collections.abc import Sequence

import numpy as np
from shapely.geometry import LinearRing

MAX_POLYGON_CORNERS = 10_000

_TOPIC_TEMPLATE = re.compile(r'(~?/)?((\w|\*|\{name\})+/)*(\w|\*|\{name\})+', re.ASCII)


def polygon_flaw(flat: Sequence[float]) -> str | None:
    if len(flat) % 2:
        return 'an odd count of numbers'
    corners = np.reshape(flat, (-1, 2))
    if len(corners) > MAX_POLYGON_CORNERS:
        return f'more than {MAX_POLYGON_CORNERS} corners'
    if len(np.unique(corners, axis=0)) < 3:
        return 'fewer than three different corners'
    if np.linalg.matrix_rank(corners - corners[0]) < 2:
        return 'it encloses no area'
    return None if LinearRing(corners).is_simple else 'it crosses itself'


def geo_polygon_flaw(flat: Sequence[float]) -> str | None:
    if len(flat) % 2:
        return polygon_flaw(flat)
    if any(abs(latitude) > 90 for latitude in flat[::2]):
        return 'a latitude beyond 90 degrees'
    # Seen from above the first corner, so that the 180° meridian and the poles are no edges.
    lat, lon = np.radians(np.reshape(flat, (-1, 2))).T
    east = np.cos(lat) * np.sin(lon - lon[0])
    north = np.cos(lat[0]) * np.sin(lat) - np.sin(lat[0]) * np.cos(lat) * np.cos(lon - lon[0])
    return polygon_flaw(np.column_stack([east, north]).ravel().tolist())


def range_flaw(ends: Sequence[float]) -> str | None:
    if len(ends) != 2:
        return f'{len(ends)} numbers'
    return None if ends[0] < ends[1] else 'low is not below high'


def point_flaw(point: Sequence[float]) -> str | None:
    return None if len(point) == 3 else f'{len(point)} numbers'


def origin_flaw(origin: Sequence[float]) -> str | None:
    if len(origin) not in (2, 3):
        return f'{len(origin)} numbers'
    if abs(origin[0]) > 90:
        return 'a latitude beyond 90 degrees'
    return 'a longitude beyond 360 degrees' if abs(origin[1]) > 360 else None


def pose_topics_flaw(entries: Sequence[str]) -> str | None:
    for entry in entries:
        name, named, topic = entry.rpartition('=')
        if not _TOPIC_TEMPLATE.fullmatch(topic):
            return f'{topic[:40]!r} is no topic name or template'
        if named and not name:
            return 'no name before ='
        if topic.count('{name}') > (0 if named else 1):
            return 'an entry names its UAV twice'
    return None
