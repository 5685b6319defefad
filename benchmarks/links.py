"""Frames between real dispatchers on separate hosts, beside plain ZeroMQ. Linux, as root.

python -m benchmarks.links [--kb 300 1000] [--links clean thin 1% 5%] [--transport auto]

Two frames a second go to a worker that takes 12 ms for each. They fill a thin link to 40%. Loss is
of IP packets, in both directions. ZeroMQ has a pair of hosts of its own, and sends in the gaps.
Latency runs from when the sender has a frame until it has the answer. `from the camera` adds ROS's
two hops on board, which ZeroMQ does not make.
"""

import argparse
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import zmq

from covcomp_ros.views.tables import table_lines

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.hosted import Camera
from support.hosts import bridged_hosts
from support.linked_pair import linked_pair

RATE_HZ, TASK_S, THIN_LOAD = 2, 0.012, 0.4
# A frame counts as delivered if its result is back this long after the last frame was taken.
GRACE_S = 1.5
LOSS_PERCENT = {'clean': 0, 'thin': 0, '1%': 1, '5%': 5}
PLAIN = [sys.executable, str(Path(__file__).with_name('plain_zeromq.py'))]


def start_plain_zeromq(stack):
    master, worker = hosts = stack.enter_context(bridged_hosts(2))
    public_key, secret_key = (key.decode() for key in zmq.curve_keypair())
    Camera(stack, worker.command([*PLAIN, 'worker', secret_key, str(TASK_S)]))
    return hosts, Camera(stack, master.command([*PLAIN, 'master', public_key, worker.address]))


def spoil(hosts, link, size_bytes):
    for host in hosts:
        host.lose_packets(LOSS_PERCENT[link])
    hosts[1].limit_rate(size_bytes * 8e-6 * RATE_HZ / THIN_LOAD if link == 'thin' else None)


def measure(rigs, link, size_bytes, count):
    """For each rig: the frames delivered, their median latency, and the bytes for each byte."""
    before = []
    for hosts, _ in rigs:
        spoil(hosts, link, size_bytes)
        before.append(sum(host.sent_bytes() for host in hosts))
    began_s = time.monotonic()
    for _, camera in rigs:
        camera.start(count, size_bytes, RATE_HZ)
        time.sleep(1 / RATE_HZ / len(rigs))
    for turn, (hosts, camera) in enumerate(rigs):
        end_s = began_s + (count - 1 + turn / len(rigs)) / RATE_HZ + GRACE_S
        time.sleep(max(end_s - time.monotonic(), 0))
        done = [one for one in camera.outcomes if one['status'] == 'completed']
        sent_bytes = sum(host.sent_bytes() for host in hosts) - before[turn]
        yield f'{len(done)}/{count}'
        for key in ['latency_s'] if turn else ['latency_s', 'delay_s']:
            yield f'{np.median([one[key] for one in done]) * 1e3:.0f} ms' if done else '-'
        yield f'{sent_bytes / (count * size_bytes):.2f}'


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('--kb', type=int, nargs='+', default=[300, 1000])
    parser.add_argument('--links', nargs='+', choices=LOSS_PERCENT, default=list(LOSS_PERCENT))
    parser.add_argument('--frames', type=int, default=30)
    parser.add_argument('--transport', choices=['auto', 'dds'], default='auto')
    options = parser.parse_args()
    figures = ['delivered', 'median', 'from the camera', 'bytes/byte']
    rows = [['frame', 'link', *figures, 'ZeroMQ: delivered', 'median', 'bytes/byte']]
    with ExitStack() as stack:
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        pair = stack.enter_context(linked_pair(logs))
        pair.start({'task_transport': options.transport}, {'TASK_TIME_S': str(TASK_S)})
        rigs = [(pair.hosts, pair.camera), start_plain_zeromq(stack)]
        pair.wait_for_transport('dds' if options.transport == 'dds' else 'tcp')
        pair.carry(2, 1000, RATE_HZ)
        for kb in options.kb:
            for link in options.links:
                rows.append([f'{kb} kB', link, *measure(rigs, link, kb * 1000, options.frames)])
                for hosts, _ in rigs:  # so that no late frame counts in the next row
                    spoil(hosts, 'clean', 0)
                pair.wait_for(lambda: all(len(one.outcomes) >= options.frames for _, one in rigs))
    print(*table_lines(rows, '<<>>>>>>>'), sep='\n')


if __name__ == '__main__':
    main()
