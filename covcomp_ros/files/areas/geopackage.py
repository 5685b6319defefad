"""A GeoPackage: an SQLite file with a table for each layer, whose geometries are in WKB."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from shapely import wkb

from covcomp_ros.errors import InputError, one_line
from covcomp_ros.files.areas.layers import Layers
from covcomp_ros.files.text_file import Warn

# A view could compute for ever, and a virtual table could open other files. Neither has a page.
_STORED_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
_LAYERS = """
    SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) LIMIT 1000
"""
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)  # by three bits of a geometry's flags
_EMPTY_FLAG = 0x10
# By WKB's type. The thousands only add heights and measures.
_OTHERS = {1: 'point', 2: 'line', 4: 'point', 5: 'line', 8: 'line', 9: 'line', 11: 'line'}


def read_geopackage(path: str, layers: Layers, warn: Warn) -> None:
    if os.path.isfile(f'{path}-wal') and os.path.getsize(f'{path}-wal'):
        warn('a map program has it open, so the last edits may be missing; close it there')
    try:
        address = f'{Path(path).resolve().as_uri()}?immutable=1'
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors='replace')
            database.set_authorizer(_allow_only_reading)
            stored = {str(name).casefold() for (name,) in database.execute(_STORED_TABLES)}
            if not stored >= {'gpkg_geometry_columns', 'gpkg_spatial_ref_sys'}:
                return
            for table, column, *system in database.execute(_LAYERS).fetchall():
                if str(table).casefold() in stored:
                    _read_layer(database, str(table), str(column), _system(*system), layers)
                else:
                    layers.contents.others['unopened view'] += 1
    except (sqlite3.Error, UnicodeError) as error:
        cause = one_line(error)
        raise InputError(f'the GeoPackage is damaged ({cause:.80}); export it again') from None


def _allow_only_reading(action: int, *_details: str | None) -> int:
    is_reading = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ)
    return sqlite3.SQLITE_OK if is_reading else sqlite3.SQLITE_DENY


def _system(organization: Any, code: Any, definition: Any) -> int | str | None:
    if str(organization).upper() == 'EPSG' and isinstance(code, int):
        return code
    is_defined = isinstance(definition, str) and 'undefined' not in definition[:30].casefold()
    return definition if is_defined else None


def _read_layer(
    database: sqlite3.Connection, table: str, column: str, system: int | str | None, layers: Layers
) -> None:
    quoted = table.replace('"', '""')
    rows = database.execute(f'SELECT * FROM "{quoted}"')
    keys = [description[0].casefold() for description in rows.description]
    for row in rows:
        layers.expect(1, len(row))
        properties = dict(zip(keys, row, strict=True))
        properties.setdefault('layer', table)
        if not (data := _wkb(properties.get(column.casefold(), ''))):
            layers.contents.others['empty feature'] += 1
        elif noun := _OTHERS.get(int.from_bytes(data[1:5], 'little' if data[0] else 'big') % 1000):
            layers.contents.others[noun] += 1
        else:
            layers.add_polygons(properties, data, wkb.loads, system)


def _wkb(blob: Any) -> bytes:
    if blob is None:
        return b''
    if not (isinstance(blob, bytes) and blob.startswith(b'GP') and blob[8:]):
        raise sqlite3.DataError('a feature has no geometry')
    return b'' if blob[3] & _EMPTY_FLAG else blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
