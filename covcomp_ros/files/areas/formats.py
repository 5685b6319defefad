"""Tell an area file's format from its content, since names such as .txt and .json say little."""

import io

from covcomp_ros.errors import InputError
from covcomp_ros.files.archive import ZIP_SIGNATURES, open_members
from covcomp_ros.files.areas import ardupilot, json_values, kml, qgroundcontrol
from covcomp_ros.files.areas.contents import Contents
from covcomp_ros.files.areas.geojson import read_geojson
from covcomp_ros.files.text_file import Warn, decode_text, read_bytes

MAX_AREA_FILE_MB = 10

_SHAPEFILE_SIGNATURE = b'\x00\x00\x27\x0a'


def read_contents(path: str, encoding: str | None, warn: Warn) -> Contents:
    data = read_bytes(path, MAX_AREA_FILE_MB)
    if data.startswith(_SHAPEFILE_SIGNATURE):
        raise InputError(f'{path} is a shapefile; export it as GeoJSON or KML')
    documents = _unpack_kmz(data, path) if data.startswith(ZIP_SIGNATURES) else [data]
    texts = [
        decode_text(item, path, kml.declared_encoding(item) or encoding, warn) for item in documents
    ]
    try:
        return _parse(texts, path, lambda doubt: warn(f'{path}: {doubt}'))
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def _parse(texts: list[str], path: str, warn: Warn) -> Contents:
    text = texts[0]
    start = text.lstrip()[:10]
    if start.startswith('<'):
        return kml.read_kml(texts)
    if start.startswith(ardupilot.WAYPOINTS_HEADER):
        return ardupilot.read_waypoints(text)
    if not start.startswith(('{', '[')):
        return ardupilot.read_corner_list(text, path.lower().endswith(('.fen', '.fence')), warn)
    document = json_values.parse(text)
    if 'type' in document:
        return read_geojson(document)
    if qgroundcontrol.KEYS & document.keys():
        return qgroundcontrol.read_plan(document)
    raise InputError('this JSON is neither GeoJSON nor a QGroundControl plan; export it as one')


def _unpack_kmz(data: bytes, path: str) -> list[bytes]:
    documents, room = [], MAX_AREA_FILE_MB * 10**6
    for _name, member in open_members(io.BytesIO(data), path, ('.kml',)):
        documents.append(member.read(room + 1))
        room -= len(documents[-1])
        if room < 0:
            raise InputError(f'{path} unpacks to more than the limit of {MAX_AREA_FILE_MB} MB')
    if not documents:
        raise InputError(f'{path} is a ZIP archive without KML; export the area as KMZ or GeoJSON')
    return documents
