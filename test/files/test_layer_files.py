"""Shapefiles and GeoPackages give the ground that was drawn, whatever their projection."""

import io
import math
import random
import sqlite3
import struct
import sys
from contextlib import closing

import pyproj
import pytest
from shapely.geometry import MultiPolygon, Point

from covcomp_ros import InputError, Settings
from covcomp_ros.files.areas import read_area, read_area_files
from covcomp_ros.model.mission import Mission
from support.area_files import (
    FIELD,
    FIELD_M2,
    MEADOW,
    MEADOW_M2,
    ORIGIN,
    POND,
    POND_M2,
    lon_lat,
    zipped,
)
from support.damage import damaged

shapefile = pytest.importorskip('shapefile')  # an optional package, which `colcon test` may lack

FIRES = {'Ridge': [[FIELD, POND], [MEADOW]], 'Süd': [[MEADOW]]}
RIDGE_M2 = FIELD_M2 - POND_M2 + MEADOW_M2


def projected(parts, code):
    transform = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    return [[list(transform_all(transform, ring)) for ring in part] for part in parts]


def transform_all(transform, ring):
    return zip(*transform(*zip(*lon_lat(ring), strict=True)), strict=True)


def shapefile_parts(fires=FIRES, code=2056, encoding='utf-8'):
    files = {suffix: io.BytesIO() for suffix in ('shp', 'shx', 'dbf')}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        writer.field('INCIDENT')
        for name, parts in fires.items():
            # Outlines run clockwise, and holes the other way.
            writer.poly(
                [ring for shell, *holes in projected(parts, code) for ring in (shell[::-1], *holes)]
            )
            writer.record(name)
    parts = {f'fires.{suffix}': file.getvalue() for suffix, file in files.items()}
    return parts | {'fires.prj': pyproj.CRS(code).to_wkt('WKT1_ESRI').encode()}


def geopackage(path, code=2056, organization='EPSG', script=''):
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("""
            PRAGMA page_size = 512; PRAGMA application_id = 1196444487;
            CREATE TABLE gpkg_spatial_ref_sys (
                srs_id, organization, organization_coordsys_id, definition);
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
            INSERT INTO gpkg_geometry_columns VALUES ('fires', 'Shape', 9);
            CREATE TABLE fires (fid INTEGER PRIMARY KEY, shape, INCIDENT);
        """)
        system = organization, code, pyproj.CRS(code).to_wkt('WKT1_GDAL')
        database.execute('INSERT INTO gpkg_spatial_ref_sys VALUES (9, ?, ?, ?)', system)
        shapes = {
            name: MultiPolygon([(shell, holes) for shell, *holes in projected(parts, code)])
            for name, parts in FIRES.items()
        }
        for name, shape in {**shapes, 'Ignition': Point(0, 0)}.items():
            blob = b'GP\0\x03' + struct.pack('<i4d', 9, 0, 0, 0, 0) + shape.wkb
            database.execute('INSERT INTO fires VALUES (NULL, ?, ?)', (blob, name))
        database.executescript(script)
    return path.read_bytes()


@pytest.fixture
def read(tmp_path):
    """Returns the area in metres. The first of the files is named."""

    def read(files, selection='#ridge'):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        read.warnings = []
        reference = f'{tmp_path / next(iter(files))}{selection}'
        settings = Settings({'area.file': reference, 'origin': ORIGIN})
        return Mission(settings, read_area_files(settings, read.warnings.append)).region().shape

    return read


@pytest.mark.parametrize('code', [4326, 3857, 32632, 2056, 3035, 31467])
@pytest.mark.parametrize('form', ['shapefile', 'zipped', 'EPSG', 'NONE'])
def test_a_feature_lies_where_it_was_drawn(read, tmp_path, form, code):
    files = shapefile_parts(code=code)
    if form == 'zipped':
        files = {'fires.zip': zipped({f'2025/{name.upper()}': files[name] for name in files})}
    elif form != 'shapefile':
        files = {'fires.gpkg': geopackage(tmp_path / 'new', code, form)}
    shape = read(files)
    assert shape.area == pytest.approx(RIDGE_M2, rel=3e-4)
    assert shape.bounds == pytest.approx((0, 0, 900, 400), abs=0.1)
    assert not shape.contains(Point(300, 200))
    assert not read.warnings
    with pytest.raises(InputError, match="2 areas: 1 'Ridge', 2 'Süd'; to choose"):
        read(files, '')


@pytest.mark.parametrize(
    ('name', 'encoding', 'cpg'), [('Süd', 'cp1252', b''), ('Юг', 'cp1251', b'1251')]
)
def test_names_are_read_in_their_code_page(read, name, encoding, cpg):
    files = shapefile_parts({'a': [[FIELD]], name: [[MEADOW]]}, encoding=encoding)
    assert read(files | {'fires.cpg': cpg}, f'#{name}').area == pytest.approx(MEADOW_M2, rel=3e-4)


def test_without_its_projection_a_shapefile_must_be_in_degrees(read):
    assert read(shapefile_parts(code=4326) | {'fires.prj': b''}).area > 0
    assert 'taken to be WGS 84' in read.warnings[0]
    with pytest.raises(InputError, match=r'in its \.prj, and is not in degrees'):
        read(shapefile_parts() | {'fires.prj': b''})


def test_an_unknown_datum_gets_a_warning(read):
    wkt = b'GEOGCS["a",DATUM["b",SPHEROID["c",6377000,299]],PRIMEM["d",0],UNIT["e",0.01745329252]]'
    read(shapefile_parts(code=4326) | {'fires.prj': wkt})
    assert 'may be 200 m off' in read.warnings[0]


def test_a_perimeter_with_too_many_corners_is_simplified_under_a_warning(read):
    turns = [math.tau * step / 15_000 for step in range(15_000)]
    disc = [(500 * math.cos(turn), 500 * math.sin(turn)) for turn in turns]
    assert read(shapefile_parts({'Ridge': [[disc]]})).area == pytest.approx(
        math.pi * 500**2, rel=1e-3
    )
    assert 'has 15001 corners, and the limit is 10000, so it is simplified' in read.warnings[0]


@pytest.mark.parametrize(
    'system',
    [
        '+proj=utm +zone=32',
        'GEOGCS["a",DATUM["b",SPHEROID["c",6377000,299],EXTENSION["PROJ4_GRIDS","grid.gsb"]]]',
        'GEOGCS["a",EXTENSION["PROJ4","+proj=longlat +nadgrids=grid.gsb"]]',
        'LOCAL_CS["a",UNIT["metre",1]]',
    ],
)
def test_a_system_that_names_a_file_or_no_place_is_refused(read, system):
    with pytest.raises(InputError, match='export the file in WGS 84'):
        read(shapefile_parts() | {'fires.prj': system.encode()})


def test_proj_is_kept_off_the_network_whatever_its_user_has_set(tmp_path, monkeypatch):
    """The switch is a stand-in, so that a failure here could not go online."""
    (tmp_path / 'a.zip').write_bytes(zipped(shapefile_parts()))
    is_enabled, seen = [True], []
    monkeypatch.setattr('pyproj.network.is_network_enabled', lambda: is_enabled[-1])
    monkeypatch.setattr('pyproj.network.set_network_enabled', is_enabled.append)

    def watched(function):
        return lambda *values, **options: (
            seen.append(is_enabled[-1]) or function(*values, **options)
        )

    for name in 'from_crs', 'transform':
        monkeypatch.setattr(pyproj.Transformer, name, watched(getattr(pyproj.Transformer, name)))
    read_area(f'{tmp_path}/a.zip#Ridge', pytest.fail)
    assert (set(seen), is_enabled[-1]) == ({False}, True)


def test_a_geopackages_views_are_never_run(read, tmp_path):
    script = 'ALTER TABLE fires RENAME TO old; CREATE VIEW fires AS SELECT * FROM old'
    with pytest.raises(InputError, match='only 1 × unopened view'):
        read({'fires.gpkg': geopackage(tmp_path / 'new', script=script)})


@pytest.mark.parametrize(
    'limit',
    [
        'layers.MAX_FEATURES',
        'layers.MAX_PROPERTY_VALUES',
        'layers.MAX_FEATURE_MB',
        'formats.MAX_LAYER_FILE_MB',
    ],
)
def test_limits_are_named(read, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f'covcomp_ros.files.areas.{limit}', 0)
    for files in shapefile_parts(), {'fires.gpkg': geopackage(tmp_path / 'new')}:
        with pytest.raises(InputError, match=r'limit of .*\b0 '):
            read(files)


def test_a_shapefile_without_pyshp_says_how_to_get_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, 'covcomp_ros.files.areas.shapefiles', None)
    with pytest.raises(InputError, match="pip install 'pyshp'"):
        read(shapefile_parts())


@pytest.mark.slow
@pytest.mark.parametrize('name', ['fires.shp', 'fires.dbf', 'fires.prj', 'fires.gpkg'])
def test_a_damaged_file_gives_a_valid_area_or_one_clear_line(read, tmp_path, capfd, name):
    is_shapefile, chance, refusals = name != 'fires.gpkg', random.Random(1), []
    files = (
        shapefile_parts(code=32632) if is_shapefile else {name: geopackage(tmp_path / 'new', 32632)}
    )
    for _ in range(40 if name == 'fires.prj' else 100):
        try:
            assert read(files | {name: damaged(files[name], chance)}).is_valid
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) > 10
    assert all('area.file' in line and '\n' not in line and len(line) < 600 for line in refusals)
    assert capfd.readouterr() == ('', '')
