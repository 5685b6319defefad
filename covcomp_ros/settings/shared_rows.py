"""The parameters that more than one node has."""

from covcomp_ros.settings import forms
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_COORDINATE_M
from covcomp_ros.settings.parameter import Parameter

COORDINATE = (-MAX_COORDINATE_M, MAX_COORDINATE_M)
NAMES = 'a list of UAV names'
_RANGE = 'two numbers: low, high'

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
    'm', COORDINATE, form='x0, y0, x1, y1, ... of a ring that does not cross itself',
    find_flaw=forms.polygon_flaw)
GEO_POLYGON = Parameter(
    'area.geo_polygon', 'floats', None, 'The area in WGS 84, in place of `area.polygon`.',
    'degrees', (-360, 360),
    form='lat0, lon0, lat1, lon1, ... of a ring that does not cross itself',
    find_flaw=forms.geo_polygon_flaw)
AREA_FILE = Parameter(
    'area.file', 'string', None,
    'The area, from a GeoJSON, KML, KMZ, QGroundControl or Mission Planner file. '
    'End it with `#name` to choose among several areas in the file.')
ORIGIN = Parameter(
    'origin', 'floats', None, 'Where the local frame is. Unset, it is the first fix.',
    'degrees, m', (-1e5, 1e5), form='latitude, longitude and optionally altitude',
    find_flaw=forms.origin_flaw, changeable=False)
X_RANGE = Parameter(
    'area.x_range', 'floats', None,
    "The road, when `dimensions` is 1. Unset, it is the polygon's extent in x.",
    'm', COORDINATE, form=_RANGE, find_flaw=forms.range_flaw)
Z_RANGE = Parameter(
    'area.z_range', 'floats', None, 'The heights above the polygon, when `dimensions` is 3.',
    'm', COORDINATE, form=_RANGE, find_flaw=forms.range_flaw)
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
    Parameter(
        'radio.frequency_hz', 'float', None,
        "The carrier's frequency. If set, it replaces `radio.wavelength_m`.", 'Hz', (3e3, 3e17)),
    Parameter(
        'radio.efficiency', 'float', 1.0, 'The share of equation (18) that a real radio delivers.',
        limits=(1e-6, 1)),
    Parameter(
        'radio.max_rate_bps', 'float', None, "The radio's highest goodput.", 'bit/s', (1, 1e15)),
    Parameter(
        'radio.min_snr_db', 'float', None,
        'A link is dead below this signal-to-noise ratio.', 'dB', (-200, 200)),
    Parameter(
        'radio.max_hops', 'int', 1,
        'For a mesh network that forwards packets itself: the most links that a task may cross.',
        limits=(1, 1000)),
    Parameter(
        'radio.channel', 'string', 'orthogonal',
        'Whether each link has a channel of its own, as in the paper, or links take turns on one.',
        choices=('orthogonal', 'shared')),
    Parameter(
        'radio.airtime', 'float', 0.6,
        'The share of time in which a shared channel may carry tasks.', limits=(0, 1)),
    Parameter(
        'radio.interference_range_m', 'float', None,
        'Masters further apart than this do not share the channel. 0 gives each cluster its own. '
        'Unset, all share one.', 'm', (0, 1e9)),
)
# fmt: on
