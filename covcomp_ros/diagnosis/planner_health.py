"""What a planner has to say: lines for its log, and the statuses of /diagnostics."""

from collections.abc import Callable

from covcomp_ros.diagnosis.concerns import ERROR, OK, WARN, Concern, Status
from covcomp_ros.diagnosis.delivery import describe_slow_link, describe_slow_radio
from covcomp_ros.diagnosis.goal_health import GoalHealth
from covcomp_ros.diagnosis.inputs import InputHealth
from covcomp_ros.diagnosis.plan_health import PlanHealth
from covcomp_ros.diagnosis.restrictions import Bars
from covcomp_ros.diagnosis.role_changes import describe_decision
from covcomp_ros.diagnosis.warning_log import WarningLog
from covcomp_ros.model.pair_rates import Link
from covcomp_ros.model.plan import header_of
from covcomp_ros.names import listed
from covcomp_ros.replanning.claims import Claim
from covcomp_ros.replanning.goals import Goals
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.replanning.replanner import SearchRecord
from covcomp_ros.replanning.steady.deciding import Decision
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant

STATUS_PERIOD_S = 1.0
_LONG_WAIT_S = 5.0  # for a search, beyond its budget

Say = Callable[[str], object]


class PlannerHealth:
    """Call ``follow`` after each step of the pipeline, and ``statuses`` once in each period."""

    def __init__(
        self, pipeline: Pipeline, inform: Say, warn: Say, goals: Goals | None = None
    ) -> None:
        self._pipeline, self._inform = pipeline, inform
        self.warnings = WarningLog(warn, lambda: pipeline.now.wall_s)
        self.inputs = InputHealth(pipeline.tracker, pipeline.inputs, pipeline.clock)
        self._plan = PlanHealth(pipeline, self.warnings)
        self._goals = goals and GoalHealth(pipeline, goals, inform)
        self._frame = pipeline.frame
        self._slow_links: set[Link] = set()
        self._slow_radios: set[str] = set()
        self._bars: Bars | None = None

    def follow(self, decision: Decision | None) -> None:
        """Log what happened in the step that gave this."""
        pipeline = self._pipeline
        if pipeline.clock.simulation and pipeline.clock.simulation.jumped_back:
            self.warnings.warn('time', 'simulation time jumped back; planning goes on')
        self._follow_origin()
        self._follow_links()
        self.inputs.warn_of_drops(self.warnings)
        if lost := listed(pipeline.lost):
            timeout_s = pipeline.settings['pose_timeout_s']
            self.warnings.warn('stale', f'no usable pose for {timeout_s:g} s from {lost}', lost)
        if plan := pipeline.inherited:
            self._inform(f'carrying on from the roles that {len(plan.positions)} UAVs have')
        if decision:
            self._follow_decision(decision)

    def statuses(self) -> list[Status]:
        """How the planner is doing. Each new concern gets a line in the log."""
        pipeline = self._pipeline
        if pipeline.follows_poses:
            statuses = [self.inputs.swarm_status(), self.inputs.status()]
        else:
            statuses = [
                Status(name, OK, 'left to the deputies', {}) for name in ('swarm', 'inputs')
            ]
        if pipeline.is_resting:
            statuses += [Status(name, OK, 'on standby', {}) for name in ('plan', 'solver')]
        else:
            solver = solver_status(pipeline.replanner.record, pipeline.settings, pipeline.now)
            statuses += [self._plan.status(), solver]
        if self._goals and pipeline.settings['placement.live']:
            statuses.append(self._goals.status())
        self.warnings.review(concern for status in statuses for concern in status.concerns)
        return statuses

    def _follow_decision(self, decision: Decision) -> None:
        earlier, self._bars = self._bars, Bars(decision.problem)
        for line in self._bars.changes_since(earlier):
            self._inform(line)
        if decision.roles_changed:
            self._inform(f'epoch {header_of(decision.plan).epoch}: {describe_decision(decision)}')

    def _follow_links(self) -> None:
        caps_bps = self._pipeline.link_ratings.caps_bps
        for link in sorted(caps_bps.keys() - self._slow_links):
            self.warnings.warn('slow link', describe_slow_link(link, caps_bps[link]), repr(link))
        for sender, receiver in sorted(self._slow_links - caps_bps.keys()):
            self._inform(f'the link from {sender} to {receiver} no longer counts as slow')
        radios_bps = self._pipeline.link_ratings.radio_caps_bps
        for name in sorted(radios_bps.keys() - self._slow_radios):
            self.warnings.warn('slow radio', describe_slow_radio(name, radios_bps[name]), name)
        self._slow_links, self._slow_radios = set(caps_bps), set(radios_bps)

    def _follow_origin(self) -> None:
        georeference = self._pipeline.tracker.georeference
        if georeference.frame and georeference.frame is not self._frame:
            self._frame, why = georeference.frame, 'most UAVs were far from the old one'
            if georeference.anchor is not None:
                why = f'the first fix, from {georeference.anchor}'
            lat, lon, alt = self._frame.origin
            self._inform(f'origin is now [{lat:.7f}, {lon:.7f}, {alt:.2f}]: {why}')


def describe_poor_leader(leader: Claim, own: Claim) -> str:
    """Why a standby takes over from a planner that still runs."""
    lack = 'gets under half of the poses that this one gets'
    if leader.uavs < own.uavs:
        lack = f'hears only {leader.uavs} of the {own.uavs} UAVs that this one hears'
    return f'planner {leader.planner_id} {lack}; check its link and its pose_topics'


def solver_status(record: SearchRecord, settings: Settings, now: Instant) -> Status:
    values = {
        'solver': settings['solver'],
        'solve time (s)': record.last_s,
        'total solve time (s)': record.total_s,
        'searches': record.searches,
        'finished': record.last_finished,
        'abandoned searches': record.abandoned,
        'failures': record.failures,
        'last failure': record.last_failure,
    }
    if record.is_failing:
        text = f'{record.last_failure}; roles are kept, and the next cycle tries again'
        return Status('solver', ERROR, text, values, [Concern('solver', text, text)])
    waited_s = 0.0 if record.waiting_since_s is None else now.wall_s - record.waiting_since_s
    if waited_s > settings['time_budget_s'] + _LONG_WAIT_S:
        cure = 'set a short time_budget_s, or give the planner more CPU'
        if record.abandoned_lately:
            cure = 'settings change faster than a search; lower time_budget_s'
        text = f'no search has finished for {waited_s:.0f} s, so roles are only repaired; {cure}'
        return Status('solver', WARN, text, values, [Concern('no search', text)])
    message = 'resting while the swarm hovers' if record.is_resting else 'working'
    return Status('solver', OK, message, values)
