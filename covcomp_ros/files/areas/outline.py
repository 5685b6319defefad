"""Join the chosen features of a file, and cut the excluded ones out."""

from functools import reduce
from itertools import accumulate
from typing import Any

import numpy as np
from shapely.geometry import LinearRing, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from covcomp_ros.errors import InputError, brief, prefixed
from covcomp_ros.files.areas.choice import Choice, describe_candidates
from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.shapes import MAX_SPAN_M, polygons_in
from covcomp_ros.files.text_file import Warn
from covcomp_ros.model.area import Area, Part, Ring
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.geodesy import GroundMap
from covcomp_ros.settings.forms import MAX_POLYGON_CORNERS

# Two edges that meet in degrees miss one another slightly in metres, which leaves slivers.
_THINNEST_M = 0.01


class _Metres(GroundMap):
    """For corners that are in metres already."""

    def to_metres(self, corners: Any) -> Floats:
        return np.reshape(np.asarray(corners, dtype=float), (-1, 2))

    def to_degrees(self, points: Floats) -> Floats:
        return points


def outline(choice: Choice, contents: Contents, warn: Warn) -> Area:
    cut_out = [*choice.excluded, *contents.exclusions]
    shapes = (shape for feature in (*choice.included, *cut_out) for shape in feature.shapes)
    for count in accumulate(shape.corner_count for shape in shapes):
        _check_corner_count(count)
    corners = [c for feature in choice.included for shape in feature.shapes for c in shape.corners]
    ground = (GroundMap if contents.in_degrees else _Metres)(corners[0] if corners else (0.0, 0.0))
    _check_span(corners, ground)

    pieces = [_drawn(feature, ground) for feature in choice.included]
    area = _overlap(pieces, choice, warn) if choice.prefers_overlap else unary_union(pieces)
    area = area.difference(unary_union([_drawn(feature, ground) for feature in cut_out]))
    parts = [
        [part.exterior, *(hole for hole in part.interiors if _is_wide(Polygon(hole)))]
        for part in polygons_in(area)
        if _is_wide(part)
    ]
    if not parts:
        raise InputError('nothing is left once the excluded zones are cut out; move or remove them')
    _check_corner_count(sum(len(ring.coords) - 1 for part in parts for ring in part))
    rings = ([_in_degrees(ring, ground) for ring in part] for part in parts)
    return Area(tuple(Part(shell, tuple(holes)) for shell, *holes in rings), contents.in_degrees)


def _in_degrees(ring: LinearRing, ground: GroundMap) -> Ring:
    return tuple(ground.to_degrees(np.array(ring.coords)[:-1]).ravel().tolist())


def _drawn(feature: Feature, ground: GroundMap) -> BaseGeometry:
    with prefixed(f'in {brief(feature.name)},'):
        geometry = unary_union([shape.drawn_on(ground) for shape in feature.shapes])
        if not _is_wide(geometry):
            raise InputError('it encloses no ground; give it three corners that are not in line')
    return geometry


def _overlap(pieces: list[BaseGeometry], choice: Choice, warn: Warn) -> BaseGeometry:
    common = reduce(lambda one, other: unary_union([*polygons_in(one.intersection(other))]), pieces)
    if _is_wide(common):
        area, how = common, 'what all its fences have in common, as for an autopilot'
    else:
        area, how = unary_union(pieces), 'all its fences together, as they have no common ground'
    warn(f'the area is {how}; {describe_candidates(choice.included)}')
    return area


def _is_wide(geometry: BaseGeometry) -> bool:
    return bool(2 * geometry.area > _THINNEST_M * geometry.length)


def _check_corner_count(count: int) -> None:
    if count > MAX_POLYGON_CORNERS:
        raise InputError(
            f'the area has {count} corners or more, and the limit is {MAX_POLYGON_CORNERS}; '
            'simplify it in a map program, or choose fewer parts'
        )


def _check_span(corners: list[tuple[float, float]], ground: GroundMap) -> None:
    points = ground.to_metres(corners)
    distances_m = np.linalg.norm(points - points[:1], axis=1)
    if distances_m.max(initial=0) > MAX_SPAN_M:
        (lat, lon), (far_lat, far_lon) = corners[0], corners[distances_m.argmax()]
        raise InputError(
            f'the corners {lat:.6f}, {lon:.6f} and {far_lat:.6f}, {far_lon:.6f} are '
            f'{distances_m.max() / 1e3:.0f} km apart, and the limit is {MAX_SPAN_M / 1e3:.0f} km; '
            'check for a mistyped corner, or for metres in place of degrees'
        )
