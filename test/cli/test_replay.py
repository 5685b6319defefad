"""`covcomp replay` on tables and bags. Every flight here is small enough to work out by hand."""

import json
import math
import random
import re
import sys

import numpy as np
import pytest
import yaml
from jsonschema import validate

from support import area_files as site
from support.bags import START_S, typestore, write_bag
from support.command_line import covcomp
from support.playback import message, number, pose, tf, transform
from support.schemas import load_schema
from support.shared import REPOSITORY, SHARED, needs_shared

# Without a time budget the searches do not depend on the load of the machine.
QUICK = ('-p', 'solver:=algorithm1', '-p', 'time_budget_s:=0', '-p', 'task.arrival_rate:=0.1')
ROWS = [(t / 2, name, x + t, 5) for t in range(7) for name, x in (('a', 0), ('b', 100))]
STORE = typestore()


def table(rows=ROWS, header='time,name,x,y'):
    return '\n'.join([header, *(','.join(map(str, row)) for row in rows)]) + '\n'


@pytest.fixture
def replay(tmp_path, monkeypatch):
    """Replays a path, or a table's text. With --json, the result has ``plans``."""
    monkeypatch.chdir(tmp_path)

    def replay(flight, *options):
        if isinstance(flight, str | bytes):
            data = flight if isinstance(flight, bytes) else flight.encode()
            (flight := tmp_path / 'flight.csv').write_bytes(data)
        result = covcomp('replay', flight, *QUICK, *options)
        if '--json' in options:
            result.plans = [json.loads(line) for line in result.out.splitlines()]
        return result

    return replay


def by_name(plan, field='position'):
    return {uav['name']: uav[field] for uav in plan['uavs']}


def refusal(result):
    assert result.status == 2
    [line] = result.messages
    return line


def poses(prefix=''):
    return [(time_s, f'{prefix}/{name}/pose', pose(x, y)) for time_s, name, x, y in ROWS]


def assert_is_the_flight_of_rows(result, start_s=0):
    assert not result.messages
    for plan in result.plans[:-1]:  # each has the latest rows before it
        flown_m = by_name(plan)['a'][0]
        assert -0.1 < 2 * (plan['stamp'] - start_s) - flown_m < 1.1
    assert by_name(result.plans[-1]) == {'a': [6, 5, 0], 'b': [106, 5, 0]}
    stamps = [plan['stamp'] - start_s for plan in result.plans]
    assert 0 <= stamps[0] < 1
    assert stamps[-1] == pytest.approx(3, abs=1e-3)
    assert 0 <= min(np.diff(stamps)) <= max(np.diff(stamps)) < 1.2


def test_each_plan_is_a_document_stamped_in_the_flights_time(replay):
    result = replay(table(), '--json')
    assert_is_the_flight_of_rows(result)
    validate(result.plans[0], load_schema('plan'))


def test_rows_may_come_in_any_order(replay):
    assert_is_the_flight_of_rows(replay(table(random.Random(1).sample(ROWS, len(ROWS))), '--json'))


@pytest.mark.parametrize(
    ('heading', 'write', 'start_s'),
    [
        ('Time [msec]', lambda s: round(s * 1000), 0),
        ('timestamp', lambda s: round((START_S + s) * 1e6), START_S),
        ('%time', lambda s: round((START_S + s) * 1e9), START_S),
        ('datetime', lambda s: f'2023-11-14T23:13:{20 + s:06.3f}+01:00', START_S),
        ('time', lambda s: f'1:00:{s:04.1f} PM', 13 * 3600),
        ('time', lambda s: f'14.11.2023 22:13:{20 + s}', START_S),
        ('time', lambda s: f'2m {s}s', 120),
    ],
)
def test_times_are_read_as_logs_write_them(replay, heading, write, start_s):
    rows = [(write(time_s), *rest) for time_s, *rest in ROWS]
    assert_is_the_flight_of_rows(replay(table(rows, f'{heading},name,x,y'), '--json'), start_s)


def test_a_folder_or_an_archive_holds_a_table_for_each_uav(replay, tmp_path):
    tables = {
        f'{name}.csv': table([(t, x, y) for t, uav, x, y in ROWS if uav == name], 't,x,y')
        for name in 'ab'
    }
    (tmp_path / 'show').mkdir()
    for name, text in tables.items():
        (tmp_path / 'show' / name).write_text(text)
    for flight in tmp_path / 'show', site.zipped({**tables, 'notes.txt': 'x'}):
        result = replay(flight, '--json')
        assert "a guess: ['a.csv', 'b.csv'] have no absolute time" in result.messages.pop()
        assert_is_the_flight_of_rows(result)


def test_a_uav_that_falls_silent_leaves_after_the_timeout(replay):
    rows = [(t, name, 0, 0) for t in range(8) for name in 'ab' if name == 'a' or t <= 2]
    plans = replay(table(rows), '--json').plans
    assert next(p['stamp'] for p in plans if len(p['uavs']) == 1) == pytest.approx(4, abs=0.3)


def test_the_summary_weighs_each_plan_by_its_time(replay, tmp_path):
    """On a road of 1,000 m, a sees 200 m until its battery runs low; then b sees 100 m."""
    rows = [(t / 10, 'a', 500, 100, 1 if t < 100 else 0.1, 1) for t in range(401)]
    rows += [(t / 10, 'b', 500, 50, 1, 1) for t in range(401)]
    road = ['dimensions:=1', 'area.x_range:=[0, 1000]', 'battery.min_master:=0.2']
    road += ['objective:=max_rate', 'min_coverage:=0.15', 'plan_period_s:=0.2']
    options = [word for parameter in road for word in ('-p', parameter)]
    flight = table(rows, 'time,name,x,coverage_radius_m,battery,compute_rate')
    out = replay(flight, *options, '--explain', '--plot', 'flight.svg').out
    explained, summary = out.split('\n\n')
    said = {line[:14].strip(): line[14:].split() for line in summary.splitlines()}
    assert said['flight'][:4] == ['40.0', 's,', '2', 'UAVs,']
    assert float(said['coverage'][1].rstrip('%,')) == pytest.approx(12.5, abs=0.1)
    assert said['coverage'][3] == '10.0%'
    assert float(said['infeasible'][0]) == pytest.approx(30, abs=0.3)
    assert said['role changes'][0] == '2'
    assert float(said['masters'][-2]) == pytest.approx(10, abs=0.5)
    assert float(explained.splitlines()[-1].split()[0]) == pytest.approx(10, abs=0.3)
    assert explained.splitlines()[-2].endswith("battery.min_master 0.2 bars 'a' from sensing")
    assert 'infeasible' in (tmp_path / 'flight.svg').read_text()


def test_fixes_an_area_file_and_each_uavs_camera_work_together(replay, tmp_path):
    (tmp_path / 'field.poly').write_text(site.corner_list([*site.FIELD, site.FIELD[0]]))
    [[lat, lon]] = site.lat_lon([(300, 200)])
    rows = [(t, 'a', lat, lon, 450 + 50 * t, 90) for t in (0, 1)]
    flight = table(rows, 't,name,lat,lon,alt,fov_deg')
    options = ('-p', 'area.file:=field.poly', '-p', f'origin:={site.ORIGIN}', '--json')
    first, *_, last = replay(flight, *options).plans
    assert first['coverage'] == pytest.approx(math.pi * 50**2 / site.FIELD_M2, abs=1e-4)
    assert last['coverage'] == pytest.approx(math.pi * 100**2 / site.FIELD_M2, abs=1e-4)


def test_measured_links_hold_for_the_whole_flight(replay, tmp_path):
    (tmp_path / 'links.csv').write_text('from,to,rate_mbps\na,b,24\n')
    rows = [(t, name, 0, 0) for t in range(9) for name in 'ab']
    options = ('--link-rates', 'links.csv', '-p', 'excluded_masters:=[b]', '--json')
    assert {by_name(p, 'link_bps')['b'] for p in replay(table(rows), *options).plans} == {24e6}


def test_rows_further_apart_than_the_timeout_raise_it(replay):
    result = replay(table([(t, 'a', t, 0) for t in (0, 5, 10)]), '--json')
    assert all(plan['uavs'] for plan in result.plans)
    assert 'pose_timeout_s is raised to 10' in result.messages[0]


def test_rows_without_a_position_are_skipped_and_counted(replay):
    result = replay(table([(0, 'a', '', 'nan'), *ROWS, (4, 'b', 1)]), '--json')
    assert result.plans[-1]['stamp'] == 3
    assert 'line 2: rows without a time or a position are skipped: 2' in result.messages[0]


def test_every_name_that_plan_keeps_is_kept_with_its_own_reports(replay):
    names = ['👩\u200d🚒', '机一', '机二', 'cf-1', 'cf_1', 'a\u00a0b']
    rows = [(t, name, 9 * n, 0, 10 + n) for t in range(3) for n, name in enumerate(names)]
    last = replay(table(rows, 'time,name,x,y,coverage_radius_m'), '--json').plans[-1]
    assert by_name(last, 'coverage_radius_m') == {name: 10 + n for n, name in enumerate(names)}


def test_a_name_in_only_one_row_gets_a_warning(replay):
    assert "only one row for ['B']" in replay(table([*ROWS, (1, 'B', 0, 0)])).messages[0]


def test_a_jump_of_the_clock_is_reported_and_skipped(replay):
    result = replay(table([*ROWS, *((START_S + t, *rest) for t, *rest in ROWS)]))
    assert any("jump of the recorder's clock" in line for line in result.messages)
    assert 'infeasible    0.0 s' in result.out
    assert 'no UAVs' in result.out


@pytest.mark.parametrize(
    ('flight', 'fix'),
    [
        ('name,x,y\na,0,0\n', 'no time column; name it with --column time='),
        ('time,name,x,y\n', 'no table row with a position'),
        (table([*ROWS, ('noon', 'a', 0, 0)]), "line 16: the time is 'noon'"),
        (table([*ROWS, ('13/13/2024 10:00:00', 'a', 0, 0)]), 'like 14:03:07.5 or 2024-05-31'),
        (table([(1000 * t, *rest) for t, *rest in ROWS]), "--column 'time=time [ms]'"),
        (table([(0, 'a', 0, 0), (1, 'a', 0, 0)], 't,name,lat,lon'), 'GPS has no fix'),
        (
            site.zipped({'a.csv': 't,x,y\n0,0,0', 'b.csv': 't,lat,lon\n0,1,1'}),
            'mix x, y and lat, lon',
        ),
        (site.zipped({}), 'holds no bag, no log, and no table row'),
        (b'#ROSBAG V2.0\n', 'rosbags-convert'),
    ],
    ids=range(9),
)
def test_a_bad_table_gives_one_line_with_the_fix(replay, flight, fix):
    assert fix in refusal(replay(flight))


@pytest.mark.parametrize(('storage', 'as_humble'), [('SQLITE3', 0), ('SQLITE3', 1), ('MCAP', 0)])
def test_a_bag_gives_the_same_flight_as_a_folder_a_file_or_without_its_index(
    replay, tmp_path, storage, as_humble
):
    bag = write_bag(tmp_path / 'bag', poses(), STORE, storage, as_humble=as_humble)
    assert_is_the_flight_of_rows(replay(bag, '--json'), START_S)
    (bag / 'metadata.yaml').unlink()
    for path in (bag, *bag.iterdir()):
        assert_is_the_flight_of_rows(replay(path, '--json'), START_S)


@pytest.mark.parametrize('mode', ['FILE', 'MESSAGE'])
def test_a_compressed_bag_gives_the_same_flight(replay, tmp_path, mode):
    bag = write_bag(tmp_path / 'bag', poses(), STORE, compress=mode)
    assert_is_the_flight_of_rows(replay(bag, '--json'), START_S)


def test_a_topic_is_read_though_the_index_gives_it_another_qos(replay, tmp_path):
    index = write_bag(tmp_path / 'bag', poses(), STORE) / 'metadata.yaml'
    document, never = yaml.safe_load(index.read_text()), {'sec': 0, 'nsec': 0}
    qos = dict.fromkeys(('history', 'depth', 'reliability', 'durability', 'liveliness'), 1)
    qos |= dict.fromkeys(('deadline', 'lifespan', 'liveliness_lease_duration'), never)
    first, _ = document['rosbag2_bagfile_information']['topics_with_message_count']
    first['topic_metadata']['offered_qos_profiles'] = [qos | {'avoid_ros_namespace_conventions': 0}]
    index.write_text(yaml.safe_dump(document))
    assert_is_the_flight_of_rows(replay(index, '--json'), START_S)


def test_a_bags_reports_and_namespace_are_read_as_the_planner_reads_them(replay, tmp_path):
    low = message('sensor_msgs/BatteryState', percentage=0.1, present=True)
    reports = [(1, '/red/b/coverage_radius', number(30.0)), (1, '/red/a/battery_state', low)]
    bag = write_bag(tmp_path / 'bag', sorted(poses('/red') + reports, key=lambda m: m[0]), STORE)
    last = replay(bag, '--namespace', 'red', '-p', 'battery.min_master:=0.2', '--json').plans[-1]
    assert by_name(last, 'role') == {'a': 'worker', 'b': 'master'}
    assert by_name(last, 'coverage_radius_m')['b'] == 30


def test_a_bags_static_transforms_place_its_uavs(replay, tmp_path):
    starts = tf(transform('map', 'a/odom'), transform('map', 'b/odom', 100))
    moves = [
        (time_s, '/tf', tf(transform(f'{name}/odom', f'{name}/base_footprint', x % 100, y)))
        for time_s, name, x, y in ROWS
    ]
    bag = write_bag(tmp_path / 'bag', [(0, '/tf_static', starts), *moves], STORE)
    assert_is_the_flight_of_rows(replay(bag, '--json', '-p', 'pose_topics:=[/tf]'), START_S)


def test_a_bag_without_matching_topics_lists_those_that_it_has(replay, tmp_path):
    bag = write_bag(tmp_path / 'bag', poses(), STORE)
    assert 'exist: /a/pose, /b/pose' in refusal(replay(bag, '-p', "pose_topics:=['{name}/odom']"))


def test_a_bag_without_rosbags_says_what_to_install(replay, tmp_path, monkeypatch):
    bag = write_bag(tmp_path / 'bag', poses(), STORE)
    monkeypatch.setitem(sys.modules, 'covcomp_ros.files.flights.bags', None)
    assert 'pip install' in refusal(replay(bag))


@pytest.mark.parametrize('kind', ['SQLITE3', 'MCAP', 'table', 'archive'])
def test_a_damaged_flight_is_replayed_or_refused_clearly(replay, tmp_path, kind):
    if kind in ('table', 'archive'):
        path = tmp_path / 'damaged'
        path.write_bytes(table().encode() if kind == 'table' else site.zipped({'a.csv': table()}))
    else:
        [path] = write_bag(tmp_path / 'bag', poses(), STORE, kind).glob('bag*')
    whole, chance = path.read_bytes(), random.Random(3)
    # Most of a small database is zeros.
    places = [place for place, byte in enumerate(whole) if byte]
    statuses = []
    for place in chance.sample(places, 25):
        rest = chance.choice([b'', *[chance.randbytes(2) + whole[place + 2 :]] * 3])
        path.write_bytes(whole[:place] + rest)
        result = replay(path)
        statuses.append(result.status)
        assert 'coverage' in result.out if result.status == 0 else 'error' in result.messages[-1]
    assert 2 in statuses


@needs_shared
def test_a_real_bag_of_seven_robots(replay):
    options = ('-p', "pose_topics:=['/vrpn_client_node/{name}/pose']", '-p', 'plan_period_s:=10')
    plans = replay(SHARED / 'data' / 'seven_robots', *options, '--json').plans
    assert plans[-1]['stamp'] - plans[0]['stamp'] == pytest.approx(64, abs=1)
    assert set(by_name(plans[-1])) == {f'turtlebot{n}' for n in range(1, 8)}
    assert all(0 <= x <= 7 and -1 <= y <= 7 for x, y, _ in by_name(plans[-1]).values())


def test_the_manuals_example_prints_what_the_page_shows(tmp_path, monkeypatch):
    page = (REPOSITORY / 'docs' / 'replay.md').read_text(encoding='utf-8').replace('\\\n', '')
    command, shown = re.findall(r'```\w+\n(.*?)```', page, re.DOTALL)[:2]
    (tmp_path / 'examples').symlink_to(REPOSITORY / 'examples')
    monkeypatch.chdir(tmp_path)
    assert covcomp(*command.split()[1:]).out == shown
