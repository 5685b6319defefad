"""What a swarm with no tasks puts on the air, from real nodes on separate hosts. Linux, as root.

python -m benchmarks.idle_traffic [--uavs 5 10 20] [--planners one standby] [--seconds 15]

Each UAV is a host with a dispatcher, its handler, and a node that sends ten poses a second. Either
a further host has the one planner, or every UAV has a standby.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

from covcomp_ros.dispatch.outbox import LINGER_S
from covcomp_ros.views.tables import table_lines

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.hosts import DDS_OVER_THE_BRIDGE, bridged_hosts
from support.ros_process import Process, node_command
from support.shared import REPOSITORY

# A quarter of the UAVs become masters, and the others their workers.
PLANNER = {'task.arrival_rate': 3.0, 'task.input_bits': 1e4, 'time_budget_s': 0.05}
DISPATCHER = {'handler': 'support.handlers:echo', 'compute_rate': 1.0}
ENVIRONMENT = {**DDS_OVER_THE_BRIDGE, 'PYTHONPATH': str(REPOSITORY / 'test')}
MEASURED_S = 15  # a multiple of the 3 s after which DDS repeats its announcements
# One 802.11 frame waits DIFS and a mean backoff, and has a preamble, SIFS and an acknowledgement.
FRAME_OVERHEAD_S = (34 + 67.5 + 20 + 16 + 44) * 1e-6
WIFI_HEADER_BYTES = 22  # more than Ethernet's
RATES_BPS = (6e6, 24e6)
ALONE = 'working alone'


@contextmanager
def idle_swarm(uav_count, has_standbys, spare_hosts=0):
    """Yield the hosts, once the roles have settled."""
    with ExitStack() as stack:
        hosts = stack.enter_context(bridged_hosts(uav_count + (not has_standbys) + spare_hosts))
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        variables = {**ENVIRONMENT, 'ROS_LOG_DIR': str(logs)}

        def start(host, name, command):
            process = Process(host.command(command), logs / f'{name}.log', variables)
            return stack.enter_context(closing(process))

        dispatchers = []
        for index, host in enumerate(hosts[:uav_count]):
            name, camera = f'uav_{index}', REPOSITORY / 'test' / 'support' / 'numbered_camera.py'
            start(host, f'{name}_camera', [sys.executable, camera, name, 300 * (index + 1)])
            command = node_command('dispatcher', DISPATCHER, namespace=name)
            dispatchers.append(start(host, name, command))
        for index, host in enumerate(hosts[:uav_count] if has_standbys else [hosts[uav_count]]):
            command = node_command('planner', {**PLANNER, 'standby': has_standbys})
            start(host, f'planner_{index}', command)
        wait_for_steady_roles(dispatchers)
        yield hosts
        assert ALONE not in map(role_of, dispatchers), 'a UAV has lost its role'


def wait_for_steady_roles(dispatchers):
    """A master listens to its former workers for a while."""
    roles, since_s = None, time.monotonic()
    give_up_s = since_s + 600
    while time.monotonic() - since_s < LINGER_S + 2:
        assert time.monotonic() < give_up_s, f'the roles do not settle: {roles}'
        time.sleep(1)
        earlier, roles = roles, [*map(role_of, dispatchers)]
        if roles != earlier or ALONE in roles:
            since_s = time.monotonic()


def role_of(dispatcher):
    return [ALONE, *re.findall(rf'\]: (master.*|worker(?=:)|{ALONE})', dispatcher.log)][-1]


def sent_by(hosts):
    """Packets and bytes so far, with Ethernet's headers. A multicast counts once."""
    tables = (Path(f'/proc/{host.pid}/net/dev').read_text() for host in hosts)
    rows = np.array([table.partition('eth0:')[2].split()[:16] for table in tables], int)
    return rows[:, [9, 8]].sum(axis=0)


def traffic_of(hosts, seconds):
    """As cells: packets/s, kbit/s, and the airtime at each rate."""
    before, began_s = sent_by(hosts), time.monotonic()
    time.sleep(seconds)
    packets, size = (sent_by(hosts) - before) / (time.monotonic() - began_s)
    bits = 8 * (size + packets * WIFI_HEADER_BYTES)
    airtimes = [f'{packets * FRAME_OVERHEAD_S + bits / rate:.1%}' for rate in RATES_BPS]
    return [f'{packets:.0f}', f'{8e-3 * size:.0f}', *airtimes]


def row_for(uav_count, planners, seconds):
    with idle_swarm(uav_count, planners == 'standby') as hosts:
        return [str(uav_count), planners, *traffic_of(hosts, seconds)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('--uavs', type=int, nargs='+', default=[5, 10, 20])
    both = ['one', 'standby']
    parser.add_argument('--planners', choices=both, nargs='+', default=both)
    parser.add_argument('--seconds', type=float, default=MEASURED_S)
    options = parser.parse_args()
    os.environ['OPENBLAS_NUM_THREADS'] = '1'
    airtimes = [f'airtime at {rate / 1e6:g} Mbit/s' for rate in RATES_BPS]
    rows = [['UAVs', 'planners', 'packets/s', 'kbit/s', *airtimes]]
    for uav_count in options.uavs:
        rows += [row_for(uav_count, planners, options.seconds) for planners in options.planners]
    print(*table_lines(rows, '><>>>>'), sep='\n')


if __name__ == '__main__':
    main()
