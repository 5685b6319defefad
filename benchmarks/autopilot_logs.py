"""Write logs as autopilots and ground stations do, for benchmarks and tests.

Each writer takes samples of (seconds since boot, latitude, longitude, altitude, charge), and gives
the log in pieces. ``filler`` is the number of sensor messages after each sample.
"""

import struct

from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import common as mavlink2

GPS_EPOCH_S, LEAP_SECONDS = 315_964_800, 18


def ulog_message(kind, body):
    return struct.pack('<HB', len(body), ord(kind)) + body


def ulog(samples, boot_s=None, system=1, filler=0):
    """``boot_s`` is in seconds since 1970. With None, GPS gives no time."""
    topics = {
        'vehicle_global_position': 'double lat;double lon;float alt;',
        'battery_status': 'float remaining;bool connected;',
        'vehicle_gps_position': 'uint64_t time_utc_usec;',
        'sensor_combined': 'float[9] values;',
    }
    yield b'ULog\x01\x12\x35\x01' + bytes(8)
    for name, fields in topics.items():
        yield ulog_message('F', f'{name}:uint64_t timestamp;{fields}'.encode())
    yield ulog_message('P', b'\x12int32_t MAV_SYS_ID' + struct.pack('<i', system))
    for key, name in enumerate(topics):
        yield ulog_message('A', struct.pack('<BH', 0, key) + name.encode())
    for time_s, lat, lon, alt, charge in samples:
        time_us, utc_us = round(time_s * 1e6), round((boot_s + time_s) * 1e6) if boot_s else 0
        yield ulog_message('D', struct.pack('<HQf?', 1, time_us, charge, True))
        yield ulog_message('D', struct.pack('<HQddf', 0, time_us, lat, lon, alt))
        yield ulog_message('D', struct.pack('<HQQ', 2, time_us, utc_us))
        yield ulog_message('D', struct.pack('<HQ36x', 3, time_us)) * filler
        yield ulog_message('S', b'\x2f\x73\x13\x20\x25\x0c\xbb\x12')


def dataflash_type(number, name, types, layout, columns):
    """Its FMT packet, and a function that packs its messages."""
    texts = (text.encode() for text in (name, types, columns))
    size = 3 + struct.calcsize(f'<{layout}')
    definition = b'\xa3\x95\x80' + struct.pack('<BB4s16s64s', number, size, *texts)
    return definition, lambda *values: b'\xa3\x95' + struct.pack(f'<B{layout}', number, *values)


def dataflash(samples, boot_s=None, system=1, filler=0):
    definitions, (_, parm, pos, gps, bat, imu) = zip(
        dataflash_type(128, 'FMT', 'BBnNZ', 'BB4s16s64s', 'Type,Length,Name,Format,Columns'),
        dataflash_type(1, 'PARM', 'QNf', 'Q16sf', 'TimeUS,Name,Value'),
        dataflash_type(2, 'POS', 'QLLf', 'Qiif', 'TimeUS,Lat,Lng,Alt'),
        dataflash_type(3, 'GPS', 'QBBIHLLe', 'QBBIHiii', 'TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt'),
        dataflash_type(4, 'BAT', 'QBB', 'QBB', 'TimeUS,Inst,RemPct'),
        dataflash_type(5, 'IMU', 'Qffffff', 'Q6f', 'TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ'),
        strict=True,
    )
    yield b''.join(definitions) + parm(0, b'SYSID_THISMAV', system)
    for time_s, lat, lon, alt, charge in samples:
        time_us, fix = round(time_s * 1e6), (round(lat * 1e7), round(lon * 1e7))
        gps_ms = round((boot_s + time_s + LEAP_SECONDS - GPS_EPOCH_S) * 1e3) if boot_s else 0
        week, week_ms = divmod(gps_ms, 7 * 86_400_000)
        yield bat(time_us, 0, round(100 * charge)) + pos(time_us, *fix, alt)
        # The receiver is some metres off the estimate.
        yield gps(time_us, 0, 3, week_ms, week, *fix, round(100 * alt) + 500)
        yield imu(time_us, *[0] * 6) * filler


def tlog(samples, boot_s, system=1, filler=0, version=2, kind=mavlink2.MAV_TYPE_QUADROTOR, mode=3):
    link = (mavlink1 if version == 1 else mavlink2).MAVLink(None, system, 1)
    heartbeat = link.heartbeat_encode(kind, mavlink2.MAV_AUTOPILOT_ARDUPILOTMEGA, 129, mode, 4)
    attitude = link.attitude_encode(1, *[0.5] * 6).pack(link)
    for time_s, lat, lon, alt, charge in samples:
        stamp = struct.pack('>Q', round((boot_s + time_s) * 1e6))
        fix = round(lat * 1e7), round(lon * 1e7), round(alt * 1e3)
        status = link.sys_status_encode(*[0] * 6, round(100 * charge), *[0] * 6)
        for message in status, link.global_position_int_encode(0, *fix, *[0] * 5), heartbeat:
            yield stamp + message.pack(link)
        yield (stamp + attitude) * filler
