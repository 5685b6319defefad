"""Logs, folders and damaged bags give the flight that was flown, or say why they cannot."""

import json
import random
import sqlite3
import struct
import sys
from contextlib import closing
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip('pymavlink')  # optional packages, which `colcon test` may lack
pytest.importorskip('pyulog')
pytest.importorskip('rosbags')

from rosbags.typesys import get_types_from_msg

from benchmarks.autopilot_logs import dataflash, dataflash_type, tlog, ulog, ulog_message
from covcomp_ros import InputError, Settings
from covcomp_ros.files.flights import open_flight
from support.area_files import EAST_M, NORTH_M, ORIGIN, zipped
from support.bags import START_S, typestore, write_bag
from support.command_line import covcomp
from support.damage import damaged
from support.playback import message, pose
from support.shared import REPOSITORY, SHARED, needs_shared

QUICK = ('solver:=algorithm1', 'time_budget_s:=0', 'task.arrival_rate:=0.1')
WRITERS = {'ulg': ulog, 'BIN': dataflash, 'tlog': tlog}
STORE = typestore()


def flown(east_m, since_boot_s=10, charge=0.8, seconds=4):
    """North at 2 m/s, and 50 m up."""
    steps = [step / 2 for step in range(2 * seconds + 1)]
    return [
        (since_boot_s + s, 47 + 2 * s / NORTH_M, 8 + east_m / EAST_M, 450, charge) for s in steps
    ]


def log(suffix, east_m=0, since_boot_s=10, charge=0.8, **options):
    """Its flight starts at START_S, whenever it booted."""
    options.setdefault('boot_s', START_S - since_boot_s)
    return b''.join(WRITERS[suffix](flown(east_m, since_boot_s, charge), **options))


@pytest.fixture
def folder(tmp_path):
    def folder(files):
        for name, content in files.items():
            (path := tmp_path / 'flight' / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / 'flight'

    return folder


def replay(path, *parameters, origin=ORIGIN, options=()):
    """The result has ``plans``, and ``last``: the positions in the last of them."""
    parameters = [*QUICK, f'origin:={origin}', *parameters]
    words = [word for parameter in parameters for word in ('-p', parameter)]
    result = covcomp('replay', path, *options, *words, '--json')
    result.plans = [json.loads(line) for line in result.out.splitlines()]
    uavs = result.plans[-1]['uavs'] if result.plans else []
    result.last = {uav['name']: pytest.approx(uav['position'], abs=0.2) for uav in uavs}
    return result


class Recorder(list):
    """Takes the place of the planner's inputs, to see each row without planning."""

    def receive_row(self, name, reading, time_s, battery=None, flight_state=None):
        self.append((time_s, name, reading.fix or reading.position, battery, flight_state))


def rows_of(path, warn=pytest.fail, set_share=lambda _: None):
    with open_flight(str(path), Settings(), warn, [], None, set_share) as flight:
        for event in flight.events(recorder := Recorder()):
            event.deliver(event.time_s)
    return recorder


@pytest.mark.parametrize('suffix', WRITERS)
def test_logs_that_booted_apart_are_one_flight_with_their_batteries(folder, suffix):
    logs = {f'alfa.{suffix}': log(suffix), f'bravo.{suffix}': log(suffix, 100, 85, charge=0.1)}
    for path in folder(logs), folder({'logs.zip': zipped(logs)}) / 'logs.zip':
        result = replay(path, 'battery.min_master:=0.2')
        assert result.last == {'alfa': [0, 8, 50], 'bravo': [100, 8, 50]}
        assert result.plans[-1]['stamp'] == pytest.approx(START_S + 4, abs=1e-3)
        assert [uav['role'] for uav in result.plans[-1]['uavs']] == ['master', 'worker']
        assert not result.messages


def test_logs_without_absolute_time_start_with_the_others_under_a_warning(folder):
    logs = {'a.tlog': log('tlog'), 'b.ulg': log('ulg', 100, boot_s=None, system=2)}
    result = replay(folder(logs))
    assert result.last == {'a': [0, 8, 50], 'b': [100, 8, 50]}
    assert "a guess: ['b.ulg'] have no absolute time" in result.messages[0]


@pytest.mark.parametrize(
    ('systems', 'names'),
    [
        ({'00000017.BIN': 4}, ['uav_4']),
        ({'log_3_2025-6-1.BIN': 1, 'log_4_2025-6-1.BIN': 2}, ['uav_1', 'uav_2']),
        ({'day/alfa/logs/1.BIN': 1, 'day/bravo/logs/1.BIN': 1}, ['alfa', 'bravo']),
        ({'red/alfa.BIN': 1, 'red/bravo.BIN': 1, 'blue/cid.BIN': 1}, ['alfa', 'bravo', 'cid']),
        ({'1/2.BIN': 1, '2/2.BIN': 1}, ['1/2', '2/2']),
    ],
)
def test_a_log_is_named_by_what_tells_it_from_the_others(folder, systems, names):
    logs = {name: log('BIN', system=system) for name, system in systems.items()}
    assert sorted({row[1] for row in rows_of(folder(logs | {'eeprom.bin': b'PA'}))}) == names


def test_a_telemetry_log_gives_each_vehicle_and_no_antenna_tracker(folder):
    data = log('tlog', version=1) + log('tlog', 100, system=7) + log('tlog', system=9, kind=5)
    assert replay(folder({'swarm.tlog': data})).last == {'uav_1': [0, 8, 50], 'uav_7': [100, 8, 50]}


def test_what_is_left_out_of_a_folder_or_may_be_double_is_told(folder):
    files = {'a.BIN': log('BIN'), 'a.tlog': log('tlog'), 'b.gpx': '<gpx>', 'old/c.BIN': log('BIN')}
    files |= {
        'd.BIN': b''.join(dataflash([])),
        'ground.tlog': log('tlog'),
        'e.jpg': b'\xff\xd8\xff',
    }
    rows = rows_of(folder(files), (warnings := []).append)
    assert {row[1] for row in rows} == {'a', 'ground'}
    expected = ['old is not read', 'a.tlog is not read', 'is a GPX', 'no position', 'as two UAVs']
    assert all(part in warning for part, warning in zip(expected, warnings, strict=True))


def test_an_old_ardupilot_log_has_only_gps_and_the_charge_that_was_drawn(folder):
    definitions, (parm, gps, curr) = zip(
        dataflash_type(1, 'PARM', 'Nf', '16sf', 'Name,Value'),
        dataflash_type(2, 'GPS', 'BIHLLeI', 'BIHiiiI', 'Status,TimeMS,Week,Lat,Lng,Alt,T'),
        dataflash_type(3, 'CURR', 'If', 'If', 'TimeMS,CurrTot'),
        strict=True,
    )
    data = b''.join(definitions) + parm(b'BATT_CAPACITY', 4000) + curr(0, 1000)
    for status, ms in (1, 0), (3, 1000), (3, 2000):
        data += gps(status, 18_000 + ms, 1871, 470_000_000, 80_000_000, 45_000, 7000 + ms)
    sunday_s = datetime(2015, 11, 15, tzinfo=timezone.utc).timestamp()
    assert rows_of(folder({'old.bin': data})) == [
        (sunday_s + s, 'old', pytest.approx((47, 8, 450)), 0.75, None) for s in (1, 2)
    ]


def test_an_ardupilot_log_tells_its_flight_state(folder):
    definitions, (msg, mode, event, error, pos) = zip(
        dataflash_type(1, 'MSG', 'Z', '64s', 'Message'),
        dataflash_type(2, 'MODE', 'M', 'B', 'Mode'),
        dataflash_type(3, 'EV', 'B', 'B', 'Id'),
        dataflash_type(4, 'ERR', 'BB', 'BB', 'Subsys,ECode'),
        dataflash_type(5, 'POS', 'QLLf', 'Qiif', 'TimeUS,Lat,Lng,Alt'),
        strict=True,
    )
    steps = [msg(b'ArduCopter V4.5.7'), mode(3), error(5, 1), error(5, 0), mode(6), event(11)]
    data = b''.join(step + pos(s * 10**6, 47 * 10**7, 1, 9) for s, step in enumerate(steps))
    states = [row[4] for row in rows_of(folder({'a.bin': b''.join(definitions) + data}))]
    assert states == [None, 'on mission', 'in failsafe', 'on mission', 'returning', 'disarmed']


@pytest.mark.parametrize(('mode', 'role'), [(3, 'master'), (6, 'worker')])
def test_a_telemetry_logs_heartbeats_keep_a_returning_uav_from_sensing(folder, mode, role):
    path = folder({'a.tlog': log('tlog'), 'b.tlog': log('tlog', 900, mode=mode)})
    assert replay(path, 'masters_on_mission_only:=true').plans[-1]['uavs'][1]['role'] == role


@pytest.mark.parametrize(
    ('preset', 'fixes', 'states', 'kind', 'fields'),
    [
        (
            'mavros',
            '/{}/mavros/global_position/global',
            '/b/mavros/state',
            'mavros_msgs/msg/State',
            {'bool connected': 1, 'bool armed': 1, 'bool guided': 1, 'bool manual_input': 0}
            | {'string mode': 'AUTO.RTL', 'uint8 system_status': 4},
        ),
        (
            'ardupilot',
            '/ap/{}/navsat',
            '/ap/b/status',
            'ardupilot_msgs/msg/Status',
            {'uint8 vehicle_type': 2, 'bool armed': 1, 'uint8 mode': 9, 'bool flying': 1}
            | {'bool external_control': 1, 'uint8[] failsafe': np.zeros(0, np.uint8)},
        ),
    ],
)
def test_a_presets_status_is_read_from_a_bag_that_does_not_define_it(
    tmp_path, preset, fixes, states, kind, fields
):
    store = typestore()
    store.register(get_types_from_msg('\n'.join(['std_msgs/Header header', *fields]), kind))
    messages = [(0, states, store.types[kind](pose(0).header, *fields.values()))]
    for name, lon in ('a', 8.0), ('b', 8.01):
        fix = message('sensor_msgs/NavSatFix', latitude=47.0, longitude=lon)
        messages += [(s, fixes.format(name), fix) for s in range(3)]
    bag = write_bag(tmp_path / 'bag', messages, store, as_humble=True)
    options = '--params-file', REPOSITORY / 'config' / f'{preset}.yaml'
    for is_set, role in ('true', 'worker'), ('false', 'master'):
        plan = replay(bag, f'masters_on_mission_only:={is_set}', options=options).plans[-1]
        assert [uav['role'] for uav in plan['uavs']] == ['master', role]


def test_a_px4_log_without_gps_is_north_east_down_from_its_start(folder):
    fields = b'uint64_t timestamp;float x;float y;float z;bool xy_valid;bool xy_global;'
    data = next(ulog([])) + ulog_message('F', b'vehicle_local_position:' + fields)
    data += ulog_message('A', bytes(3) + b'vehicle_local_position')
    for s in range(3):
        data += ulog_message('D', struct.pack('<HQ3f??', 0, s * 10**6, 100, 20, -50, s > 0, False))
    rows = rows_of(folder({'a.ulg': data, 'b.ulg': data}), (warnings := []).append)
    assert [row[:3] for row in rows[:2]] == [(1, name, (20, 100, 50)) for name in 'ab']
    assert 'only local positions, each from its own start; set offsets' in warnings[1]


@pytest.mark.parametrize('suffix', WRITERS)
def test_reading_a_log_shows_progress_and_without_its_package_says_how_to_get_it(
    folder, monkeypatch, suffix
):
    path, shares = folder({f'a.{suffix}': log(suffix, filler=3000)}), []
    rows_of(path, set_share=shares.append)
    assert 0 < shares[0] < 0.5 < shares[-1] == 1
    for module in 'ulog', 'dataflash', 'tlog':
        monkeypatch.setitem(sys.modules, f'covcomp_ros.files.flights.autopilots.{module}', None)
    with pytest.raises(InputError, match=r"pip install '(pyulog|pymavlink)'"):
        rows_of(path)


@pytest.mark.parametrize('suffix', WRITERS)
@pytest.mark.parametrize(('filler', 'least_kept'), [(0, 0.25), (300, 0.7)])
def test_a_damaged_log_gives_its_good_rows_or_one_clear_line(
    folder, capfd, suffix, filler, least_kept
):
    """In a short log, damage often hits the definitions, or makes a message run past the end."""
    data, chance, kept = log(suffix, filler=filler), random.Random(1), 0
    whole = rows_of(folder({f'a.{suffix}': data}))
    for _ in range(count := 30 if filler else 120):
        try:
            rows = rows_of(folder({f'a.{suffix}': damaged(data, chance)}), lambda _: None)
        except InputError as error:
            assert 'flight' in str(error) and '\n' not in str(error)
            continue
        kept += len(set(rows) & set(whole))
        # Only MAVLink's packets have a checksum.
        assert suffix != 'tlog' or {row[2] for row in rows} <= {row[2] for row in whole}
    assert kept > least_kept * count * len(whole)
    assert capfd.readouterr() == ('', '')


@pytest.mark.parametrize('suffix', WRITERS)
def test_a_log_is_given_up_past_its_limits(folder, monkeypatch, suffix):
    monkeypatch.setattr('covcomp_ros.files.flights.autopilots.ulog.MAX_DAMAGED_PLACES', 100)
    path = folder({f'a.{suffix}': log(suffix) + bytes(7_000_000)})
    assert len(rows_of(path, (warnings := []).append)) >= 8
    assert 'the rest is not read after the limit' in warnings[0]
    monkeypatch.setattr('covcomp_ros.files.flights.MAX_LOG_MB', 5)
    with pytest.raises(InputError, match='larger than the limit of 5 MB'):
        rows_of(path)


def test_a_px4_type_with_a_huge_array_is_refused(folder):
    data = (
        next(ulog([])) + ulog_message('F', b'a:b[9999] x;') + ulog_message('F', b'b:float[99] y;')
    )
    with pytest.raises(InputError, match='more fields than the limit'):
        rows_of(folder({'a.ulg': data + ulog_message('A', bytes(3) + b'a')}))


TEN_AM_S = datetime(2025, 6, 1, 10, tzinfo=timezone.utc).timestamp()


@pytest.mark.parametrize(
    ('headings', 'write'),
    [
        (
            'time(millisecond),datetime(utc)',
            lambda s: f'{s * 1e3 - 500:.0f},2025-06-01 10:00:0{s // 1:.0f}',
        ),
        ('datetime(local),datetime(utc)', lambda s: f'2025-06-01 12:00:0{s},2025-06-01 10:00:0{s}'),
        ('timestamp,time_utc_usec', lambda s: f'{(s + 44) * 1e6:.0f},{(TEN_AM_S + s) * 1e6:.0f}'),
        ('TimeUS,timestamp', lambda s: f'{(s + 75) * 1e6:.0f},{TEN_AM_S + s}'),
        ('TimeUS,GWk,GMS', lambda s: f'{(s + 75) * 1e6:.0f},2369,{(36_018 + s) * 1e3:.0f}'),
        ('datetime', lambda s: f'01-Jun-2025 10:00:0{s}'),
        ('Date,Time', lambda s: f'"June 1, 2025",10:00:0{s}'),
        ('datetime(utc)', lambda s: f'{45809 + (36_000 + s) / 86400:.10f}'),  # a spreadsheet's days
        ('Date,Time', lambda s: f'2025-06-01,10:00:0{s}'),
        (
            'CUSTOM.date [local],CUSTOM.updateTime [local],OSD.flyTime [s]',
            lambda s: f'6/1/2025,10:00:0{s} AM,{max(s - 2, 0)}',
        ),
    ],
)
def test_a_tables_absolute_time_is_used_and_its_elapsed_time_fills_in(folder, headings, write):
    seconds = [step / 2 for step in range(1, 8)]
    table = f'{headings},x,y\n' + ''.join(f'{write(s)},{s},0\n' for s in seconds)
    rows = rows_of(folder({'a.csv': table, 'b.csv': table}))
    # Whole seconds show their fraction only once they tick.
    assert [row[0] - TEN_AM_S for row in rows[2::2]] == pytest.approx(seconds[1:], abs=1e-3)


@pytest.mark.parametrize(
    ('heading', 'day', 'doubt'),
    [
        ('utc_time', '01/06/2025 ', 'the day comes before'),
        ('recorded_at', '2025-06-01T', "time as 'recorded_at'"),
        ('utc_time', '', 'alignment'),
    ],
)
def test_a_doubtful_clock_still_keeps_flights_apart(folder, heading, day, doubt):
    def table(minute):
        rows = (f'{s},{day}10:{minute}:0{s},0,0' for s in range(3))
        return '\n'.join([f'elapsed_s,{heading},x,y', *rows])

    rows = rows_of(folder({'a.csv': table('00'), 'b.csv': table('10')}), (warnings := []).append)
    ten_s = TEN_AM_S if day else 36_000
    assert [row[0] - ten_s for row in rows] == [0, 1, 2, 600, 601, 602]
    assert {doubt in warning for warning in warnings} == {True}


def test_a_date_that_stands_still_for_each_uav_is_no_clock(folder):
    rows = (f'{s},{day},2025-06-0{day} 10:00:00,0,0' for s in (0, 1) for day in (1, 2))
    path = folder({'a.csv': '\n'.join(['time_s,name,service_date,x,y', *rows])})
    assert [row[0] for row in rows_of(path)] == [0, 0, 1, 1]


def test_a_px4_export_takes_its_time_from_the_gps_table_beside_it(folder):
    files = {}
    for name, up_s in ('a', 5), ('b', 49):
        rows = (f'{up_s + s}000000,47,8,450' for s in (0, 1))
        files[f'{name}_vehicle_global_position_0.csv'] = '\n'.join(['timestamp,lat,lon,alt', *rows])
        gps = f'timestamp,time_utc_usec\n1,0\n{up_s}000000,{TEN_AM_S:.0f}000000'
        files[f'{name}_vehicle_gps_position_0.csv'] = gps
    assert [row[0] - TEN_AM_S for row in rows_of(folder(files))] == [0, 0, 1, 1]


def test_px4s_exported_odometry_is_north_east_down(folder):
    table = 'timestamp,position[0],position[1],position[2],pose_frame\n1,100,20,-50,1'
    assert rows_of(folder({'a.csv': table}))[0][2] == (20, 100, 50)


def test_local_time_beside_utc_is_a_guess(folder):
    tables = {
        f'{zone}.csv': f'datetime({zone}),x,y\n2025-06-01 10:00:00,0,0' for zone in ('utc', 'local')
    }
    rows_of(folder(tables), (warnings := []).append)
    assert ["['local.csv'] are in local time" in warning for warning in warnings] == [True]


def test_px4s_exported_local_positions_count_from_each_vehicles_reference(folder):
    def export(east_m):
        reference = f'47,{8 + east_m / EAST_M},400'
        rows = ['1000000,nan,nan,nan,0,0,0,1,0', f'2000000,{reference},900,900,0,0,1']
        rows += [f'{s}000000,{reference},100,20,-50,1,1' for s in (3, 4)]
        return '\n'.join(['timestamp,ref_lat,ref_lon,ref_alt,x,y,z,xy_valid,xy_global', *rows])

    respelt = export(0).replace('ref_lat,ref_lon', 'Ref Lat,refLon')
    files = {'a_vehicle_local_position_0.csv': respelt, 'a_cpuload_0.csv': 'timestamp,load\n1,2'}
    result = replay(folder(files | {'b_vehicle_local_position_0.csv': export(700)}), origin=[])
    assert result.last == {'a': [20, 100, 50], 'b': [720, 100, 50]}
    assert [plan['stamp'] for plan in result.plans[-1:]] == [4]


def poses(topic, x):
    return [(step / 2, topic, pose(x, step)) for step in range(9)]


@pytest.mark.parametrize(
    ('topics', 'templates', 'names'),
    [
        (['/a/pose', '/b/pose'], ['{name}/pose'], ['a', 'b']),
        (['/pose', '/pose'], ['{name}/pose'], ['alfa', 'bravo']),
        (['/drone0/pose', '/drone0/pose'], ['{name}/pose'], ['alfa', 'bravo']),
        (['/ap/pose', '/ap/pose'], ['ap/{name}/pose', 'ap=ap/pose'], ['alfa', 'bravo']),
    ],
)
def test_a_folder_may_hold_a_bag_for_each_drone(tmp_path, topics, templates, names):
    write_bag(tmp_path / 'alfa', poses(topics[0], 10), STORE)
    write_bag(tmp_path / 'bravo', poses(topics[1], 90), STORE, 'MCAP')
    result = replay(tmp_path, f'pose_topics:={templates}')
    assert result.last == dict(zip(names, [[10, 8, 0], [90, 8, 0]], strict=True))
    assert len(result.messages) == (2 if topics[0] == topics[1] else 0)


@pytest.mark.parametrize(
    ('storage', 'compress'), [('SQLITE3', 'NONE'), ('MCAP', 'NONE'), ('MCAP', 'STORAGE')]
)
def test_a_bag_that_is_cut_off_is_replayed_as_far_as_it_goes(tmp_path, storage, compress):
    chance = random.Random(1)
    messages = [
        (step / 1000, '/a/pose', pose(step / 1000, chance.random())) for step in range(4000)
    ]
    bag = write_bag(tmp_path / 'bag', messages, STORE, storage, compress=compress)
    (bag / 'metadata.yaml').write_bytes(b'')
    [file] = bag.glob('bag*')
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    result = replay(bag)
    assert 'is cut off' in result.messages[0]
    flown_s = result.plans[-1]['stamp'] - START_S
    assert 1 < flown_s < 3.9
    assert result.plans[-1]['uavs'][0]['position'][0] == pytest.approx(flown_s, abs=1e-3)


def test_messages_that_are_still_in_a_bags_journal_are_replayed(tmp_path):
    [file] = write_bag(tmp_path / 'bag', poses('/a/pose', 10), STORE).glob('*.db3')
    with closing(sqlite3.connect(file, isolation_level=None)) as recorder:
        recorder.execute('PRAGMA journal_mode = WAL')
        recorder.execute(
            'INSERT INTO messages (topic_id, timestamp, data) '
            'SELECT topic_id, timestamp + 4500000000, data FROM messages'
        )
        journal = Path(f'{file}-wal').read_bytes()
        assert replay(file.parent).plans[-1]['stamp'] == START_S + 8.5
        assert Path(f'{file}-wal').read_bytes() == journal


@needs_shared
def test_real_px4_logs_are_aligned_by_their_boot_times():
    rows = rows_of(SHARED / 'data' / 'px4_flight')
    starts_s = {name: time_s for time_s, name, *_ in reversed(rows)}
    assert sorted(starts_s) == ['px4_0', 'px4_1', 'px4_2', 'px4_3']
    assert starts_s['px4_3'] - starts_s['px4_2'] == pytest.approx(44.5, abs=0.1)
    assert min(row[3] or 1 for row in rows if row[1] == 'px4_1') == pytest.approx(0.06, abs=0.01)
    assert {row[4] for row in rows if row[1] == 'px4_1'} >= {
        'disarmed',
        'on mission',
        'in failsafe',
    }
