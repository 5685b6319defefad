"""A real planner and real dispatchers, each on a host of its own. All share one channel."""

import time
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from support.ground_watch import PLANS
from support.hosted import FRAME_HANDLER, PATIENCE_S, Camera, Printer, start_node, support_command
from support.hosts import bridged_hosts, share_channel
from support.ros_process import node_command

CHANNEL_MBIT_PER_S = 40
# What is left of the channel after the headers of TCP, IP and Ethernet, and TCP's acknowledgements.
GOODPUT_BPS = CHANNEL_MBIT_PER_S * 1e6 * 1448 / (1514 + 66 / 2)
RADIO = {'radio.channel': 'shared', 'radio.bandwidth_hz': 2e7, 'radio.max_rate_bps': GOODPUT_BPS}
_ENDLESS = 10**9


class Uav(NamedTuple):
    position: tuple[float, float, float]
    compute_rate: float  # its handler sleeps, since UAVs do not share their cores


class FlyingTeam:
    def __init__(self, stack, log_folder, uavs, dispatcher_parameters):
        self._stack, self._log_folder, self.planner = stack, log_folder, None
        *hosts, self._ground_host = all_hosts = stack.enter_context(bridged_hosts(len(uavs) + 1))
        share_channel(all_hosts, CHANNEL_MBIT_PER_S)
        self.hosts, self.cameras = dict(zip(uavs, hosts, strict=True)), {}
        for (name, uav), host in zip(uavs.items(), hosts, strict=True):
            parameters = {**FRAME_HANDLER, 'compute_rate': uav.compute_rate}
            parameters |= dispatcher_parameters
            command = node_command('dispatcher', parameters, namespace=name)
            variables = {'TASK_TIME_S': str(1 / uav.compute_rate)}
            start_node(stack, host, command, log_folder / f'{name}.log', variables)
            command = support_command(host, 'frame_camera', name, *uav.position)
            self.cameras[name] = Camera(stack, command)
        self._ground = Printer(stack, support_command(self._ground_host, 'ground_watch'))

    def start_planner(self, parameters, arguments=()):
        """In place of any other. Return its first stable plan for the whole team."""
        if self.planner:
            self.planner.close()
        log_path = self._log_folder / f'planner_{parameters.get("sharing", "clusters")}.log'
        command = node_command('planner', parameters, arguments=arguments)
        self.planner = start_node(self._stack, self._ground_host, command, log_path)
        return self.wait_for(PLANS, lambda p: p['stable'] and len(p['uavs']) == len(self.hosts))

    def film(self, names, size_bytes, rate_hz):
        """These cameras fire together, from now on."""
        for name in names:
            self.cameras[name].start(_ENDLESS, size_bytes, rate_hz)

    def heard(self, kind, since_s=0.0):
        """What ground_watch.py has printed."""
        documents = self._ground.documents
        return [one for one in documents if one['kind'] == kind and one['at_s'] >= since_s]

    def wait_for(self, kind, condition):
        """The first that meets the condition, from now on."""
        since_s = time.monotonic()
        while not (found := next(filter(condition, self.heard(kind, since_s)), None)):
            is_in_time = time.monotonic() < since_s + PATIENCE_S
            assert is_in_time, (self.heard(kind)[-1:], self.planner and self.planner.log)
            time.sleep(0.25)
        return found


@contextmanager
def flying_team(log_folder, uavs, dispatcher_parameters=None):
    with ExitStack() as stack:
        yield FlyingTeam(stack, log_folder, uavs, dispatcher_parameters or {})


def in_a_row(masters, workers):
    """The UAVs, and the planner's parameters. Masters are too slow for their own cameras."""
    rates = dict.fromkeys(masters, 2.0) | dict.fromkeys(workers, 5.0)
    uavs = {name: Uav((30.0 * i, 10.0, 50.0), rates[name]) for i, name in enumerate(rates, 1)}
    roles = {'required_masters': masters, 'excluded_masters': workers, 'coverage_radius_m': 100.0}
    return uavs, RADIO | roles


def tasks_of(size_bytes, rate_hz):
    return {'task.input_bits': 8.0 * size_bytes, 'task.arrival_rate': float(rate_hz)}


def share_of(plan, name):
    """Of one camera's frames, summed over all masters."""
    return sum(cluster['task_fractions'].get(name, 0) for cluster in plan['clusters'])


def is_delivered(plan, rate_hz):
    """Every master keeps up, with less than a second's frames unfinished."""
    deliveries = [cluster.get('delivery') for cluster in plan['clusters']]
    return plan['stable'] and all(
        one and one['delivered_rate'] > 0.9 * rate_hz and one['backlog'] < rate_hz
        for one in deliveries
    )
