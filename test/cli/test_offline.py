"""`covcomp plan` and `covcomp frontier`, from arguments to output."""

import io
import json
import math
import sys
from dataclasses import replace
from itertools import pairwise

import pytest
from rich.cells import cell_len

from covcomp_ros import Plan
from covcomp_ros.solvers.solve import solve
from support.command_line import EXAMPLE, GPS_EXAMPLE, covcomp

# a and b coincide, so their link is free: together they do 3 tasks/s, and alone 1 and 2.
PAIR = 'name,x,y,compute_rate\na,0,0,1\nb,0,0,2\n'
SHARED = ['-p', 'radio.channel:=shared']
SQUARE = 'area.polygon:=[-2000, -2000, 2000, -2000, 2000, 2000, -2000, 2000]'


@pytest.fixture
def swarm(tmp_path):
    def write(text):
        (tmp_path / 'swarm.csv').write_text(text, encoding='utf-8')
        return tmp_path / 'swarm.csv'

    return write


def positions(result):
    return {uav['name']: uav['position'] for uav in json.loads(result.out)['uavs']}


def test_json_is_the_plan_document_and_nothing_else(swarm):
    result = covcomp('plan', swarm(PAIR), '--json', '-p', SQUARE, '-p', 'task.arrival_rate:=3')
    plan = Plan.from_dict(json.loads(result.out))
    assert (result.status, result.messages) == (0, [])
    assert plan.rate == pytest.approx(3) and plan.coverage == pytest.approx(math.pi / 4, abs=1e-3)
    assert plan.task_fractions == pytest.approx({'a': 1 / 3, 'b': 2 / 3})


@pytest.mark.parametrize(
    ('text', 'options', 'advice'),
    [
        ('name,x,y,z\na,0,0,0\nb,9e3,0,90\n', [], "['a'] are on the ground; to keep them"),
        ('name,x,y,battery\na,0,0,0.9\nb,9e3,0,0.12\n', [], "['b'] are below 20% of charge"),
        ('name,x,y,z\na,0,0,0\nb,9e3,0,90\n', ['-p', 'min_master_height_m:=0'], None),
        ('name,x,y,battery\na,0,0,0.12\n', ['-p', 'battery.min_master:=0.1'], None),
        ('name,x,y,z\na,0,0,0\nb,9e3,0,0.3\n', [], None),
        ('name,lat,lon,alt\na,47,8,500\nb,47.1,8,590\n', [], None),
    ],
)
def test_a_landed_or_drained_master_is_noted_unless_a_limit_is_set(swarm, text, options, advice):
    result = covcomp('plan', swarm(text), '-p', 'task.arrival_rate:=0.1', *options)
    notes = [line for line in result.err if 'note: the masters' in line]
    assert [advice in note for note in notes] == ([True] if advice else [])


def test_the_table_shows_scores_and_every_share(swarm):
    arguments = ['-p', SQUARE, '-p', 'task.arrival_rate:=3', '-p', 'required_masters:=[a]']
    lines = [line.split() for line in covcomp('plan', swarm(PAIR), *arguments).out.splitlines()]
    assert ['coverage', '78.5%', 'of', 'the', 'area'] in lines
    assert lines[-2:] == [
        ['a', '3.000', 'a', '33.3%', '0.0', '0.0', '0.0'],
        ['b', '66.7%', '0.0', '0.0', '0.0', 'unlimited'],
    ]


@pytest.mark.parametrize(
    ('text', 'parameter', 'reason'),
    [
        (PAIR, 'task.arrival_rate:=4', 'the best rate found is 3 tasks/s, below task.arrival_rate'),
        (PAIR, 'excluded_masters:=[a, b]', 'every UAV is in excluded_masters'),
        ('name,x,y\n', 'seed:=0', 'the swarm is empty'),
        ('name,lat,lon\n', 'area.geo_polygon:=[0, 0, 0, 1, 1, 1]', 'the swarm is empty'),
    ],
)
def test_an_infeasible_plan_exits_0_and_says_why(swarm, text, parameter, reason):
    result = covcomp('plan', swarm(text), '--json', '-p', parameter)
    assert (result.status, json.loads(result.out)['feasible']) == (0, False)
    assert [reason in message for message in result.messages] == [True]
    assert 'not feasible' in covcomp('plan', swarm(text), '-p', parameter).out


@pytest.mark.parametrize(
    ('arguments', 'cause'),
    [
        (['plan', 'absent.csv'], 'cannot read absent.csv: No such file'),
        (['plan', EXAMPLE.parent], 'Is a directory'),
        (['frontier', EXAMPLE, '--params-file', 'absent.yaml'], 'cannot read absent.yaml'),
        (['plan', EXAMPLE, '-p', 'sead:=1', '-p', 'dimensions:=4'], 'dimensions is 4'),
        (['plan', EXAMPLE, '-p', 'area.geo_polygon:=[0, 0, 0, 1, 1, 1]'], 'set origin'),
        (['plan', EXAMPLE, '--plot', 'swarm.csv'], 'must end in one of .png'),
        (['plan', EXAMPLE, '--plot', 'absent/plan.png'], 'there is no folder absent'),
        (['plan'], 'SWARM.csv; see covcomp plan --help'),
        (['demo', '--duration', 'nan'], 'seconds above 0'),
        (['fly'], 'invalid choice'),
    ],
)
def test_bad_input_exits_2_with_one_message(arguments, cause):
    result = covcomp(*arguments)
    assert (result.status, result.out) == (2, '')
    assert [cause in message for message in result.messages] == [True]


@pytest.mark.parametrize(
    ('text', 'parameter', 'warning'),
    [
        (PAIR, 'required_masters:=[c]', "required_masters ['c'] are not in the swarm"),
        (PAIR, 'excluded_masters:=[A]', "excluded_masters ['A'] are not in the swarm"),
        (PAIR, 'area.polygon:=[3000, 0, 3900, 0, 3900, 900]', 'no master sees the area'),
        ('name,x,y\na,8.51,47.1\nb,8.52,47.2\n', 'seed:=0', 'if x and y are degrees'),
        ('name,lat,lon\na,47,8\nb,0,0\n', 'seed:=0', 'km from the origin'),
        ('name,lat,lon\na,47,8\n', SQUARE, "measured from the file's first UAV"),
    ],
)
def test_a_likely_mistake_gets_a_warning(swarm, text, parameter, warning):
    result = covcomp('plan', swarm(text), '-p', parameter, '-p', 'task.arrival_rate:=0')
    assert result.status == 0
    assert [warning in message for message in result.messages] == [True]


def test_fixes_become_metres_about_the_first(swarm):
    # On the equator a degree is 111,319.5 m to the east and 110,574.3 m to the north.
    text = 'name,lat,lon,alt\na,0,179.995,500\nb,0,-179.995,500\nc,0.01,179.995,600\n'
    assert positions(covcomp('plan', swarm(text), '--json')) == {
        'a': pytest.approx([0, 0, 0], abs=1e-6),
        'b': pytest.approx([1113.2, 0, 0], abs=0.2),
        'c': pytest.approx([0, 1105.7, 100], abs=0.2),
    }


def test_origin_and_geo_polygon_share_the_frame_of_the_fixes(swarm):
    area = 'area.geo_polygon:=[-0.05, -0.05, -0.05, 0.05, 0.05, 0.05, 0.05, -0.05]'
    path = swarm('name,lat,lon\na,0,0.01\n')
    result = covcomp('plan', path, '--json', '-p', 'origin:=[0, 0, 300]', '-p', area)
    assert positions(result)['a'] == pytest.approx([1113.2, 0, 0], abs=0.2)
    expected = math.pi * 2000**2 / (11131.95 * 11057.43)
    assert json.loads(result.out)['coverage'] == pytest.approx(expected, abs=1e-3)


def test_offsets_move_positions_as_in_the_planner(swarm):
    result = covcomp('plan', swarm(PAIR), '--json', '-p', 'offsets.b:=[10, 20, 30]')
    assert positions(result) == {'a': [0, 0, 0], 'b': [10, 20, 30]}


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, 'stdin', io.TextIOWrapper(io.BytesIO(PAIR.encode('utf-16'))))
    assert list(positions(covcomp('plan', '-', '--json'))) == ['a', 'b']


def test_names_stay_plain_text_and_columns_line_up(swarm):
    names = ['\x1b[2Jred', '无人机', 'q\u0301', 'a\u202eb', 'two\nlines', '[/x][red]:cat:']
    path = swarm('name,x,y\n' + ''.join(f'"{name}",{len(name)},0\n' for name in names))
    assert list(positions(covcomp('plan', path, '--json'))) == names
    table = covcomp('plan', path).out.split('\n\n')[1].splitlines()
    assert len(table) == 1 + len(names) and all(line.isprintable() for line in table)
    assert r'\x1b[2Jred' in ''.join(table) and '[/x][red]:cat:' in ''.join(table)
    assert {cell_len(line.partition('%')[0]) for line in table[1:]} == {table[0].index('share') + 4}


@pytest.mark.parametrize(('path', 'count'), [(EXAMPLE, 50), (GPS_EXAMPLE, 12)])
def test_the_examples_read_cleanly(path, count):
    result = covcomp('plan', path, '--json', '-p', 'task.arrival_rate:=0.1', *SHARED)
    assert (len(positions(result)), result.messages) == (count, [])


def test_the_frontier_document_rises_in_coverage_and_falls_in_rate(swarm):
    path = swarm('name,x,y\na,0,0\nb,3000,0\nc,0,2500\nd,3500,3000\n')
    document = json.loads(covcomp('frontier', path, '--json', '-p', 'time_budget_s:=0').out)
    plans = [Plan.from_dict(point) for point in document['plans']]
    assert document['schema'] == 'covcomp.frontier/1' and len(plans) > 2
    assert all(a.coverage < b.coverage and a.rate > b.rate for a, b in pairwise(plans))


@pytest.mark.parametrize(('arrival_rate', 'marked'), [(0.5, '100.0%'), (1.5, '50.0%'), (3, None)])
def test_the_frontier_marks_the_best_stable_coverage(swarm, tmp_path, arrival_rate, marked):
    # Two far UAVs with free links: one master does 2 tasks/s over half, and two do 1 over all.
    path = swarm('name,x,y,compute_rate\na,0,0,1\nb,9000,0,1\n')
    arguments = ['-p', 'task.input_bits:=0', '-p', f'task.arrival_rate:={arrival_rate}']
    arguments += ['-p', 'time_budget_s:=0']
    out = covcomp('frontier', path, *arguments, '--plot', tmp_path / 'frontier.PNG').out
    rows = [line.split() for line in out.splitlines()[1:3]]
    assert [row[:3] for row in rows] == [['50.0%', '2.000', '1'], ['100.0%', '1.000', '2']]
    assert [row[0] for row in rows if '<-' in row] == ([marked] if marked else [])
    assert ('No plan found keeps up' in out) == (marked is None)
    assert (tmp_path / 'frontier.PNG').read_bytes().startswith(b'\x89PNG')


def test_an_empty_swarm_has_a_frontier_without_a_stable_plan(swarm, tmp_path):
    result = covcomp('frontier', swarm('name,x,y\n'), '--plot', tmp_path / 'frontier.svg')
    assert result.status == 0 and 'No plan found keeps up' in result.out
    assert result.messages == ['covcomp: warning: there is no frontier: the swarm is empty']


# Tasks of 1 Mbit. Over 4 Mbit/s, a worker that computes 4 tasks/s adds 1 / (1/4 + 1/4) = 2.
TRIO = 'name,x,y,compute_rate\nm,0,0,1\nw,10,0,4\nlost,20,0,1\n'
MEASURED = ['-p', 'task.input_bits:=1e6', '-p', 'excluded_masters:=[w, lost]']


@pytest.fixture
def links(tmp_path):
    def write(text):
        (tmp_path / 'links.csv').write_text(f'from,to,rate_mbps\n{text}')
        return ['--link-rates', tmp_path / 'links.csv']

    return write


def test_the_table_shows_measured_links_airtime_and_the_bottleneck(swarm, links):
    options = [*MEASURED, *links('m,w,4\nlost,m,0\n')]
    result = covcomp('plan', swarm(TRIO), *options, *SHARED, '-p', 'radio.airtime:=0.25')
    lines = [' '.join(line.split()) for line in result.out.splitlines()]
    assert 'rate 2.000 tasks/s for 1 arriving: stable (keeps up with its tasks)' in lines
    [warning] = result.messages
    assert 'the links from lost to their masters are dead' in warning
    assert 'limited by airtime around m' in lines
    assert 'airtime 25% of the shared channel, with 25% allowed' in lines
    assert lines[-2:] == ['w 50.0% 10.0 0.0 0.0 4 Mbit/s', 'lost 0.0% 20.0 0.0 0.0 dead']
    frontier = covcomp('frontier', swarm(TRIO), *options, '-p', 'time_budget_s:=0').out
    assert frontier.splitlines()[1].split()[1:6] == ['3.000', '1', 'yes', '50%', 'compute']


@pytest.mark.parametrize(
    ('lost_mbps', 'channel', 'need'),
    [
        (1, 'orthogonal', None),
        (0.25, 'orthogonal', 'needs 2 radio channels'),
        (0.25, 'shared', None),
    ],
)
def test_a_plan_that_overfills_one_channel_names_radio_channel(
    swarm, links, lost_mbps, channel, need
):
    # w's link is busy half of the time, and lost's 1/2 or 4/5 of it.
    options = [*links(f'm,w,4\nm,lost,{lost_mbps}\n'), '-p', f'radio.channel:={channel}']
    messages = covcomp('plan', swarm(TRIO), '--json', *MEASURED, *options).messages
    assert [need in text and 'radio.channel' in text for text in messages] == [True] * bool(need)


def test_each_uav_sees_as_far_as_its_own_radius_or_camera(swarm):
    path = swarm('name,x,y,z,coverage_radius_m,fov_deg\na,0,0,60,7,90\nb,0,0,60,,90\nc,0,0,60,,\n')
    options = ['-p', 'ground_z_m:=10', '-p', 'coverage_radius_m:=80', '-p', 'task.arrival_rate:=0']
    rows = covcomp('plan', path, *options).out.split('\n\n')[1].splitlines()[1:]
    assert sorted(float(row.split()[-1]) for row in rows) == [7, 50, 80]


def test_a_battery_limit_beats_required_masters_with_a_warning(swarm):
    path = swarm('name,x,y,compute_rate,battery_pct\na,0,0,1,15\nb,0,0,0,90\n')
    limits = ['-p', 'required_masters:=[a]', '-p', 'battery.min_master:=0.3']
    result = covcomp('plan', path, '--json', *limits)
    assert Plan.from_dict(json.loads(result.out)).task_fractions == {'a': 1, 'b': 0}
    assert result.messages == [
        "covcomp: warning: required_masters ['a'] are no masters, since battery.min_master 0.3 "
        'bars them'
    ]


@pytest.mark.parametrize('finished', [True, False])
def test_a_search_that_was_cut_short_says_how_to_go_on(swarm, monkeypatch, finished):
    def ended(*arguments):
        return replace(solve(*arguments), solver_finished=finished)

    monkeypatch.setattr('covcomp_ros.cli.offline.solve', ended)
    result = covcomp('plan', swarm(PAIR), '-p', 'time_budget_s:=0.2')
    assert ('cut short' in result.out) != finished
    assert any(line.endswith('try -p time_budget_s:=2') for line in result.err) != finished


def test_a_bag_points_to_replay(tmp_path):
    (tmp_path / 'metadata.yaml').touch()
    for bag in tmp_path, tmp_path / 'flight.mcap':
        result = covcomp('plan', bag)
        assert result.status == 2 and 'covcomp replay' in result.messages[0]
