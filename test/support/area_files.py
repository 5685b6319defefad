"""Area files of one site, written from shapes in metres without the code under test."""

import io
import json
import math
import zipfile

ORIGIN = [47.0, 8.0, 400.0]
# The length of a degree at 47° north on WGS 84, and 400 m above it.
NORTH_M, EAST_M = 111_177.8, 76_060.8


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


FIELD, POND, MEADOW = box(0, 0, 600, 400), box(250, 150, 350, 250), box(700, 0, 900, 100)
FIELD_M2, POND_M2, MEADOW_M2 = 240_000, 10_000, 20_000


def lat_lon(ring):
    return [[round(47 + y / NORTH_M, 8), round(8 + x / EAST_M, 8)] for x, y in ring]


def lon_lat(ring):
    """Closed, as map files have it."""
    return [corner[::-1] for corner in lat_lon([*ring, ring[0]])]


def disc_m2(radius_m):
    return math.pi * radius_m**2


def feature(name, *parts):
    """Each part is a list of rings, the outline first."""
    coordinates = [[lon_lat(ring) for ring in part] for part in parts]
    geometry = {'type': 'MultiPolygon', 'coordinates': coordinates}
    return {'type': 'Feature', 'properties': {'name': name}, 'geometry': geometry}


def geojson(*features):
    return json.dumps({'type': 'FeatureCollection', 'features': features}, indent=1)


def coordinates(ring):
    return f'<coordinates>{" ".join(f"{x},{y},0" for x, y in lon_lat(ring))}</coordinates>'


def placemark(name, *parts):
    def boundary(side, ring):
        return f'<{side}BoundaryIs><LinearRing>{coordinates(ring)}</LinearRing></{side}BoundaryIs>'

    polygons = ''.join(
        f'<Polygon>{boundary("outer", shell)}'
        f'{"".join(boundary("inner", hole) for hole in holes)}</Polygon>'
        for shell, *holes in parts
    )
    return f'<Placemark><name>{name}</name>\n<MultiGeometry>{polygons}</MultiGeometry></Placemark>'


def kml(*placemarks, prolog='<?xml version="1.0" encoding="UTF-8"?>'):
    body = f'<Document><name>Site</name>{"".join(placemarks)}</Document>'
    return f'{prolog}\n<kml xmlns="http://www.opengis.net/kml/2.2">\n{body}</kml>'


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, 'w') as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def survey(ring):
    return {'type': 'ComplexItem', 'complexItemType': 'survey', 'polygon': lat_lon(ring)}


def qgc_plan(items=(), polygons=(), circles=()):
    """``polygons`` are (inclusion, ring), and ``circles`` (inclusion, centre, radius)."""
    fence = {
        'polygons': [{'inclusion': keep, 'polygon': lat_lon(ring)} for keep, ring in polygons],
        'circles': [
            {'inclusion': keep, 'circle': {'center': lat_lon([centre])[0], 'radius': radius_m}}
            for keep, centre, radius_m in circles
        ],
    }
    mission = {'items': [{'type': 'SimpleItem', 'command': 22}, *items]}
    return json.dumps({'fileType': 'Plan', 'geoFence': fence, 'mission': mission}, indent=1)


def corner_list(points):
    lines = [f'{lat} {lon}\r\n' for lat, lon in lat_lon(points)]
    return ''.join(['#saved by Mission Planner 1.3.80\r\n', *lines])


def table_rows(ring, form):
    corners = enumerate(lat_lon(ring), 1)
    return ''.join(form.format(n=n, lat=lat, lon=lon) + '\n' for n, (lat, lon) in corners)


def waypoints(polygons=(), circles=()):
    items = [(5000, 0, (10, 10))]
    items += [(5002 - keep, len(ring), corner) for keep, ring in polygons for corner in ring]
    items += [(5004 - keep, radius_m, centre) for keep, centre, radius_m in circles]
    rows = (
        [index, 0, 3, command, f'{size:.8f}', 0, 0, 0, *lat_lon([point])[0], 0, 1]
        for index, (command, size, point) in enumerate(items)
    )
    return 'QGC WPL 110\n' + ''.join('\t'.join(map(str, row)) + '\n' for row in rows)
