"""The simulator's parameters."""

from dataclasses import replace

from covcomp_ros.settings.errors import InputError, brief
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.shared_rows import (
    COMPUTE_RATE,
    DIMENSIONS,
    FRAME_ID,
    GEO_POLYGON,
    NAMES,
    ORIGIN,
    POLYGON,
    RADIO,
    SEED,
    TASK,
    X_RANGE,
    Z_RANGE,
)
from covcomp_ros.settings.values import ParameterValues

# fmt: off
SIMULATOR = (
    Parameter(
        'uav_count', 'int', 50, 'The UAVs are uav_0, uav_1, ...', limits=(0, MAX_UAVS),
        changeable=False),
    replace(SEED, changeable=False),
    Parameter(
        'mobility', 'string', 'random_waypoint', 'How the UAVs move.',
        choices=('static', 'random_waypoint', 'flocks'), changeable=False),
    Parameter('speed_mps', 'float', 15.0, 'How fast each UAV flies.', 'm/s', (0, 1e4)),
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
        DIMENSIONS, meaning='With 1 the swarm drives along a road; otherwise it flies.',
        changeable=False),
    replace(
        POLYGON, changeable=False,
        meaning="Where the UAVs fly; it need not be convex. Unset, it is the paper's 10 km square, "
        'from 0 to 10000 in x and y.'),
    replace(GEO_POLYGON, changeable=False),
    replace(X_RANGE, changeable=False),
    replace(
        Z_RANGE, meaning='The heights at which the UAVs fly. Unset, all are at 100 m.',
        changeable=False),
    replace(ORIGIN, meaning='Where the local frame is, for `area.geo_polygon`.'),
    replace(COMPUTE_RATE, meaning="The γ about which each UAV's own drifts."),
    Parameter(
        'compute_rate_drift', 'float', 0.1,
        'How far γ strays over minutes, as a share of `compute_rate`.', limits=(0, 0.99)),
    *TASK,
    Parameter(
        'frame_s', 'float', 1.0, 'A frame of the schedule holds the tasks of this much time.', 's',
        (0.01, 3600)),
    *RADIO,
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
    FRAME_ID,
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
        if self['area.geo_polygon'] and not self['origin']:
            raise InputError(
                'parameter origin is unset; with area.geo_polygon it must be the latitude and '
                'longitude of the frame in which the UAVs fly'
            )
