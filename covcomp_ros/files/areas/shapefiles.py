"""ESRI's shapefiles: outlines in a .shp, properties in a .dbf, and the system in a .prj."""

import codecs
import io
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import shapefile
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from covcomp_ros.errors import InputError, one_line
from covcomp_ros.files.areas.layers import Layers
from covcomp_ros.files.known_formats import SHAPEFILE

_HEADER_BYTES = 100
# By the last digit of a shape's type. The tens only add heights and measures.
_POLYGON, _OTHERS = 5, {0: 'empty feature', 1: 'point', 3: 'line', 8: 'point'}


def read_shapefile(
    name: str, parts: Mapping[str, bytes], encoding: str | None, layers: Layers
) -> None:
    """``parts`` are its files, by suffix. pyshp gets only bytes, since it would open addresses."""
    shp = parts['.shp']
    if not SHAPEFILE.matches(shp) or int.from_bytes(shp[24:28], 'big') * 2 > len(shp):
        raise _damaged('.shp', 'it is cut off')
    records = list(_records(shp, layers))
    properties = _properties(parts, len(records), encoding, layers)
    system = parts.get('.prj', b'').decode('utf-8-sig', 'replace').strip('\0 \r\n') or None
    decode = partial(_geometry, shp[:_HEADER_BYTES])
    for record, own in zip(records, properties, strict=True):
        if own is None:  # deleted
            continue
        if (kind := record[8] % 10) == _POLYGON:
            layers.add_polygons({**own, 'layer': own.get('layer', name)}, record, decode, system)
        else:
            layers.contents.others[_OTHERS.get(kind, 'other feature')] += 1


def _records(shp: bytes, layers: Layers) -> Iterator[bytes]:
    """Each starts with its number, and its length in words of two bytes."""
    at, end = _HEADER_BYTES, int.from_bytes(shp[24:28], 'big') * 2
    while at < end:
        size = 8 + 2 * int.from_bytes(shp[at + 4 : at + 8], 'big')
        if not 12 <= size <= end - at:
            raise _damaged('.shp', f'the record at byte {at} has a wrong length')
        layers.expect(1, 0)
        yield shp[at : at + size]
        at += size


def _geometry(header: bytes, record: bytes) -> BaseGeometry:
    length = struct.pack('>I', (len(header) + len(record)) // 2)
    alone = io.BytesIO(header[:24] + length + header[28:] + record)
    with _quietly():
        return shape(shapefile.Reader(shp=alone).shape(0))


def _properties(
    parts: Mapping[str, bytes], count: int, encoding: str | None, layers: Layers
) -> list[dict[str, Any] | None]:
    if not (dbf := parts.get('.dbf')):
        return [{}] * count
    listed, header_bytes = int.from_bytes(dbf[4:8], 'little'), int.from_bytes(dbf[8:10], 'little')
    if listed != count:
        raise _damaged('.dbf', f'it describes {listed} features, and the .shp has {count}')
    layers.expect(0, count * (header_bytes // 32))
    code_pages = _code_page(parts.get('.cpg', b'')), encoding, 'utf-8', 'cp1252'
    for code_page in filter(None, code_pages):
        try:
            with _quietly():
                table = shapefile.Reader(dbf=io.BytesIO(dbf), encoding=code_page)
                rows = map(table.record, range(count))
                return [None if row is None else row.as_dict() for row in rows]
        except Exception as error:  # pyshp lets through what it runs into
            cause = one_line(error)
    raise _damaged('.dbf', cause)


def _code_page(cpg: bytes) -> str | None:
    """As in UTF-8, 1251 or ANSI 1252."""
    word = cpg[:40].decode('ascii', 'ignore').strip().removeprefix('ANSI ')
    with suppress(LookupError, ValueError):
        return codecs.lookup(f'cp{word}' if word.isdigit() else word).name
    return None


@contextmanager
def _quietly() -> Iterator[None]:
    """pyshp speaks of rings that run the wrong way round, and mends them."""
    was_verbose, shapefile.VERBOSE = shapefile.VERBOSE, False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')
            yield
    finally:
        shapefile.VERBOSE = was_verbose


def _damaged(suffix: str, cause: str) -> InputError:
    return InputError(f"the shapefile's {suffix} is damaged ({cause:.80}); export it again")
