"""GeoJSON (RFC 7946), and the older form that names its coordinate system, as QGIS writes it."""

import re
from collections.abc import Iterator
from typing import Any

from covcomp_ros.files.areas.contents import Contents
from covcomp_ros.files.areas.drawings import ORDER, Drawings
from covcomp_ros.files.areas.json_values import as_list, as_object, as_pair, malformed
from covcomp_ros.files.areas.projections import ToDegrees, conversion_from, unchanged
from covcomp_ros.files.areas.shapes import Corner, Polygon, Shape, corner, number
from covcomp_ros.files.text_file import Warn

_MAX_DEPTH = 30


def read_geojson(document: dict[str, Any], warn: Warn) -> Contents:
    to_degrees, drawings = _conversion(document.get('crs'), warn), Drawings()
    for feature in _features(document):
        polygons, lines, point_count = shapes_of(feature.get('geometry'), to_degrees)
        properties = feature['properties'] if isinstance(feature.get('properties'), dict) else {}
        drawings.count('point', point_count)
        drawings.add({'id': feature.get('id'), **properties}, polygons, lines)
    return drawings.contents()


def shapes_of(geometry: Any, to_degrees: ToDegrees) -> tuple[list[Shape], list[list[Corner]], int]:
    """Its polygons, its lines, and the number of its points."""

    def line_of(positions: Any) -> list[Corner]:
        pairs = [as_pair(position) for position in as_list(positions, 'a ring')]
        lon, lat = to_degrees(*([number(pair[axis]) for pair in pairs] for axis in (0, 1)))
        return [corner(*pair, ORDER) for pair in zip(lat, lon, strict=True)]

    polygons: list[Shape] = []
    lines, point_count = [], 0
    for kind, coordinates in _simple_geometries(geometry, 0):
        if kind == 'Point':
            point_count += 1
        elif kind == 'LineString':
            lines.append(line_of(coordinates))
        elif rings := [line_of(ring) for ring in as_list(coordinates, 'a polygon')]:
            polygons.append(Polygon(rings[0], tuple(rings[1:])))
    return polygons, lines, point_count


def _features(document: dict[str, Any]) -> list[dict[str, Any]]:
    if document['type'] not in ('FeatureCollection', 'Feature'):
        return [{'geometry': document}]
    listed = [document] if document['type'] == 'Feature' else document.get('features')
    features = [as_object(feature, 'a feature') for feature in as_list(listed, '"features"')]
    if not all('geometry' in feature for feature in features):
        raise malformed(None, "a feature's geometry", 'a JSON object')
    return features


def _simple_geometries(geometry: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if geometry is None:
        return
    kind = as_object(geometry, 'a geometry').get('type')
    if kind == 'GeometryCollection' and depth < _MAX_DEPTH:
        for member in as_list(geometry.get('geometries'), '"geometries"'):
            yield from _simple_geometries(member, depth + 1)
    elif kind in ('MultiPoint', 'MultiLineString', 'MultiPolygon'):
        for member in as_list(geometry.get('coordinates'), '"coordinates"'):
            yield kind.removeprefix('Multi'), member
    elif kind in ('Point', 'LineString', 'Polygon'):
        yield kind, geometry.get('coordinates')
    else:
        raise malformed(kind, "a geometry's type", 'a GeoJSON type such as Polygon')


def _conversion(crs: Any, warn: Warn) -> ToDegrees:
    name = crs and as_object(as_object(crs, '"crs"').get('properties'), '"crs"').get('name')
    if not crs or re.search(r'(CRS:?84|EPSG:[\d.]*:?4326)$', str(name), re.IGNORECASE):
        return unchanged
    code = re.search(r'EPSG:(?:[\d.]*:)?(\d{1,6})$', str(name), re.IGNORECASE | re.ASCII)
    return conversion_from(int(code[1]) if code else str(name), warn)
