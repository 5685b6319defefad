"""QGroundControl's .plan files, and the .mission and .fence files of its version 3.1."""

from typing import Any

from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.json_values import as_list, as_object, as_pair, malformed
from covcomp_ros.files.areas.shapes import (
    Circle,
    Corner,
    Corridor,
    Polygon,
    Shape,
    corner,
    length_m,
)

KEYS = {'fileType', 'groundStation', 'geoFence', 'mission'}


def read_plan(document: dict[str, Any]) -> Contents:
    contents = Contents()
    # The older files hold at their top what a plan holds under these two keys.
    _read_mission(as_object(document.get('mission', document), '"mission"'), contents)
    _read_fence(as_object(document.get('geoFence') or document, '"geoFence"'), contents)
    return contents


def _read_mission(mission: dict[str, Any], contents: Contents) -> None:
    for item in (*_objects(mission, 'items'), *_objects(mission, 'complexItems')):
        kind = item.get('complexItemType', item.get('type'))
        shape: Shape
        if kind in ('survey', 'StructureScan'):
            shape = Polygon(_corners(item.get('polygon')))
            contents.surveys.append(Feature('survey' if kind == 'survey' else 'structure', [shape]))
        elif kind == 'CorridorScan':
            width_m = length_m(item.get('CorridorWidth'), '"CorridorWidth"')
            shape = Corridor(_corners(item.get('polyline')), width_m)
            contents.surveys.append(Feature('corridor', [shape]))
        else:
            contents.others['waypoint or command'] += 1


def _read_fence(fence: dict[str, Any], contents: Contents) -> None:
    if fence.get('polygon'):  # version 1 had one polygon, to stay inside
        contents.add_fence(Polygon(_corners(fence['polygon'])), is_inclusion=True)
    for drawn in _objects(fence, 'polygons'):
        contents.add_fence(Polygon(_corners(drawn.get('polygon'))), is_inclusion=_includes(drawn))
    for drawn in _objects(fence, 'circles'):
        circle = as_object(drawn.get('circle'), '"circle"')
        radius_m = length_m(circle.get('radius'), "a circle's radius")
        shape = Circle(_corners([circle.get('center')]), radius_m)
        contents.add_fence(shape, is_inclusion=_includes(drawn))


def _includes(drawn: dict[str, Any]) -> bool:
    if not isinstance(drawn.get('inclusion'), bool):
        raise malformed(drawn.get('inclusion'), 'a fence\'s "inclusion"', 'true or false')
    return bool(drawn['inclusion'])


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = as_list(parent.get(key) or [], f'"{key}"')
    return [as_object(item, f'one of "{key}"') for item in items]


def _corners(points: Any) -> list[Corner]:
    pairs = map(as_pair, as_list(points, 'a polygon'))
    return [corner(lat, lon, 'latitude, longitude') for lat, lon in pairs]
