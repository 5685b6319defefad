"""`covcomp place`, from files to files."""

import csv
import json

import pytest

from covcomp_ros import Settings
from covcomp_ros.model.links import range_m
from support.command_line import covcomp

# Four cameras that each see 200 m of it tile this road.
ROAD = ['dimensions:=1', 'area.x_range:=[0, 800]', 'coverage_radius_m:=100', 'task.input_bits:=1e4']
GPS = """name,lat,lon,alt,compute_rate,fov_deg,battery_pct
"a, the first",47.0,8.0,500,1,90,80
b,47.0,8.0002,510,1,,
c,47.0002,8.0,520,1,100,5
"""
GPS_FIELD = 'area.geo_polygon:=[47.02, 8.0, 47.02, 8.01, 47.025, 8.01, 47.025, 8.0]'


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr('covcomp_ros.placement.search._PATIENCE', 8)


def run(command, table, parameters, *options):
    if '\n' in table:
        with open('swarm.csv', 'w') as file:
            file.write(table)
    unhurried = 'placement.time_budget_s:=0', 'time_budget_s:=0'
    settings = (word for parameter in (*unhurried, *parameters) for word in ('-p', parameter))
    return covcomp(command, 'swarm.csv' if '\n' in table else table, *settings, *options)


def team(*compute_rates):
    return 'name,x,compute_rate\n' + ''.join(f'u{i},0,{r}\n' for i, r in enumerate(compute_rates))


def rows_of(path):
    with open(path, newline='') as file:
        return list(csv.DictReader(file))


def test_it_lists_each_move_and_draws_it():
    table = 'name,x,compute_rate\nmover,0,1\nstayer,500,1\n'
    result = run('place', table, [*ROAD, 'placement.fixed:=[stayer]'], '--plot', 'moves.svg')
    assert (result.status, result.messages) == (0, [])
    name, role, length_m, bearing = result.out.splitlines()[-3].split()
    assert (name, role, bearing) == ('mover', 'master', '090')
    assert float(length_m) == pytest.approx(100, abs=3)
    with open('moves.svg') as picture:
        assert 'move, from here' in picture.read()


def test_plan_finds_the_same_positions_and_coverage_in_the_output():
    parameters = [*ROAD, 'offsets.u1:=[50, 7, 3]']
    placed = json.loads(run('place', team(1, 1, 1), parameters, '--json', '--output', 'o.csv').out)
    planned = json.loads(run('plan', 'o.csv', parameters, '--json').out)
    assert placed['coverage'] == pytest.approx(0.75, abs=1e-3)
    assert planned['coverage'] == pytest.approx(placed['coverage'])
    for one, other in zip(placed['uavs'], planned['uavs'], strict=True):
        assert one['position'] == pytest.approx(other['position'])


def test_fixes_are_written_as_fixes_at_the_same_altitudes():
    parameters = [
        GPS_FIELD,
        'origin:=[47, 8, 400]',
        'camera.fov_deg:=80',
        'battery.min_master:=0.1',
    ]
    placed = json.loads(run('place', GPS, parameters, '--json', '--output', 'o.csv').out)
    planned = json.loads(run('plan', 'o.csv', parameters, '--json').out)
    assert [cluster['master'] for cluster in planned['clusters']] == ['a, the first', 'b']
    assert planned['coverage'] == pytest.approx(placed['coverage'], abs=1e-5)
    rows = rows_of('o.csv')
    assert [row['alt'] for row in rows] == ['500', '510', '520']
    assert all(47.02 < float(row['lat']) < 47.025 and 8 < float(row['lon']) < 8.01 for row in rows)


def test_the_origin_to_plan_with_is_given_where_it_would_move_with_the_first_uav():
    parameters = [
        'area.polygon:=[0, 0, 900, 0, 900, 900]',
        'coverage_radius_m:=100',
        'compute_rate:=1',
    ]
    table = 'name,lat,lon\na,47,8\nb,47,8\n'
    placed = run('place', table, parameters, '--json', '--output', 'o.csv')
    origin = placed.messages[-1].split("'")[1]
    planned = json.loads(run('plan', 'o.csv', [*parameters, origin], '--json').out)
    assert planned['coverage'] == pytest.approx(json.loads(placed.out)['coverage'], abs=1e-5)


def test_a_uav_that_plan_would_use_beyond_the_stations_reach_is_named():
    table = 'name,x,compute_rate\nvan,0,1\nnear,10,1\nfar,700,1\n'
    reach = ['stations:=[van]', 'placement.fixed:=[far]', 'radio.min_snr_db:=25']
    result = run('place', table, [*ROAD, *reach], '--output', 'o.csv')
    assert any('add far to excluded_masters' in message for message in result.messages)


def test_it_says_how_much_ground_lies_beyond_the_stations_reach():
    table = 'name,x,compute_rate\nvan,0,1\na,10,1\nb,20,1\n'
    reach_m = range_m(Settings({'radio.min_snr_db': 25}))
    (warning,) = run('place', table, [*ROAD, 'stations:=[van]', 'radio.min_snr_db:=25']).messages
    assert f'cannot see {1 - (reach_m + 100) / 800:.1%} of the area' in warning
    assert not run('place', table, [*ROAD, 'stations:=[van]', 'radio.min_snr_db:=0']).messages


@pytest.mark.parametrize(
    ('parameters', 'output', 'words'),
    [
        ([], 'o.csv', 'placement needs an area'),
        (ROAD, 'swarm.csv', 'is the swarm table itself'),
        (ROAD, 'nowhere/o.csv', 'there is no folder nowhere'),
        (ROAD, '.', 'must name a file'),
    ],
)
def test_bad_input_gives_one_line(parameters, output, words):
    result = run('place', 'name,x,y\na,0,0\n', parameters, '--output', output)
    [message] = result.messages
    assert (result.status, result.out) == (2, '')
    assert words in message


def test_a_misspelt_fixed_uav_is_warned_of():
    assert "nearest name is 'u0'" in run('place', team(1), [*ROAD, 'placement.fixed:=[U0]']).err[0]


class TestFewest:
    GOAL = (*ROAD, 'min_coverage:=0.7', 'task.arrival_rate:=1.5')

    def test_the_slow_uavs_are_left_on_the_ground(self):
        # Three cameras see enough. Two keep up alone, and the third needs one worker.
        result = run(
            'place', team(0.1, 2, 1, 0.2, 2, 1), self.GOAL, '--fewest', '--output', 'o.csv'
        )
        assert result.out.endswith('4 of the 6 are enough. Left on the ground: u0, u3\n')
        planned = json.loads(run('plan', 'o.csv', self.GOAL, '--json').out)
        assert len(planned['uavs']) == 4
        assert planned['stable']
        assert planned['coverage'] >= 0.7

    def test_one_wide_camera_and_one_fast_computer_replace_many(self):
        table = 'name,x,compute_rate,coverage_radius_m\nwide,0,0.1,300\n'
        table += 'fast,0,9,1\na,0,2,\nb,0,2,\nc,0,2,\n'
        assert '2 of the 5 are enough' in run('place', table, self.GOAL, '--fewest').out

    def test_fixed_uavs_that_are_enough_leave_all_others_on_the_ground(self):
        table = 'name,x,compute_rate,coverage_radius_m\nmast,400,2,400\na,0,2,\n'
        result = run('place', table, [*self.GOAL, 'placement.fixed:=[mast]'], '--fewest', '--json')
        assert result.err[-1].endswith('Left on the ground: a')
        assert [uav['name'] for uav in json.loads(result.out)['uavs']] == ['mast']

    @pytest.mark.parametrize(
        ('rates', 'changes', 'words'),
        [
            ((9, 9), [], 'short of cameras: at best they see 50.0%'),
            (
                (1, 1, 1),
                [],
                'short of compute: the masters need 4.5 tasks/s, and all computers do 3',
            ),
            (
                (0, 0, 0, 9),
                ['sharing:=pooled', 'radio.channel:=shared', 'task.input_bits:=4e6'],
                'short of airtime',
            ),
        ],
    )
    def test_what_is_short_is_named(self, rates, changes, words):
        result = run('place', team(*rates), [*self.GOAL, *changes], '--fewest')
        assert result.status == 0
        assert words in result.messages[0]
