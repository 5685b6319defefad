"""Every format of area.file gives the ground that was drawn, or says why it cannot."""

import json
import random
import zipfile

import pytest
from pyproj import Transformer
from shapely.geometry import Point

from covcomp_ros import InputError, Settings
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.model.mission import Mission
from support.area_files import (
    FIELD,
    FIELD_M2,
    MEADOW,
    MEADOW_M2,
    ORIGIN,
    POND,
    POND_M2,
    box,
    coordinates,
    corner_list,
    disc_m2,
    feature,
    geojson,
    kml,
    lat_lon,
    lon_lat,
    placemark,
    qgc_plan,
    survey,
    table_rows,
    waypoints,
    zipped,
)
from support.damage import damaged

FARM = [FIELD, POND], [MEADOW]
FARM_M2 = FIELD_M2 - POND_M2 + MEADOW_M2
FENCES = {'polygons': [(True, FIELD), (False, POND)], 'circles': [(False, (100, 100), 50)]}
FENCED_M2 = FIELD_M2 - POND_M2 - disc_m2(50)
THREE_FEATURES = geojson(
    feature('North, upper', [FIELD]), feature('Pond', [POND]), feature('Wiese Süd', [MEADOW])
)
SAMPLES = {
    'farm.geojson': (geojson(feature('farm', *FARM)), FARM_M2),
    'farm.kml': (kml(placemark('farm', *FARM)), FARM_M2),
    'farm.kmz': (zipped({'a.png': 'x', 'doc.kml': kml(placemark('farm', *FARM))}), FARM_M2),
    'fences.plan': (qgc_plan(**FENCES), FENCED_M2),
    'fences.waypoints': (waypoints(**FENCES), FENCED_M2),
    'field.poly': (corner_list([*FIELD, FIELD[0]]), FIELD_M2),
    'field.fen': (corner_list([(300, 200), *FIELD, FIELD[0]]), FIELD_M2),
}


@pytest.fixture
def read(tmp_path):
    """Returns the area in metres. ``read.warnings`` holds those of the last file."""

    def read(content, selection='', name='area', origin=ORIGIN):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        read.warnings = []
        settings = Settings({'area.file': f'{path}{selection}', 'origin': origin})
        return Mission(settings, read_area_files(settings, read.warnings.append)).region().shape

    return read


def near(area_m2):
    return pytest.approx(area_m2, rel=3e-4)


def bare(kind, coordinates, **members):
    return json.dumps({'type': kind, 'coordinates': coordinates, **members})


@pytest.mark.parametrize('name', SAMPLES)
def test_each_format_is_known_by_its_content_and_gives_the_ground_drawn(read, name):
    content, expected_m2 = SAMPLES[name]
    shape = read(content, name='site #1.txt')
    assert shape.area == near(expected_m2)
    assert shape.bounds[:2] == pytest.approx((0, 0), abs=0.01)
    assert shape.bounds[3] == pytest.approx(400, abs=0.1)
    assert shape.contains(Point(300, 200)) == (expected_m2 == FIELD_M2)
    assert not read.warnings


UTM = Transformer.from_crs(4326, 32632, always_xy=True)
UTM_NAME = {'type': 'name', 'properties': {'name': 'urn:ogc:def:crs:EPSG::32632'}}
LATIN_1 = '<?xml version="1.0" encoding="ISO-8859-1"?>'
FIELD_KML = kml(placemark('field', [FIELD]))
SPELLINGS = {
    'bare geometry': bare('Polygon', [lon_lat(FIELD)]),
    'open, clockwise ring': bare('Polygon', [lon_lat(FIELD)[:0:-1]]),
    'repeated corner': bare('Polygon', [lon_lat([FIELD[0], *FIELD])]),
    'spike': bare('Polygon', [lon_lat([*FIELD[:3], (700, 500), *FIELD[2:]])]),
    'closed line': bare('LineString', lon_lat(FIELD)),
    'UTM': bare('Polygon', [[UTM.transform(*at) for at in lon_lat(FIELD)]], crs=UTM_NAME),
    'overlapping parts': geojson(feature('a', [box(0, 0, 400, 400)], [box(200, 0, 600, 400)])),
    'UTF-16': FIELD_KML.encode('utf-16'),
    'declared encoding': kml(placemark('Süd', [FIELD]), prolog=LATIN_1).encode('latin-1'),
    'blank first line': '\n' + FIELD_KML,
    'spaces after commas': FIELD_KML.replace(',', ', '),
    'undeclared prefix': FIELD_KML.replace('<Document>', '<Document xsi:schemaLocation="a">'),
    'path in KML': kml(f'<Placemark><LineString>{coordinates(FIELD)}</LineString></Placemark>'),
    'DJI mission': zipped({'wpmz/template.kml': FIELD_KML, '__MACOSX/._template.kml': b'\0'}),
    'fence of version 1': json.dumps({'geoFence': {'polygon': lat_lon(FIELD), 'version': 1}}),
    'old fence file': json.dumps({'fileType': 'GeoFence', 'polygon': lat_lon(FIELD)}),
    'survey': qgc_plan([survey(FIELD)]),
    'decimal commas': SAMPLES['field.poly'][0].replace('.', ','),
    'table': 'fid;Longitude;Latitude\n' + table_rows(FIELD, '{n};{lon};{lat}').replace('.', ','),
    'table with a projection too': 'x,y,lat,lon\n' + table_rows(FIELD, '{n},0,{lat},{lon}'),
    'table in metres': 'corner,x,y\nA,0,0\nB,600,0\nC,600,400\nD,0,400\n',
    'commas between': SAMPLES['field.poly'][0].replace(' ', ','),
}


@pytest.mark.parametrize('name', SPELLINGS)
def test_other_spellings_give_the_same_field(read, name):
    assert read(SPELLINGS[name]).area == near(FIELD_M2)
    assert not read.warnings


def test_a_circle_keeps_its_area_and_an_exclusion_may_cut_it_in_two(read):
    circles = [(True, (0, 0), 100)]
    assert read(waypoints(circles=circles)).area == near(disc_m2(100))
    halves = read(qgc_plan(polygons=[(False, box(-1, -200, 1, 200))], circles=circles))
    assert [half.area for half in halves.geoms] == [near(disc_m2(100) / 2 - 200)] * 2


def test_a_corridor_is_its_line_at_its_width(read):
    line = lat_lon([(0, 0), (500, 0), (500, 300)])
    corridor = {'complexItemType': 'CorridorScan', 'CorridorWidth': 40, 'polyline': line}
    assert read(qgc_plan([corridor])).area == near(800 * 40)


def test_surveys_come_before_the_fence_around_them_and_lose_the_exclusion_zones(read):
    fences = [(True, box(-100, -100, 900, 900)), (False, POND)]
    plan = qgc_plan([survey(FIELD), survey(MEADOW)], fences)
    assert read(plan).area == near(FARM_M2)
    [warning] = read.warnings
    assert "every survey, but it holds 3 areas: 1 'survey', 2 'survey', 3 'fence'" in warning
    assert read(plan, '#fence').area == near(1e6 - POND_M2)
    assert read(plan, '#survey').area == near(FARM_M2)
    assert not read.warnings


@pytest.mark.parametrize(
    ('second', 'expected_m2', 'said'),
    [(box(500, -50, 900, 450), 100 * 400, 'in common'), (MEADOW, FIELD_M2 + MEADOW_M2, 'together')],
)
def test_several_inclusion_fences_give_their_overlap_if_they_have_one(
    read, second, expected_m2, said
):
    assert read(waypoints([(True, FIELD), (True, second)])).area == near(expected_m2)
    assert said in read.warnings[0]


@pytest.mark.parametrize(
    ('selection', 'expected_m2'),
    [
        ('#wiese süd', MEADOW_M2),
        ('#North, upper', FIELD_M2),
        ('#2', POND_M2),
        ('#2, 3', POND_M2 + MEADOW_M2),
        ('#all', FIELD_M2 + MEADOW_M2),
        ('#1,-Pond', FIELD_M2 - POND_M2),
        ('#-Pond', FARM_M2),
    ],
)
def test_areas_are_chosen_by_name_or_number(read, selection, expected_m2):
    assert read(THREE_FEATURES, selection).area == near(expected_m2)


TWO_FIRES = [{'fid': 7, 'Incident': 'Ridge', 'county': 'Lake'}, {'fid': 9, 'Incident': 'Lake'}]
EXTENDED = '<ExtendedData><SimpleData name="Incident">{}</SimpleData></ExtendedData></Placemark>'


@pytest.mark.parametrize(
    'content',
    [
        geojson(
            feature('', [FIELD]) | {'properties': TWO_FIRES[0]},
            feature('', [MEADOW]) | {'properties': TWO_FIRES[1]},
        ),
        kml(
            placemark('a', [FIELD]).replace('</Placemark>', EXTENDED.format('Ridge')),
            placemark('b', [MEADOW]).replace('</Placemark>', EXTENDED.format('Lake')),
        ),
        'Incident,lat,lon\n'
        + table_rows(FIELD, 'Ridge,{lat},{lon}')
        + table_rows(MEADOW, 'Lake,{lat},{lon}'),
    ],
    ids=['GeoJSON', 'KML', 'table'],
)
def test_an_area_is_chosen_by_any_property(read, content):
    assert read(content, '#ridge').area == near(FIELD_M2)
    assert read(content, '#incident = Lake').area == near(MEADOW_M2)


def test_a_value_that_two_properties_give_to_different_areas_must_be_spelt_out(read):
    content = geojson(
        feature('', [FIELD]) | {'properties': TWO_FIRES[0] | {'name': 'a'}},
        feature('', [MEADOW]) | {'properties': TWO_FIRES[1] | {'name': 'b'}},
    )
    assert read(content, '#9').area == near(MEADOW_M2)
    with pytest.raises(InputError, match="write 'county=lake' or 'incident=lake'"):
        read(content, '#Lake')


@pytest.mark.parametrize(('year', 'warnings'), [(2017, 0), (1985, 1)])
def test_fires_that_only_share_a_name_are_joined_under_a_warning(read, year, warnings):
    fires = (
        feature('', [ring]) | {'properties': {'name': 'Ridge', 'year': own}}
        for ring, own in ((FIELD, 2017), (MEADOW, year))
    )
    assert read(geojson(*fires), '#Ridge').area == near(FIELD_M2 + MEADOW_M2)
    assert ['give its number: [1, 2]' in text for text in read.warnings] == [True] * warnings


def test_a_name_that_is_another_areas_number_must_be_spelt_out(read):
    content = geojson(feature(2, [FIELD]), feature(7, [MEADOW]))
    with pytest.raises(InputError, match='write "name 2" or "number 2"'):
        read(content, '#2')
    assert read(content, '#name 2').area == near(FIELD_M2)
    assert read(content, '#number 2').area == read(content, '#7').area == near(MEADOW_M2)


def test_a_list_of_corners_that_is_not_closed_says_how_it_was_read(read):
    assert read(corner_list(FIELD)).area == near(FIELD_M2)
    assert 'cut short; its first line is read as a corner' in read.warnings[0]
    assert read(corner_list([(300, 200), *FIELD]), name='a.fen').area == near(FIELD_M2)
    assert 'read as the return point' in read.warnings[0]


def test_an_area_across_the_180th_meridian_keeps_its_size(read):
    ring = [[179.99, 0], [-179.99, 0], [-179.99, 0.01], [179.99, 0.01]]
    assert read(bare('Polygon', [ring]), origin=[0, 180]).area == near(2226.39 * 1105.74)


POINT = {'type': 'Feature', 'geometry': {'type': 'Point', 'coordinates': [8, 47]}}
REFUSALS = {
    "3 areas: 1 'North, upper', 2 'Pond', 3 'Wiese Süd'; to choose": THREE_FEATURES,
    "2 areas: 1 'a', 2 'b'.*#a": kml(placemark('a', [FIELD]), placemark('b', [MEADOW])),
    'no area: only 2 × point; draw': geojson(POINT, POINT),
    'only 1 × open line': bare('LineString', lon_lat(FIELD)[:3]),
    'only 1 × unopened network link': kml('<NetworkLink><Link><href/></Link></NetworkLink>'),
    'only 1 × waypoint or command, 1 × exclusion zone': qgc_plan(polygons=[(False, POND)]),
    'nothing is left': qgc_plan(polygons=[(True, POND), (False, FIELD)]),
    'crosses itself': bare('Polygon', [lon_lat([(0, 0), (9, 9), (9, 0), (0, 9)])]),
    'encloses no ground': bare('Polygon', [lon_lat([(0, 0), (0, 5), (0, 9)])]),
    'a hole lies outside': geojson(feature('a', [FIELD, MEADOW])),
    'must be longitude, latitude': bare('Polygon', [[[-35, 149], [-35, 150], [-36, 150]]]),
    'km apart, and the limit is 1000 km': bare('Polygon', [[[0, 0], [60, 0], [60, 40]]]),
    'nan is not a number': bare('Polygon', [[[8, 47], [8, float('nan')], [9, 47]]]),
    'coordinate system': bare('Polygon', [], crs={'properties': {'name': '+init=a.txt:1'}}),
    'neither GeoJSON nor': '{"waypoints": []}',
    'nested too deeply|must be a JSON object': '[' * 100_000 + ']' * 100_000,
    'deeper than the limit': kml('<Folder>' * 200 + '</Folder>' * 200),
    "root 'osm'": '<osm/>',
    'is a GPX file; convert': '<gpx/>',
    'has 3 of its 4 corners': waypoints([(True, FIELD)]).rsplit('\n', 2)[0],
    "line 1: 'a,b' is no corner.*must be GeoJSON": 'a,b\n0,0\n',
    'line 3: .*x.* is not a latitude': '47 8\n47 9\nx\n',
    'x and y look like degrees': 'x,y\n8.1,47\n8.2,47\n8.2,47.1\n',
    "'lat' and 'latitude' both give lat; change the table": 'lat,latitude,lon\n1,2,3\n',
    'the limit is 10000': corner_list([(x, x % 2) for x in range(10_001)]),
    'larger than the limit of 10 MB': b' ' * 10_000_001,
    'unpacks to more than the limit': zipped({f'{n}.kml': b' ' * 4_000_000 for n in range(3)}),
    'not packed by Deflate': zipped({'doc.kml': FIELD_KML}, zipfile.ZIP_BZIP2),
    'ZIP archive without KML': zipped({'field.txt': 'x'}),
    '.shp is damaged': zipped({'field.shp': 'x'}),
    'it holds no area: nothing': b'\x00\x00\x27\x0a' + bytes(96),
}


@pytest.mark.parametrize('cause', REFUSALS)
def test_a_file_without_one_clear_area_is_refused_with_the_cause(read, cause):
    with pytest.raises(InputError, match=f'parameter area.file: .*site.dat.*({cause})'):
        read(REFUSALS[cause], name='site.dat')


def test_a_misspelt_choice_lists_the_real_ones(read):
    with pytest.raises(InputError, match="no area 'Pnod'; choose from 1 'North, upper', 2 'Pond'"):
        read(THREE_FEATURES, '#1,Pnod')


def test_a_missing_file_is_named_with_the_folder_that_was_searched(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=f"no file 'field.kml' in {tmp_path}"):
        read_area_files(Settings({'area.file': 'field.kml#north'}), print)


@pytest.mark.parametrize(
    'doctype',
    [
        '[<!ENTITY name "field">]',
        '[<!ENTITY name SYSTEM "{folder}/name">]',
        'SYSTEM "{folder}/dtd"',
    ],
)
def test_no_xml_entity_is_expanded_or_fetched(read, tmp_path, doctype):
    (tmp_path / 'name').write_text('field')
    (tmp_path / 'dtd').write_text('<!ENTITY name "field">')
    prolog = f'<!DOCTYPE kml {doctype.format(folder=tmp_path)}>'
    with pytest.raises(InputError, match="entity 'name', and entities are never expanded"):
        read(kml(placemark('&name;', [FIELD]), prolog=prolog))


@pytest.mark.parametrize('name', SAMPLES)
def test_a_damaged_file_gives_a_valid_area_or_one_clear_line(read, name):
    content, expected_m2 = SAMPLES[name]
    data, chance = content if isinstance(content, bytes) else content.encode(), random.Random(1)
    refusals = []
    for _ in range(150):
        try:
            shape = read(damaged(data, chance), name=name)
        except InputError as error:
            refusals.append(str(error))
        else:
            assert shape.is_valid
            # Only an archive has a checksum. In text, a changed digit is another valid area.
            assert shape.area == near(expected_m2) if name == 'farm.kmz' else shape.area > 0
    assert len(refusals) > 30
    assert all('area.file' in line and '\n' not in line and len(line) < 600 for line in refusals)


@pytest.mark.parametrize('name', [name for name in SAMPLES if name != 'fences.waypoints'])
def test_a_file_that_is_cut_short_never_gives_another_area_in_silence(read, name):
    """A waypoint file has no end mark, so one that is cut between two zones looks whole."""
    content, expected_m2 = SAMPLES[name]
    for length in random.Random(2).sample(range(len(content)), 60):
        try:
            shape = read(content[:length], name=name)
        except InputError:
            continue
        assert read.warnings or shape.area == near(expected_m2)


def test_a_value_of_the_wrong_type_anywhere_in_json_gives_an_area_or_a_clear_error(read):
    def changed(value):
        yield from (None, True, 7, 'x', [], {}, [[]], 10**400)
        if isinstance(value, dict):
            for key, member in value.items():
                yield from ({**value, key: other} for other in changed(member))
        elif isinstance(value, list) and value:
            yield from ([*value[:-1], other] for other in changed(value[-1]))

    for content in (
        SPELLINGS['UTM'],
        SAMPLES['farm.geojson'][0],
        qgc_plan([survey(POND)], **FENCES),
    ):
        for document in changed(json.loads(content)):
            try:
                assert read(json.dumps(document)).is_valid
            except InputError as error:
                assert 'area.file' in str(error)
