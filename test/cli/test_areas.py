"""area.file and the warnings on areas reach the command and the Python API."""

import json

import pytest

from covcomp_ros import InputError, solve
from support import area_files as site
from support.command_line import covcomp

FARM = site.kml(site.placemark('farm', [site.FIELD, site.POND], [site.MEADOW]))
# One master above the pond sees a disc of 100 m, less the pond.
COVERAGE = (site.disc_m2(100) - site.POND_M2) / (site.FIELD_M2 - site.POND_M2 + site.MEADOW_M2)
OPTIONS = ('-p', 'coverage_radius_m:=100', '-p', 'task.arrival_rate:=0.1', '--json')


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / 'farm.kml').write_text(FARM)
    (tmp_path / 'local.csv').write_text('name,x,y\na,300,200\n')
    [[lat, lon]] = site.lat_lon([(300, 200)])
    (tmp_path / 'gps.csv').write_text(f'name,lat,lon,alt\na,{lat},{lon},400\n')
    return tmp_path


def test_the_command_places_the_file_about_the_first_fix_or_the_origin(folder):
    for swarm in (['gps.csv'], ['local.csv', '-p', f'origin:={site.ORIGIN}']):
        result = covcomp('plan', *swarm, '-p', 'area.file:=farm.kml#farm', *OPTIONS)
        plan = json.loads(result.out)
        assert plan['coverage'] == pytest.approx(COVERAGE, abs=1e-4)
        assert sorted(len(part['holes']) for part in plan['region']['parts']) == [0, 1]
        assert not result.messages


def test_the_command_also_looks_beside_the_parameter_file_and_says_that_a_node_does_not(folder):
    (folder / 'site').mkdir()
    (folder / 'farm.kml').rename(folder / 'site' / 'farm.kml')
    (folder / 'site' / 'site.yaml').write_text('area:\n  file: farm.kml#farm\n')
    result = covcomp('plan', 'gps.csv', '--params-file', 'site/site.yaml', *OPTIONS)
    assert json.loads(result.out)['coverage'] == pytest.approx(COVERAGE, abs=1e-4)
    assert f'read as {folder}/site/farm.kml#farm; a ROS node needs' in result.messages[0]


def test_the_api_reads_the_file_and_needs_an_origin(folder):
    settings = {'area': {'file': folder / 'farm.kml'}, 'coverage_radius_m': 100}
    plan = solve([[300, 200]], {**settings, 'origin': site.ORIGIN})
    assert plan.coverage == pytest.approx(COVERAGE, abs=1e-4)
    with pytest.raises(InputError, match=r'area\.file cannot be placed.*set origin'):
        solve([[300, 200]], settings)


def test_both_warn_of_degrees_in_the_polygon(folder):
    corners = [number for corner in site.lat_lon(site.FIELD) for number in corner]
    result = covcomp('plan', 'gps.csv', '-p', f'area.polygon:={corners}', *OPTIONS)
    assert any('area.geo_polygon' in message for message in result.messages)
    with pytest.warns(UserWarning, match='look like degrees'):
        solve([[0, 0]], {'area.polygon': corners})


def test_both_warn_of_a_file_with_latitude_first(folder):
    backwards = {'type': 'Polygon', 'coordinates': [site.lat_lon(site.FIELD)]}
    (folder / 'field.json').write_text(json.dumps(backwards))
    result = covcomp('plan', 'gps.csv', '-p', 'area.file:=field.json', *OPTIONS)
    assert 'latitude and longitude are exchanged' in result.messages[0]
    with pytest.warns(UserWarning, match='GeoJSON and KML put longitude first'):
        solve([[0, 0]], {'area.file': 'field.json', 'origin': site.ORIGIN})


def test_heights_above_the_first_uav_get_a_warning_where_they_matter(folder):
    camera = ('plan', 'gps.csv', '-p', 'camera.fov_deg:=80', *OPTIONS)
    assert 'first UAV is taken to be on the ground' in covcomp(*camera).messages[0]
    assert not covcomp(*camera, '-p', 'origin:=[47, 8, 350]').messages
