"""Tell an area file's format from its content, since names such as .txt and .json say little."""

import os
from pathlib import Path, PurePosixPath

from covcomp_ros.errors import InputError, prefixed
from covcomp_ros.files import known_formats
from covcomp_ros.files.archive import StoredFile, members_of, on_disk
from covcomp_ros.files.areas import ardupilot, json_values, kml, qgroundcontrol
from covcomp_ros.files.areas.contents import Contents
from covcomp_ros.files.areas.corner_table import read_corner_table
from covcomp_ros.files.areas.geojson import read_geojson
from covcomp_ros.files.areas.geopackage import read_geopackage
from covcomp_ros.files.areas.layers import MAX_LAYER_FILE_MB, Layers
from covcomp_ros.files.text_file import Warn, decode_text, open_binary, read_bytes

MAX_AREA_FILE_MB = 10

_SHAPEFILE_PARTS = ('.shp', '.dbf', '.prj', '.cpg')


def read_contents(path: str, encoding: str | None, warn: Warn) -> Contents:
    if path.lower().endswith(('.shx', *_SHAPEFILE_PARTS[1:])):
        raise InputError(f'{path} is a side file of a shapefile; give its .shp')
    warn_of_file = naming_warnings(path, warn)
    with open_binary(path) as file:
        head = file.read(known_formats.HEAD_BYTES)
        if known_formats.ZIP.matches(head):
            return _read_archive(members_of(file, path), path, encoding, warn)
    if known_formats.SHAPEFILE.matches(head):
        return _read_shapefiles(_with_side_files(Path(path)), path, encoding, warn)
    if known_formats.GEOPACKAGE.matches(head) or path.lower().endswith('.gpkg'):
        with prefixed(f'{path}:'):
            _check_size(os.path.getsize(path), MAX_LAYER_FILE_MB)
            read_geopackage(path, layers := Layers(warn_of_file), warn_of_file)
        return layers.contents
    known_formats.refuse_known(head, path)
    data = read_bytes(path, MAX_AREA_FILE_MB)
    text = decode_text(data, path, kml.declared_encoding(data) or encoding, warn)
    with prefixed(f'{path}:'):
        contents = _parse(text, path, warn_of_file)
    return contents or read_corner_table(text, path, warn)


def naming_warnings(path: str, warn: Warn) -> Warn:
    return lambda doubt: warn(f'{path}: {doubt}')


def _parse(text: str, path: str, warn: Warn) -> Contents | None:
    start = text.lstrip()[:10]
    if start.startswith('<'):
        return kml.read_kml([text])
    if start.startswith(ardupilot.WAYPOINTS_HEADER):
        return ardupilot.read_waypoints(text)
    if ardupilot.is_corner_list(text):
        return ardupilot.read_corner_list(text, path.lower().endswith(('.fen', '.fence')), warn)
    if not start.startswith(('{', '[')):
        return None
    document = json_values.parse(text)
    if 'type' in document:
        return read_geojson(document, warn)
    if qgroundcontrol.KEYS & document.keys():
        return qgroundcontrol.read_plan(document)
    raise InputError('this JSON is neither GeoJSON nor a QGroundControl plan; export it as one')


def _read_archive(
    members: list[StoredFile], path: str, encoding: str | None, warn: Warn
) -> Contents:
    if not (documents := _ending_in(members, '.kml')):
        return _read_shapefiles(members, path, encoding, warn)
    with prefixed(f'{path}:'):
        _check_size(sum(member.size for member in documents), MAX_AREA_FILE_MB)
    texts = [
        decode_text(data, path, kml.declared_encoding(data) or encoding, warn)
        for data in map(_bytes_of, documents)
    ]
    with prefixed(f'{path}:'):
        return kml.read_kml(texts)


def _with_side_files(shp: Path) -> list[StoredFile]:
    """A pipe or a device is none."""
    files = {'.shp': shp}
    for suffix in _SHAPEFILE_PARTS[1:]:
        spellings = shp.with_suffix(suffix), shp.with_suffix(suffix.upper())
        if file := next(filter(os.path.isfile, spellings), None):
            files[suffix] = file
    return [on_disk(file, shp.stem + suffix) for suffix, file in files.items()]


def _read_shapefiles(
    members: list[StoredFile], path: str, encoding: str | None, warn: Warn
) -> Contents:
    if not _ending_in(members, '.shp'):
        raise InputError(f'{path} is a ZIP archive without KML or a shapefile; unpack it')
    members = _ending_in(members, *_SHAPEFILE_PARTS)
    with prefixed(f'{path}:'):
        _check_size(sum(member.size for member in members), MAX_LAYER_FILE_MB)
        with known_formats.needing('a shapefile', 'pyshp'):
            from covcomp_ros.files.areas.shapefiles import read_shapefile
    by_name: dict[PurePosixPath, dict[str, bytes]] = {}
    for member in members:
        parts = by_name.setdefault(member.name.with_suffix(''), {})
        parts[member.name.suffix.lower()] = _bytes_of(member)
    layers = Layers(naming_warnings(path, warn))
    with prefixed(f'{path}:'):
        for name, parts in by_name.items():
            if '.shp' in parts:
                read_shapefile(name.name, parts, encoding, layers)
    return layers.contents


def _ending_in(members: list[StoredFile], *suffixes: str) -> list[StoredFile]:
    return [member for member in members if member.name.suffix.lower() in suffixes]


def _bytes_of(member: StoredFile) -> bytes:
    with member.open() as file:
        return file.read()


def _check_size(size: int, limit_mb: int) -> None:
    if size > limit_mb * 10**6:
        raise InputError(
            f'it is or unpacks to more than the limit of {limit_mb} MB; '
            'export only the features that you need'
        )
