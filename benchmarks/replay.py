"""The memory of `covcomp replay`: for a flight that is ten times as long, and for logs of 200 MB.

Run as `python -m benchmarks.replay [length] [ulg] [bin] [tlog]`. It needs the `replay` extra.
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from benchmarks.autopilot_logs import dataflash, tlog, ulog

UAV_COUNT, RATE_HZ = 20, 10
DURATIONS_S = (120, 1200)
OPTIONS = ['-p', 'coverage_radius_m:=150', '-p', 'time_budget_s:=0.005']
POSE = 'geometry_msgs/msg/Pose'
LOG_WRITERS = {'ulg': ulog, 'bin': dataflash, 'tlog': tlog}
LOG_BYTES, LOG_DURATION_S = 200e6, 1800


def samples(duration_s):
    """(time, name, x, y) of UAVs that circle one centre, each at its own speed."""
    for step in range(duration_s * RATE_HZ):
        for uav in range(UAV_COUNT):
            radius_m, angle = 100 + 20 * uav, uav + step / RATE_HZ / (20 + uav)
            x, y = radius_m * math.cos(angle), radius_m * math.sin(angle)
            yield step / RATE_HZ, f'uav_{uav}', x, y


def write_table(path, duration_s):
    with open(path, 'w') as file:
        file.write('time,name,x,y\n')
        file.writelines('{},{},{:.2f},{:.2f}\n'.format(*row) for row in samples(duration_s))


def write_bag(path, duration_s, storage):
    store = get_typestore(Stores.ROS2_JAZZY)
    pose = store.deserialize_cdr(b'\0\1\0\0' + bytes(56), POSE)
    pose.orientation.w = 1.0
    with Writer(path, version=9, storage_plugin=StoragePlugin[storage]) as writer:
        topics = {
            f'uav_{uav}': writer.add_connection(f'/uav_{uav}/pose', POSE, typestore=store)
            for uav in range(UAV_COUNT)
        }
        for time_s, name, pose.position.x, pose.position.y in samples(duration_s):
            writer.write(topics[name], round(time_s * 1e9), store.serialize_cdr(pose, POSE))


def write_log(path, write):
    """One UAV, with as many sensor messages between its positions as fill the log."""
    times_s = [step / RATE_HZ for step in range(LOG_DURATION_S * RATE_HZ)]
    track = [(s, 47 + math.sin(s / 60) / 1e3, 8, 450, 1 - s / 3600) for s in times_s]
    plain, filled = (len(b''.join(write(track[:1], 1.7e9, filler=count))) for count in (0, 1))
    with open(path, 'wb') as file:
        filler = round(LOG_BYTES / len(track) / (filled - plain))
        file.writelines(write(track, 1.7e9, filler=filler))


def measure(flight, *options):
    """The peak memory in MB, and the CPU time in seconds, of one replay."""
    command = [sys.executable, '-m', 'covcomp_ros.cli.main', 'replay', flight, *options]
    process = subprocess.Popen(
        [*command, *OPTIONS], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime


def compare_lengths():
    print(f'{UAV_COUNT} UAVs at {RATE_HZ} Hz, with --plot and {" ".join(OPTIONS)}')
    print('format   flight (s)  peak memory (MB)  CPU time (s)')
    for kind in ('table', 'SQLITE3', 'MCAP'):
        for duration_s in DURATIONS_S:
            with tempfile.TemporaryDirectory() as folder:
                flight = Path(folder, 'flight')
                if kind == 'table':
                    write_table(flight, duration_s)
                else:
                    write_bag(flight, duration_s, kind)
                memory_mb, cpu_s = measure(flight, '--plot', Path(folder, 'flight.png'))
            print(f'{kind:7}  {duration_s:10}  {memory_mb:16.0f}  {cpu_s:12.0f}', flush=True)


def replay_a_large_log(suffix):
    with tempfile.TemporaryDirectory() as folder:
        write_log(log := Path(folder, f'flight.{suffix}'), LOG_WRITERS[suffix])
        memory_mb, cpu_s = measure(log, '-p', 'plan_period_s:=10')
        print(
            f'{log.stat().st_size / 1e6:.0f} MB of .{suffix}, {LOG_DURATION_S} s of flight: '
            f'peak memory {memory_mb:.0f} MB, CPU time {cpu_s:.0f} s',
            flush=True,
        )


def main():
    for part in sys.argv[1:] or ['length', *LOG_WRITERS]:
        compare_lengths() if part == 'length' else replay_a_large_log(part)


if __name__ == '__main__':
    main()
