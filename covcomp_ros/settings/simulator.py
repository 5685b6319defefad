"""The simulator's parameters."""

from dataclasses import replace

from covcomp_ros.errors import InputError, brief
from covcomp_ros.settings import shared_rows as shared
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_UAVS
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.shared_rows import NAMES
from covcomp_ros.settings.values import ParameterValues

AREA_NAMES = (shared.POLYGON.name, shared.GEO_POLYGON.name, shared.AREA_FILE.name)

# fmt: off
SIMULATOR = (
    Parameter(
        'uav_count', 'int', 50, 'The UAVs are uav_0, uav_1, ...', limits=(0, MAX_UAVS),
        changeable=False),
    replace(shared.SEED, changeable=False),
    Parameter(
        'mobility', 'string', 'random_waypoint',
        'How the UAVs move. With `goals`, each flies to its `covcomp/goal`.',
        choices=('static', 'random_waypoint', 'flocks', 'goals'), changeable=False),
    Parameter('speed_mps', 'float', 15.0, 'How fast each UAV flies.', 'm/s', (0, 1e4)),
    Parameter(
        'climb_mps', 'float', 0.0,
        'Above 0, each UAV climbs and sinks through `area.z_range` at this speed.', 'm/s',
        (0, 1e4), changeable=False),
    Parameter(
        'flock_count', 'int', 5, 'The number of groups, for `flocks`.', limits=(1, MAX_UAVS),
        changeable=False),
    Parameter(
        'pose_rate_hz', 'float', 5.0, 'How often poses are published.', 'Hz', (0.01, 1000),
        changeable=False),
    Parameter(
        'clock_speed', 'float', 0.0,
        'Above 0, the simulator publishes `/clock`, at this multiple of real time.',
        limits=(0, 1000), changeable=False),
    replace(
        shared.DIMENSIONS, meaning='With 1 the swarm drives along a road; otherwise it flies.',
        changeable=False),
    replace(
        shared.POLYGON, changeable=False,
        meaning="Where the UAVs fly; it need not be convex. Unset, it is the paper's 10 km square, "
        'from 0 to 10000 in x and y.'),
    replace(shared.GEO_POLYGON, changeable=False),
    replace(shared.AREA_FILE, changeable=False),
    replace(shared.X_RANGE, changeable=False),
    replace(
        shared.Z_RANGE, meaning='The heights at which the UAVs fly. Unset, all are at 100 m.',
        changeable=False),
    replace(
        shared.ORIGIN, meaning='Where the local frame is, for `area.geo_polygon` and `area.file`.'),
    replace(shared.COMPUTE_RATE, meaning="The γ about which each UAV's own drifts."),
    Parameter(
        'compute_rates', 'floats', None,
        'The γ of uav_0, uav_1, ..., repeated as needed, in place of `compute_rate`. A UAV with 0 '
        'computes nothing.', 'tasks/s', (0, COMPUTE_RATE_LIMITS[1]),
        form='a list of numbers from 0 to 1e9'),
    Parameter(
        'compute_rate_drift', 'float', 0.1,
        'How far γ strays over minutes, as a share of `compute_rate`.', limits=(0, 0.99)),
    *shared.TASK,
    Parameter(
        'frame_s', 'float', 1.0, 'A frame of the schedule holds the tasks of this much time.', 's',
        (0.01, 3600)),
    *shared.RADIO,
    Parameter(
        'fading_db', 'float', 0.0,
        "The standard deviation of each link's slow fading about equation (18).", 'dB', (0, 40)),
    Parameter(
        'publish_link_rates', 'bool', False, 'Publish `uav_<i>/link_rates`, fading included.',
        changeable=False),
    Parameter(
        'mean_uptime_s', 'float', 0.0, 'Each UAV fails after this long on average; 0 is never.',
        's', (0, 1e9)),
    Parameter(
        'mean_downtime_s', 'float', 20.0,
        'A UAV that failed by chance revives after this long on average; 0 is never.', 's',
        (0, 1e9)),
    Parameter(
        'failed_uavs', 'strings', (), 'UAVs that are down for as long as they are listed.',
        form=NAMES),
    Parameter(
        'battery.endurance_s', 'float', 0.0,
        'How long a full battery lasts. With 0 there are no batteries, and none is published.',
        's', (0, 1e9), changeable=False),
    Parameter(
        'battery.lowest_start', 'float', 0.5,
        'Each UAV starts with a random charge between this and 1.', limits=(0, 1),
        changeable=False),
    Parameter(
        'battery.swap_s', 'float', 60.0,
        'A UAV with an empty battery is down this long, and returns with a full one; 0 is never.',
        's', (0, 1e9)),
    shared.FRAME_ID,
)
# fmt: on


class SimulatorSettings(ParameterValues):
    _table = SIMULATOR

    @property
    def uav_names(self) -> tuple[str, ...]:
        return tuple(f'uav_{index}' for index in range(self['uav_count']))

    def _check_together(self) -> None:
        strangers = sorted(set(self['failed_uavs']) - set(self.uav_names))
        if strangers:
            raise InputError(
                f'parameter failed_uavs holds {brief(strangers)}; it must name only the '
                f'{self["uav_count"]} simulated UAVs, which start at uav_0'
            )
        for name in (shared.GEO_POLYGON.name, shared.AREA_FILE.name):
            if self[name] and not self['origin']:
                raise InputError(
                    f'parameter origin is unset; with {name} it must be the latitude and '
                    'longitude of the frame in which the UAVs fly'
                )
        if self['climb_mps'] and (self['dimensions'] == 1 or not self['area.z_range']):
            raise InputError(
                'parameter climb_mps is set, but the UAVs have no heights to climb through; '
                'set area.z_range to the lowest and the highest, with dimensions 2 or 3'
            )
