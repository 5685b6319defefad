import csv
import io
import math
import shlex
from itertools import chain, repeat

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros import InputError, Settings
from covcomp_ros.files.swarms.rows import SwarmReader
from covcomp_ros.files.swarms.swarm_file import read_swarm_file
from support.strategies import seeded

CLEAN = 'name,x,y,z,compute_rate\nZoë,1234.5,-20,120,0.25\nb,30.25,4000,110.5,2\n'
BODY = CLEAN.partition('\n')[2]
SEMICOLONS = CLEAN.replace(',', ';').replace('.', ',')


@pytest.fixture
def read(tmp_path):
    def read(content, parameters=None, **options):
        path = tmp_path / 'swarm.csv'
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_swarm_file(str(path), Settings(parameters), read.warnings.append, **options)

    read.warnings = []
    return read


SAME_SWARM = {
    'clean': CLEAN,
    'byte-order mark': CLEAN.encode('utf-8-sig'),
    'UTF-16': CLEAN.encode('utf-16'),
    'UTF-16 without a mark': CLEAN.encode('utf-16-le'),
    'big-endian UTF-16 without a mark': CLEAN.encode('utf-16-be'),
    'UTF-32': CLEAN.encode('utf-32'),
    'CRLF': CLEAN.replace('\n', '\r\n'),
    'CR': CLEAN.replace('\n', '\r'),
    'no last line end': CLEAN.rstrip(),
    'decomposed accent': CLEAN.replace('ë', 'e\u0308'),
    'semicolons with decimal commas': SEMICOLONS,
    'semicolons with decimal points': CLEAN.replace(',', ';'),
    "Excel's separator line": 'sep=;\n' + SEMICOLONS,
    'tabs': CLEAN.replace(',', '\t'),
    'tabs with decimal commas': SEMICOLONS.replace(';', '\t'),
    'spaces': 'places of the swarm\n' + CLEAN.replace(',', '   '),
    'padding': CLEAN.replace(',', ' ,\u00a0 '),
    'upper case': 'NAME,X,Y,Z,COMPUTE_RATE\n' + BODY,
    'other spellings': 'ID,x_m,pos_y,Altitude [m],Compute rate (tasks/s)\n' + BODY,
    'unit suffixes': 'uav,east_m,north in metres,z/m,compute_rate_tasks_per_s\n' + BODY,
    'commented header': '# ' + CLEAN,
    'other and reordered columns': ',id,compute_rate,z,note,y,x,x_velocity,name\n'
    '0,7,0.25,120,"two\nlines",-20,1234.5,9,Zoë\n1,8,2,110.5,,4000,30.25,9,b\n',
    'blank rows': '\n\n' + CLEAN.replace('\n', '\n  \n,,,,\n'),
    'trailing separators': CLEAN.replace('\n', ',\n'),
    'title': 'Flight 7: x y positions, "final\nexported,2024\n\n' + CLEAN,
    'comments and a code fence': '```csv\n' + CLEAN + '# spare: c, at the base\n```\n',
    'repeated header': CLEAN.replace('\nb', '\n\ufeffname,x,y,z,compute_rate\nb'),
    'row of units': 'name,x,y,z,compute_rate\n,m,(m),-,1/s\n' + BODY,
    'row of dashes': 'name,x,y,z,compute_rate\n,-,-,-,-\n' + BODY,
    'other units': 'name,x (km),y_cm,z,gamma\nunit,,,mm,\n'
    'Zoë,1.2345,-2000,120000,.25\nb,3.025e-2,4E5,110500,2\n',
    'thousands commas': CLEAN.replace('1234.5', '"1,234.5"'),
    'thousands points': SEMICOLONS.replace('1234,5', '1.234,5'),
    'thousands spaces': SEMICOLONS.replace('4000', '4\u202f000'),
    'typeset digits and signs': CLEAN.replace('-20', '\u2212\uff12\uff10'),
}


@pytest.mark.parametrize('content', SAME_SWARM.values(), ids=SAME_SWARM)
def test_a_file_gives_the_clean_swarm_however_it_was_saved(read, content):
    swarm = read(content)
    assert swarm.names == ['Zoë', 'b']
    np.testing.assert_allclose(swarm.coordinates, [[1234.5, -20, 120], [30.25, 4000, 110.5]])
    assert ([*swarm.compute_rates], swarm.is_geodetic, read.warnings) == ([0.25, 2], False, [])


REFUSED = [
    ('name,x,y\na,1,2\n\na,3,4\n', "line 4: the name 'a' is repeated from line 2"),
    ('name,x,y\n,1,2\n', 'line 2: the name is missing'),
    ('name,x,y\na,1,\n', 'line 2: y is missing'),
    ('name,x,y\na,1\n', 'line 2: y is missing'),
    ('name,x,y\na,,\nb,1,2\n', 'line 2: x is missing'),
    ('name,x,y\na,-,-\nb,1,2\n', "line 2: x is '-'"),
    ('name,x,y,z\na,1,2,3\nb,1,2,\n', 'line 3: z is missing'),
    ('name,x,y,note\na,1,2,"one\ntwo"\nb,n/a,2,\n', "line 4: x is 'n/a'"),
    ('name,x,y\na,nan,2\n', "line 2: x is 'nan'"),
    ('name,x,y\na,1e999,2\n', "line 2: x is '1e999'"),
    ('name,x,y\na,10²,2\n', "line 2: x is '10²'"),
    ('name,x,y\na,1 2,2\n', "line 2: x is '1 2'"),
    ('name,lat,lon\na,120,8\n', "line 2: latitude is '120'; .* from -90 to 90"),
    ('name,lat,lon\na,47,181\n', "line 2: longitude is '181'"),
    ("name,lat,lon\na,47°22'N,8\n", 'line 2: latitude .* decimal number'),
    ('name,x,y,compute_rate\na,1,2,-1\n', "line 2: compute_rate is '-1'"),
    ('name,x,y,coverage_radius_m\na,1,2,-1\n', "line 2: coverage_radius_m is '-1'"),
    ('name,x,y,z,fov_deg\na,1,2,3,200\n', "line 2: fov_deg is '200'"),
    ('name,lat,lon\na,473977420,85455940\n', r"line 2: .* --column 'lat=lat \[degE7\]'"),
    ('name,HOME.latitude,HOME.longitude\na,47,8\n', 'line 1: no coordinate .* --column'),
    ('Time [msec],x [m],y [m]\n0,0,0\n1000,3,0\n', 'line 3: .* covcomp replay'),
    ('name,t,x,y\na,0,0,0\nb,0,3,0\na,1,0,0\n', 'line 4: .* covcomp replay'),
    ('t,x,y\n' + ''.join(f'{t},0,0\n' for t in range(6000)), 'line 3: .* covcomp replay'),
    ('name,x,y\na,1,5,2,5\n', 'line 2: 5 cells under 3 headings'),
    ('name,x,y,\na,1,5,2\n', 'line 2: 4 cells under 3 headings'),
    ('name,x,y\na,"1,234",2\n', 'line 2: .* could be 1.234 or 1234'),
    ('name;x;y\na;1,5;0\nb;2.5;0\nc;1.234;0\n', 'line 4: .* could be 1.234 or 1234'),
    ('name,x,y,note\na,1,2,"oops\nb,3,4,\nc,5,6,fine"\n', 'line 2: a quotation mark is not closed'),
    ('name,x,y\na,1,2\nb,3,4\nTotal,4,6\n', 'line 4: .* summary'),
    ('a,1,2\nname,x,y\nz,3,4\n', 'line 1: a UAV above the header'),
    ('a,1,2\nb,3,4\n', 'line 1: no coordinate columns'),
    ('title\nname,x\na,1\n', 'line 2: no y column'),
    ('name,lon\na,1\n', 'line 1: no lat column'),
    ('name,x,y,x_m\na,1,2,3\n', "line 1: the columns 'x' and 'x_m' both give x"),
    ('name,x (miles),y\na,1,2\n', "line 1: the unit of column 'x \\(miles\\)'"),
    ('name,x_m,y\n,km,km\na,1,2\n', 'line 2: the unit contradicts'),
    ('name,x,y\na\0,1,2\n', 'line 2: a NUL byte'),
    (CLEAN.encode('utf-16')[:-1], 'line 3: not valid utf-16'),
    (b'PK\x03\x04\xff\0', 'is a spreadsheet'),
    (' \n', 'is empty'),
]


@pytest.mark.parametrize(('content', 'message'), REFUSED, ids=[row[1] for row in REFUSED])
def test_a_wrong_or_ambiguous_file_is_refused_by_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=f'swarm.csv,? {message}'):
        read(content)


@pytest.mark.parametrize(
    ('content', 'x', 'warning'),
    [
        ('name,x,y\na,1.234,2\n', 1.234, None),
        ('name;x;y\na;1,234;2,5\n', 1.234, None),
        ('name\tlat\tlon\na\t47,123°\t8,123\n', 47.123, None),
        ('name;x;y\na;1,234;2\n', 1.234, 'it is read as 1.234'),
        ('name;x;y\na;1.234;2\n', 1.234, 'it is read as 1.234'),
        ('name;x;y\na;1.234;2,5\n', 1234, 'it is read as 1234'),
        ('name,x,y\na,"1,234",2.5\n', 1234, 'it is read as 1234'),
        ('x,y\n5,2\n', 5, 'no name column'),
        ('name,x,y,lat,lon\na,5,2,47,8\n', 5, 'x and y are used'),
        ('name,x,y,z\na,5,2,-30\nb,1,1,0\n', 5, "north, east and down, pass --column 'z=z [down]'"),
        ('name,x,y,comptue_rate\na,5,2,3\n', 5, 'pass --column compute_rate=comptue_rate'),
        ('name,x,y,depth\na,5,2,3\n', 5, 'and in metres up, pass --column z=depth'),
        ('name,x,y,height,altitude\na,5,2,3,4\n', 5, "alt is read from 'altitude'"),
        ('name,x,y,z,fov\na,5,2,3,1.2\n', 5, 'pass --column fov_deg=fov'),
        ('name,x,y,fov_deg\na,5,2,84\n', 5, "'fov_deg' is not read without heights"),
        ('name,x,y,battery\na,5,2,full\n', 5, 'the column is not read'),
        ('name,x,y,battery_percentage\na,5,2,0.8\n', 5, 'no charge is above 1%'),
        ('name,x,y,battery (V)\na,5,2,12.6\n', 5, None),
        ('name,time,x,y\na,1,5,2\nb,2,0,0\n', 5, None),
        ('name,x,y\n#a,5,2\nb,1,1\n', 5, 'line 2: this row counts in spite of its #'),
        ('name,x,y\n#1,5,2\n#2,1,1\n', 5, None),
        ('name,x,y,rate\na,5,2\nb,1,1,1\n', 5, 'line 2: 3 cells under 4 headings'),
    ],
)
def test_a_guess_is_never_silent(read, content, x, warning):
    assert read(content).coordinates[0, 0] == x
    assert [warning in text for text in read.warnings] == ([True] if warning else [])


def test_a_code_page_is_taken_as_western_with_a_warning(read):
    assert read(CLEAN.encode('cp1252')).names == ['Zoë', 'b']
    assert read(CLEAN.encode() + 'é,1,2,3,4'.encode('cp1252')).names == ['Zoë', 'b', 'é']
    assert ['line 2' in read.warnings[0], 'line 4' in read.warnings[1]] == [True, True]
    assert '--encoding' in read.warnings[0]


@pytest.mark.parametrize(
    ('name', 'page'), [('Сокол', 'cp1251'), ('表ソ、', 'cp932'), ('无人机', 'gbk')]
)
def test_other_code_pages_keep_their_numbers_and_with_an_encoding_their_names(read, name, page):
    content = f'name;x;y\n{name};1,5;2\n'.encode(page)
    assert read(content, encoding=page).names == [name]
    assert not read.warnings
    assert read(content).coordinates[0, :2].tolist() == [1.5, 2]


def test_an_unknown_encoding_is_refused(read):
    with pytest.raises(InputError, match="--encoding 'klingon' is unknown"):
        read(CLEAN.encode('cp1252'), encoding='klingon')


def test_empty_optional_values_stand_for_defaults(read):
    swarm = read('id,Latitude,lng,alt,compute_rate\n007,47,8,,\n8,48,9,,2\n')
    assert swarm.is_geodetic and swarm.names == ['007', '8']
    np.testing.assert_equal(swarm.coordinates, [[47, 8, math.nan], [48, 9, math.nan]])
    np.testing.assert_equal(swarm.compute_rates, [math.nan, 2])


# The same UAV, 30.48 m up, under the headings of these tools.
EXPORTS = {
    'Airdata': 'time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),'
    'height_sonar(feet),max_altitude(feet)\n0,2024-05-01 10:00:00,47,8,100,0,900',
    'sonar first': 'latitude,longitude,height_sonar(feet),altitude(feet)\n47,8,0,100',
    'DJI': 'sep=,\nOSD.flyTime,OSD.flyTime [s],HOME.latitude,HOME.longitude,OSD.latitude,'
    'OSD.longitude,OSD.height [ft],OSD.vpsHeight [ft]\n0m 0.1s,0.1,1,2,47,8,100,3',
    'DatCon': 'Clock:offsetTime,GPS:Lat,GPS:Long,General:relativeHeight\n0,47,8,30.48',
    'ArduPilot': 'TimeUS,Lat,Lng,Alt\n1,47,8,30.48',
    'rostopic fix': '%time,field.latitude,field.longitude,field.altitude\n1,47,8,30.48',
    'rostopic odometry': '%time,field.twist.twist.linear.x,field.pose.pose.position.x,'
    'field.pose.pose.position.y,field.pose.pose.position.z,field.pose.pose.orientation.x\n'
    '1,9,47,8,30.48,0',
    'survey': 'Easting,Northing,Longitude,Latitude,Ellipsoidal height\n,,8,47,30.48',
    'QGroundControl': 'Timestamp,altitudeRelative,gps.lat,gps.lon,localPosition.x,localPosition.y\n'
    '2024-05-01 10:00:00.000,30.48,47,8,1,2',
    'units with remarks': 'lat [decimal degrees],lon (WGS84 °),Altitude (ft AGL)\n47,8,100',
    'camel case': 'lat,lon,altitudeFeet\n47,8,100',
}


@pytest.mark.parametrize('content', EXPORTS.values(), ids=EXPORTS)
def test_exports_give_the_aircrafts_own_position(read, content):
    np.testing.assert_allclose(read(content).coordinates, [[47, 8, 30.48]])
    assert ['no name column' in warning for warning in read.warnings] == [True]


@pytest.mark.parametrize('heading', ['height_sonar(feet)', 'alt_ft_max', "pilot's height [ft]"])
def test_following_a_hint_keeps_the_unit(read, heading):
    content = f'name,x,y,{heading}\na,0,0,100\n'
    assert np.isnan(read(content).coordinates[0, 2])
    (option,) = shlex.split(read.warnings.pop().partition('pass --column')[2])
    assert read(content, named=[option]).coordinates[0, 2] == pytest.approx(30.48)
    assert not read.warnings


@pytest.mark.parametrize(
    'header',
    [
        'point_name;y_location;x_location;z_location',
        'moteid yLoc xLoc zLoc',
        'hostname,locy,locx,locz',
        'NodeID,UTM Northing,UTM Easting,Altitude AGL',
        'tag_id,y_local_m,x_local_m,rel_alt_m',
        '# UTM x, UTM y\nid,y,x,z,y_smooth,x_smooth,height_raw,photo_name',
    ],
)
def test_a_heading_may_only_contain_the_usual_word_and_the_guess_is_told(read, header):
    separator = next(mark for mark in ';, ' if mark in header)
    swarm = read(f'{header}\n' + '7,23,21.5,4\n9,20,24.5,5\n'.replace(',', separator))
    assert swarm.names == ['7', '9']
    assert swarm.coordinates.tolist() == [[21.5, 23, 4], [24.5, 20, 5]]
    assert ['guessed: name as' in text for text in read.warnings] == [True] * ('#' not in header)


def test_the_words_of_other_things_are_not_guessed(read):
    header = 'frame_id,home_lat,home_lon,DroneLat,DroneLon,gyro_z,max_altitude,battery_temp,valid'
    swarm = read(f'{header}\nmap,1,2,47,8,3,4,0.5,1\n')
    np.testing.assert_equal([*swarm.coordinates[0], *swarm.batteries], [47, 8, math.nan, math.nan])
    assert swarm.names == ['uav_0']
    assert read('site_name,x,y\nfarm,0,0\nfarm,1,1\n').names == ['uav_0', 'uav_1']


def test_where_two_columns_fit_both_are_named(read):
    with pytest.raises(InputError, match="'raw_x' and 'smooth_x' both give x"):
        read('name,raw_x,raw_y,smooth_x,smooth_y\na,1,2,3,4\n')
    assert read('point_name,tag_id,x,y\na,7,1,2\n').names == ['a']
    assert "from 'point_name'; for another column, pass --column name=tag_id" in read.warnings[0]


@pytest.mark.parametrize(
    ('headings', 'cells'),
    [
        ('powerlevel,remainLifePercent,remainPowerPercent,batteryTemperature', '0,99,85,30'),
        ('BATTERY.chargeLevel,BATTERY.voltage [V]', '85,15.2'),
        ('CENTER_BATTERY.fullCapacity,CENTER_BATTERY.relativeCapacity', '5000,85'),
        ('battery0.id,battery0.percentRemaining,battery0.timeRemaining', '0,85,600'),
        ('voltage_battery,battery_remaining', '12600,85'),
        ('Volt,RemPct', '12.6,85'),
        ('RxBt(V),Bat%(%)', '12.6,85'),
        ('lowBattery,SOC', '1,0.85'),
    ],
)
def test_the_charge_is_found_among_the_battery_columns_of_flight_apps(read, headings, cells):
    swarm = read(f'name,x,y,{headings}\na,0,0,{cells}\n', {'battery.min_master': 0.2})
    assert swarm.batteries.tolist() == [pytest.approx(0.85)]


@pytest.mark.parametrize(
    ('content', 'options'),
    [
        ('x,y,z,xy_valid\n100,20,-50,1', []),
        ('pos_ned_x,pos_ned_y,pos_ned_z\n100,20,-50', []),
        ('vehicle_odometry/x,vehicle_odometry/y,vehicle_odometry/z\n100,20,-50', []),
        ('north,east,down\n100,20,-50', []),
        ('north,east,up,xy_valid\n100,20,50,1', []),
        ('x,y,z\n100,20,-50', ['x=y', 'y=x', 'z=z [down]']),
        ('x,y,z,xy_valid\n100,20,-50,1', ['x=y', 'y=x', 'z=z [m down]']),
    ],
)
def test_north_east_down_becomes_east_north_up(read, content, options):
    assert read(content, named=options).coordinates.tolist() == [[20, 100, 50]]


@pytest.mark.parametrize(
    ('content', 'what'),
    [
        ('<?xml version="1.0"?>\n<gpx>\n<trkpt lat="47" lon="8"/>', 'a GPX file; convert'),
        ('1\n00:00:00,000 --> 00:00:00,033\n[latitude: 47] [longitude: 8]', 'an SRT'),
        ('$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M', 'an NMEA log'),
        ('FMT, 128, 89, FMT, BBnNZ, Type,Length,Name', "an ArduPilot log's text"),
        ('<?xml version="1.0"?>\n<kml>', 'a KML file; give it as area.file'),
        ('{\n "type": "FeatureCollection"}', 'a JSON file'),
        (b'ULog\x01\x12\x35\x01\0\0', 'a PX4 log; .* covcomp replay'),
        (b'\x10\x20\x03' + bytes(5) + b'\xb4\x01\x0e\0', 'a DJI flight record; export'),
    ],
)
def test_another_format_is_named_with_what_to_do(read, content, what):
    with pytest.raises(InputError, match=f'swarm.csv is {what}'):
        read(content)


def test_blank_lines_are_refused_past_their_limit_without_reading_on(monkeypatch):
    monkeypatch.setattr('covcomp_ros.files.swarms.table.MAX_BLANK_LINES', 1000)
    for start in [], ['name,x,y', 'a,1,2']:
        with pytest.raises(InputError, match='more blank lines than the limit of 1000'):
            SwarmReader(chain(start, repeat('')), 'flight.csv', Settings(), pytest.fail)


def test_named_columns_win_and_may_be_given_a_unit_or_left_out(read):
    content = 'tail,x,y,N,E,alt,rel,t\na,1,2,470000000,80000000,9,2500,0\n'
    named = ['name=TAIL', 'lat=N [degE7]', 'lon=E(degE7)', 'z=rel [mm]']
    swarm = read(content, named=named)
    np.testing.assert_allclose(swarm.coordinates, [[47, 8, 2.5]])
    assert (swarm.names, swarm.is_geodetic, read.warnings) == (['a'], True, [])
    assert read('t,x,y\n0,0,0\n1,3,0\n', named=['time=']).names == ['uav_0', 'uav_1']


@pytest.mark.parametrize(
    ('option', 'message'),
    [
        ('z=hieght', "no column is called 'hieght'; the nearest is 'height'"),
        ('x=eats', "no column is called 'eats'"),
        ('z=height [yd]', 'the unit of column'),
        ('speed=x', 'FIELD is one of name, x'),
        ('height', 'FIELD=HEADING'),
    ],
)
def test_a_wrong_column_option_is_refused(read, option, message):
    with pytest.raises(InputError, match=message):
        read('name,x,y,height\na,1,2,3\n', named=[option])


@pytest.mark.parametrize(
    ('heading', 'cells'),
    [
        ('battery', ['0.85', '']),
        ('battery', ['85 %', 'n/a']),
        ('battery_pct', ['85', '-1']),
        ('Battery (%)', ['85%', '']),
        ('battery %', ['85', 'NaN']),
        ('battery per cent', ['85', '']),
        ('BATTERY.chargeLevel [%]', ['85', '']),
    ],
)
def test_a_charge_is_a_share_unless_it_says_per_cent(read, heading, cells):
    content = f'name,x,y,{heading}\na,0,0,{cells[0]}\nb,0,0,{cells[1]}\n'
    np.testing.assert_allclose(read(content, {'battery.min_master': 0.2}).batteries, [0.85, np.nan])
    assert not read.warnings


def test_with_a_battery_limit_an_unclear_or_absent_charge_is_not_passed_over(read):
    limit = {'battery.min_worker': 0.2}
    with pytest.raises(InputError, match=r"line 2: .* --column 'battery=battery \[%\]'"):
        read('name,x,y,battery\na,0,0,85\n', limit)
    read('name,x,y\na,0,0\n', limit)
    read('name,x,y,battery0.id,battery0.volts\na,0,0,0,12\n', limit)
    assert 'bar no UAV' in read.warnings[0]
    assert 'is not read; if meant, and from 0 to 1' in read.warnings[1]


@pytest.mark.parametrize(
    ('headings', 'chosen', 'seconds'),
    [
        ('Time [msec]', 0, 1e-3),
        ('TimeUS', 0, 1e-6),
        ('time_boot_ms', 0, 1e-3),
        ('datetime(utc),time(millisecond)', 1, 1e-3),
        ('OSD.flyTime,OSD.flyTime [s]', 1, 1),
    ],
)
def test_the_time_column_is_found_with_its_unit(headings, chosen, seconds):
    time = SwarmReader([f'{headings},x,y'], 'flight.csv', Settings(), pytest.fail).columns['time']
    assert (time.index, time.scale) == (chosen, seconds)


def test_rows_come_as_a_stream_and_the_decimal_mark_is_remembered():
    lines = chain(['name;x;y', 'a;1,5;0'], repeat('a;1,234;0'))
    reader = SwarmReader(lines, 'flight.csv', Settings(), pytest.fail)
    assert [reader.read([next(reader.rows)]).coordinates[0, 0] for _ in 'ab'] == [1.5, 1.234]


def test_a_road_needs_only_x(read):
    assert read('name,x\ncar,5\n', {'dimensions': 1}).coordinates[0, :2].tolist() == [5, 0]


def test_limits_are_named(read):
    rows = ['name,x,y', *(f'u{index},{index},0' for index in range(5001))]
    assert len(read('\n'.join(rows[:-1])).names) == 5000
    with pytest.raises(InputError, match='limit of 5000'):
        read('\n'.join(rows))
    with pytest.raises(InputError, match='limit is 1000 columns'):
        read('name,x,y' + ',other' * 998)
    with pytest.raises(InputError, match=r'limit of 5 MB; .* covcomp replay'):
        read(CLEAN + ' ' * 5_000_000)


@pytest.fixture(scope='module')
def path(tmp_path_factory):
    return tmp_path_factory.mktemp('generated') / 'swarm.csv'


@seeded(100)
@given(
    uavs=st.dictionaries(
        st.text('aЖ机 ,;"\'$\\=', min_size=1).map(str.strip).filter(bool),
        st.tuples(*[st.integers(-(10**8), 10**8).map(lambda mm: mm / 1000)] * 2),
        max_size=5,
    ),
    style=st.sampled_from([(',', '.'), (';', ','), (';', '.'), ('\t', '.')]),
    encoding=st.sampled_from(['utf-8', 'utf-8-sig', 'utf-16']),
)
def test_what_a_spreadsheet_writes_is_read_back(path, uavs, style, encoding):
    (separator, mark), text = style, io.StringIO()
    rows = [[name, *(str(value).replace('.', mark) for value in uavs[name])] for name in uavs]
    csv.writer(text, delimiter=separator).writerows([['name', 'x', 'y'], *rows])
    path.write_bytes(text.getvalue().encode(encoding))
    swarm = read_swarm_file(str(path), Settings(), lambda _: None)
    assert dict(zip(swarm.names, map(tuple, swarm.coordinates[:, :2]), strict=True)) == uavs


@seeded(300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 30),
    st.binary(max_size=4)
    | st.sampled_from([b'"', b'\n', b';', b'\t', b',', b'\r', b'(', b'#', b' ']),
)
def test_a_damaged_file_is_read_or_refused_in_one_line(path, start, length, junk):
    path.write_bytes(CLEAN.encode()[:start] + junk + CLEAN.encode()[start + length :])
    try:
        swarm = read_swarm_file(str(path), Settings(), lambda _: None)
    except InputError as error:
        assert str(path) in str(error) and '\n' not in str(error)
    else:
        assert np.isfinite(swarm.coordinates[:, :2]).all()
