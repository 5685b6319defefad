"""The planner's parameters."""

from collections.abc import Sequence

from covcomp_ros.errors import InputError, brief
from covcomp_ros.settings import forms
from covcomp_ros.settings import shared_rows as shared
from covcomp_ros.settings.other_nodes import is_known_to_other_nodes
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.shapes import ZONE_ROWS, shape_parameters
from covcomp_ros.settings.shared_rows import COORDINATE, NAMES
from covcomp_ros.settings.values import ParameterValues, find_parameter


def _report_topics_flaw(entries: Sequence[str]) -> str | None:
    if any('=' not in entry and '{name}' not in entry for entry in entries):
        return 'an entry names no UAV'
    return forms.pose_topics_flaw(entries)


# fmt: off
PLANNER = (
    Parameter(
        'objective', 'string', 'max_coverage',
        'Maximise C with R ≥ `task.arrival_rate`, R with C ≥ `min_coverage`, or R + λC.',
        choices=('max_coverage', 'max_rate', 'weighted')),
    Parameter('coverage_weight', 'float', 0.5, 'λ, for `weighted`.', 'tasks/s', (0, 1e9)),
    Parameter('min_coverage', 'float', 0.9, 'The least C, for `max_rate`.', limits=(0, 1)),
    Parameter(
        'sharing', 'string', 'clusters',
        "The paper's `clusters`, or `pooled`: any UAV, a master too, may compute for several "
        'masters.', choices=('clusters', 'pooled')),
    Parameter(
        'solver', 'string', 'refined', 'The search that chooses roles.',
        choices=('algorithm1', 'refined', 'exact')),
    Parameter(
        'time_budget_s', 'float', 0.25,
        "The limit for one solve, set-up included. 0 runs to the solver's own end, repeatably.",
        's', (0, 86400)),
    shared.SEED,
    Parameter('required_masters', 'strings', (), 'UAVs that must sense.', form=NAMES),
    Parameter('excluded_masters', 'strings', (), 'UAVs that must not sense.', form=NAMES),
    Parameter(
        'stations', 'strings', (), 'Computers that never sense, such as a van.', form=NAMES),
    shared.DIMENSIONS,
    Parameter('coverage_radius_m', 'float', 2000.0, 'D, how far a master sees.', 'm', (1e-3, 1e7)),
    Parameter(
        'camera.fov_deg', 'float', None,
        "A downward camera's field of view. A master's radius is then its height above the ground "
        'times tan(fov / 2), up to `coverage_radius_m`.', 'degrees', (1e-3, 180)),
    Parameter(
        'ground_z_m', 'float', 0.0, 'The height of the ground in the local frame.', 'm',
        COORDINATE),
    Parameter(
        'min_master_height_m', 'float', None, 'A UAV less than this above the ground is no master.',
        'm', COORDINATE),
    Parameter(
        'masters_on_mission_only', 'bool', False,
        'A UAV that is disarmed, returning, landing or in failsafe is no master.'),
    Parameter(
        'battery.min_master', 'float', 0.0, 'A UAV with less charge than this is no master.',
        limits=(0, 1)),
    Parameter(
        'battery.min_worker', 'float', 0.0, 'A UAV with less charge than this gets no tasks.',
        limits=(0, 1)),
    shared.POLYGON,
    shared.GEO_POLYGON,
    shared.AREA_FILE,
    shared.X_RANGE,
    shared.Z_RANGE,
    *ZONE_ROWS,
    shared.ORIGIN,
    shared.COMPUTE_RATE,
    *shared.TASK,
    Parameter(
        'task.max_latency_s', 'float', None,
        'A UAV gets no tasks that would take longer than this to send and compute.', 's',
        (1e-9, 1e9)),
    *shared.RADIO,
    Parameter(
        'placement.min_separation_m', 'float', 10.0,
        'The least distance along the ground between UAVs that placement moves.', 'm', (0, 1e7)),
    Parameter(
        'placement.fixed', 'strings', (), 'UAVs that placement does not move, besides `stations`.',
        form=NAMES),
    Parameter(
        'placement.time_budget_s', 'float', 2.0,
        "The limit for one placement. 0 runs to the search's own end.", 's', (0, 86400)),
    Parameter(
        'placement.live', 'bool', False,
        'The planner publishes where each UAV should hover, on `{name}/covcomp/goal`.'),
    Parameter(
        'pose_topics', 'strings', ('{name}/pose',), 'Where poses come from.',
        form='a list of topics, templates with {name} and *, or name=topic entries',
        find_flaw=forms.pose_topics_flaw, changeable=False),
    Parameter(
        'battery_topics', 'strings', ('{name}/battery_state',),
        'Where charges come from. They are read for a `battery.*` limit, or for a watcher.',
        form='a list of templates with {name} and *, or name=topic entries',
        find_flaw=_report_topics_flaw, changeable=False),
    Parameter(
        'status_topics', 'strings', (),
        'Where flight states come from. They are read while `masters_on_mission_only` is set.',
        form='entries like those of battery_topics', find_flaw=_report_topics_flaw,
        changeable=False),
    Parameter(
        'offsets.<name>', 'floats', None, "That UAV's own origin in the shared frame.", 'm',
        COORDINATE, form='three numbers: x, y, z', find_flaw=forms.point_flaw),
    Parameter('plan_period_s', 'float', 1.0, 'The time between plans.', 's', (0.01, 86400)),
    Parameter(
        'pose_timeout_s', 'float', 2.0, 'A UAV silent for this long leaves the plan, at once.',
        's', (0.01, 86400)),
    Parameter(
        'switch_margin', 'float', 0.02, 'The relative gain that a change of roles must bring.',
        limits=(0, 1000)),
    Parameter(
        'min_role_time_s', 'float', 0.0,
        'A UAV stays master, or worker, this long, unless feasibility needs the change.', 's',
        (0, 86400)),
    Parameter(
        'standby', 'bool', False,
        'Planners that have this set choose one of themselves to publish, and the others rest.',
        changeable=False),
    shared.FRAME_ID,
)
# fmt: on


def is_only_for_other_nodes(name: str) -> bool:
    return is_known_to_other_nodes(name) and not find_parameter(PLANNER, name)


class Settings(ParameterValues):
    """The planner's parameters: ``Settings({'task.arrival_rate': 0.5})['objective']``."""

    _table = PLANNER

    def _is_foreign(self, name: str) -> bool:
        return is_only_for_other_nodes(name)

    def _check_together(self) -> None:
        for barred in ('excluded_masters', 'stations'):
            if both := sorted(set(self['required_masters']) & set(self[barred])):
                raise InputError(
                    f'parameters required_masters and {barred} both hold {brief(both)}; '
                    'each UAV must be in at most one of them'
                )
        if self['solver'] == 'algorithm1' and self['sharing'] == 'pooled':
            raise InputError(
                "parameter solver is algorithm1, which forms the paper's clusters and cannot pool "
                'computers; set solver to refined, or sharing to clusters'
            )
        has_area = 'area' in shape_parameters(self)
        if self['dimensions'] == 3 and has_area and not self['area.z_range']:
            raise InputError(
                'parameter area.z_range is unset; with dimensions 3 and a polygon it must be '
                'two numbers: low, high'
            )
