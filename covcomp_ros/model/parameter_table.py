"""Every parameter, declared once. Nodes, CLI, validation and the reference page read this."""

import re
from dataclasses import replace

from covcomp_ros.model import parameter_forms as forms
from covcomp_ros.model.parameter import Parameter
from covcomp_ros.model.swarm import COMPUTE_RATE_LIMITS, MAX_COORDINATE_M, MAX_UAVS

_COORDINATE = (-MAX_COORDINATE_M, MAX_COORDINATE_M)
_NAMES = 'a list of UAV names'
_RANGE = 'two numbers: low, high'


def _message_type_flaw(name: str) -> str | None:
    return None if re.fullmatch(r'(\w+/(msg/)?\w+)?', name, re.ASCII) else 'no type name'


# One row reads best as one short paragraph.
# fmt: off
SEED = Parameter(
    'seed', 'int', 0, 'Seeds every random choice.', limits=(0, 2**32 - 1))
FRAME_ID = Parameter(
    'frame_id', 'string', 'map', 'The name of the shared ENU frame in published messages.')
COMPUTE_RATE = Parameter(
    'compute_rate', 'float', 1 / 5.4, 'γ of a UAV that reports none.', 'tasks/s',
    COMPUTE_RATE_LIMITS)
POLYGON = Parameter(
    'area.polygon', 'floats', None,
    'The area to watch; it need not be convex. Unset, the area is what the whole swarm covers.',
    'm', _COORDINATE, form='x0, y0, x1, y1, ... of a ring that does not cross itself',
    find_flaw=forms.polygon_flaw)
GEO_POLYGON = Parameter(
    'area.geo_polygon', 'floats', None, 'The area in WGS 84, in place of `area.polygon`.',
    'degrees', (-360, 360),
    form='lat0, lon0, lat1, lon1, ... of a ring that does not cross itself',
    find_flaw=forms.geo_polygon_flaw)
ORIGIN = Parameter(
    'origin', 'floats', None, 'Where the local frame is. Unset, it is the first fix.',
    'degrees, m', (-1e5, 1e5), form='latitude, longitude and optionally altitude',
    find_flaw=forms.origin_flaw, changeable=False)
X_RANGE = Parameter(
    'area.x_range', 'floats', None,
    "The road, when `dimensions` is 1. Unset, it is the polygon's extent in x.",
    'm', _COORDINATE, form=_RANGE, find_flaw=forms.range_flaw)
Z_RANGE = Parameter(
    'area.z_range', 'floats', None, 'The heights above the polygon, when `dimensions` is 3.',
    'm', _COORDINATE, form=_RANGE, find_flaw=forms.range_flaw)
DIMENSIONS = Parameter(
    'dimensions', 'int', 2, 'A master covers an interval of x (1), a disc (2) or a ball (3).',
    limits=(1, 3))

TASK = (
    Parameter('task.input_bits', 'float', 4e6, 'b0, the size of one task.', 'bit', (0, 1e15)),
    Parameter('task.output_bits', 'float', 0.0, 'b1, the size of its result.', 'bit', (0, 1e15)),
    Parameter(
        'task.arrival_rate', 'float', 1.0, 'R_T, the tasks that each master produces.',
        'tasks/s', (0, 1e9)),
)

RADIO = (
    Parameter('radio.bandwidth_hz', 'float', 1e6, 'B in equation (18).', 'Hz', (1, 1e12)),
    Parameter('radio.tx_power_dbm', 'float', 0.0, 'P, the transmit power.', 'dBm', (-200, 200)),
    Parameter(
        'radio.noise_density_dbm_hz', 'float', -170.0, 'N0, the noise density.', 'dBm/Hz',
        (-300, 100)),
    Parameter('radio.wavelength_m', 'float', 1 / 3, 'λc, of the carrier.', 'm', (1e-9, 1e5)),
    Parameter(
        'radio.reference_distance_m', 'float', 10.0, 'd0, where free-space loss ends.', 'm',
        (1e-3, 1e6)),
    Parameter(
        'radio.path_loss_exponent', 'float', 2.5, 'r; 2 is free space.', limits=(0.1, 10)),
)

PLANNER = (
    Parameter(
        'objective', 'string', 'max_coverage',
        'Maximise C with R ≥ `task.arrival_rate`, R with C ≥ `min_coverage`, or R + λC.',
        choices=('max_coverage', 'max_rate', 'weighted')),
    Parameter('coverage_weight', 'float', 0.5, 'λ, for `weighted`.', 'tasks/s', (0, 1e9)),
    Parameter('min_coverage', 'float', 0.9, 'The least C, for `max_rate`.', limits=(0, 1)),
    Parameter(
        'solver', 'string', 'refined', 'The search that chooses roles.',
        choices=('algorithm1', 'refined', 'exact')),
    Parameter(
        'time_budget_s', 'float', 0.25,
        "The limit for one solve, set-up included. 0 runs to the solver's own end, repeatably.",
        's', (0, 86400)),
    SEED,
    Parameter('required_masters', 'strings', (), 'UAVs that must sense.', form=_NAMES),
    Parameter('excluded_masters', 'strings', (), 'UAVs that must not sense.', form=_NAMES),
    DIMENSIONS,
    Parameter('coverage_radius_m', 'float', 2000.0, 'D, how far a master sees.', 'm', (1e-3, 1e7)),
    POLYGON,
    GEO_POLYGON,
    X_RANGE,
    Z_RANGE,
    ORIGIN,
    COMPUTE_RATE,
    *TASK,
    *RADIO,
    Parameter(
        'pose_topics', 'strings', ('{name}/pose',), 'Where poses come from.',
        form='a list of topics, templates with {name} and *, or name=topic entries',
        find_flaw=forms.pose_topics_flaw, changeable=False),
    Parameter(
        'offsets.<name>', 'floats', None, "That UAV's own origin in the shared frame.", 'm',
        _COORDINATE, form='three numbers: x, y, z', find_flaw=forms.point_flaw),
    Parameter('plan_period_s', 'float', 1.0, 'The time between plans.', 's', (0.01, 86400)),
    Parameter(
        'pose_timeout_s', 'float', 2.0, 'A UAV silent for this long leaves the plan, at once.',
        's', (0.01, 86400)),
    Parameter(
        'switch_margin', 'float', 0.02, 'The relative gain that a change of roles must bring.',
        limits=(0, 1000)),
    FRAME_ID,
)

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
        form=_NAMES),
    FRAME_ID,
)

DISPATCHER = (
    Parameter(
        'task_type', 'string', '',
        'The type of `tasks`, such as sensor_msgs/msg/CompressedImage. Unset, it is discovered.',
        form='a message type, spelt package/msg/Name', find_flaw=_message_type_flaw,
        changeable=False),
    Parameter(
        'keep_worker_tasks', 'bool', False,
        "Keep a worker's own tasks on board. Otherwise they are dropped, as in the paper."),
    Parameter(
        'queue_depth', 'int', 1000,
        'The tasks that may wait in each queue: `tasks`, and the `covcomp/work` of each member.',
        limits=(1, 5000), changeable=False),
)
# fmt: on
