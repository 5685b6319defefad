"""GeoJSON (RFC 7946), and the older form that names its coordinate system, as QGIS writes it."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.contents import Contents
from covcomp_ros.files.areas.drawings import ORDER, Drawings
from covcomp_ros.files.areas.json_values import as_list, as_object, as_pair, malformed
from covcomp_ros.files.areas.shapes import Corner, Polygon, Shape, corner, number

_NAME_PROPERTIES = ('name', 'title', 'label', 'id')
_MAX_DEPTH = 30

_ToDegrees = Callable[[float, float], tuple[float, float]]


def read_geojson(document: dict[str, Any]) -> Contents:
    to_degrees = _conversion(document.get('crs'))

    def line_of(positions: Any) -> list[Corner]:
        pairs = (map(number, as_pair(position)) for position in as_list(positions, 'a ring'))
        return [corner(*to_degrees(*pair)[::-1], ORDER) for pair in pairs]

    drawings = Drawings()
    for feature in _features(document):
        polygons: list[Shape] = []
        lines = []
        for kind, coordinates in _simple_geometries(feature.get('geometry'), 0):
            if kind == 'Point':
                drawings.count('point')
            elif kind == 'LineString':
                lines.append(line_of(coordinates))
            elif rings := [line_of(ring) for ring in as_list(coordinates, 'a polygon')]:
                polygons.append(Polygon(rings[0], tuple(rings[1:])))
        drawings.add(_name_of(feature), polygons, lines)
    return drawings.contents()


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


def _name_of(feature: dict[str, Any]) -> str:
    properties = feature.get('properties')
    known = {'id': feature.get('id')}
    if isinstance(properties, dict):
        known |= {key.casefold(): value for key, value in properties.items()}
    names = (known.get(key) for key in _NAME_PROPERTIES)
    return next((str(name) for name in names if isinstance(name, str | int) and name != ''), '')


def _conversion(crs: Any) -> _ToDegrees:
    name = crs and as_object(as_object(crs, '"crs"').get('properties'), '"crs"').get('name')
    if not crs or re.search(r'(CRS:?84|EPSG:[\d.]*:?4326)$', str(name), re.IGNORECASE):
        return lambda lon, lat: (lon, lat)
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    # Only a code is passed on, since PROJ's other spellings can name files.
    code = re.search(r'EPSG:(?:[\d.]*:)?(\d{1,6})$', str(name), re.IGNORECASE | re.ASCII)
    try:
        if code:
            return Transformer.from_crs(int(code[1]), 4326, always_xy=True).transform
    except ProjError:
        pass
    raise InputError(
        f'the coordinate system {brief(name)} is unknown; export the file in WGS 84 (EPSG:4326)'
    )
