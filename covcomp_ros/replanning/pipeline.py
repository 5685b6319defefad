"""From messages to plans: inputs → tracker → snapshot → replanner.

The planner node feeds it from topics, and `covcomp replay` from a file.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from covcomp_ros.diagnosis import health
from covcomp_ros.diagnosis.area_doubts import doubt_area
from covcomp_ros.diagnosis.input_health import InputHealth
from covcomp_ros.diagnosis.plan_health import PlanHealth
from covcomp_ros.diagnosis.role_changes import describe_decision
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import header_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import listed
from covcomp_ros.replanning.handover import Handover, Roles, plan_with_roles
from covcomp_ros.replanning.replanner import Replanner
from covcomp_ros.replanning.schedule import Pacer
from covcomp_ros.replanning.searchers import Searcher
from covcomp_ros.replanning.steady.deciding import Decision
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.notices import OK, Concern, Notices, Status
from covcomp_ros.tracking.topic_patterns import TopicNaming
from covcomp_ros.tracking.tracker import Tracker

# Wall-clock intervals. A loss is noticed within one drain and one tick of its timeout.
_TICK_S, _DRAIN_S, _READ_S, REPORT_S = 0.05, 0.2, 1.0, 1.0
_RESTING_DRAIN_S = 0.5


class Log(NamedTuple):
    info: Callable[[str], object]
    warning: Callable[[str], object]


class Pipeline:
    """Give messages to ``inputs``. Then either call ``advance`` and ``step`` every ``tick_s``,
    or, for a recorded flight, ``play_until``.
    """

    def __init__(
        self,
        mission: Mission,
        searcher: Searcher,
        log: Log,
        start_s: float,
        *,
        planner_id: str,
        naming: TopicNaming | None = None,
    ) -> None:
        self.mission, self._log, self._searcher = mission, log, searcher
        self.is_resting = False
        self._handover: Handover | None = Handover()
        self.clock = SwarmClock(start_s)
        self.notices = Notices(log.warning, lambda: self.now.wall_s)
        self.tracker = Tracker(self.settings, log.info)
        self.inputs = Inputs(self.tracker, self.notices, naming or TopicNaming.under('/'))
        self.input_health = InputHealth(self.tracker, self.inputs, self.notices, self.clock)
        self._last_tick = self.now
        self._pacer = Pacer()
        self._plan_health = PlanHealth(self.notices)
        self._restrictions: set[tuple[str, str]] = set()  # the cause, and the UAV
        self._place_areas()
        self.replanner = Replanner(planner_id, self.settings, searcher, self.now)

    @property
    def settings(self) -> Settings:
        return self.mission.settings

    @property
    def now(self) -> Instant:
        return self.clock.now

    @property
    def tick_s(self) -> float:
        return min(_TICK_S, self.settings['plan_period_s'] / 2)

    def change_mission(self, mission: Mission) -> None:
        self.mission, self.tracker.settings = mission, mission.settings
        self._place_areas()
        self.replanner.change_settings(self.settings, self.now)

    def rest(self) -> None:
        """Go on tracking the swarm, but make no plans, since another planner does."""
        self.replanner.stop()
        self.is_resting = True

    def lead(self, planner_id: str, flown_roles: Roles) -> None:
        """End a rest. The first plan goes out at once, with these roles if there are any."""
        self.is_resting, self._handover = False, Handover(flown_roles)
        self.replanner = Replanner(planner_id, self.settings, self._searcher, self.now)
        if flown_roles:
            self.replanner.plan_now(self.now)

    def advance(self, wall_s: float, simulation_times_s: Sequence[float] | None = None) -> Instant:
        now = self.clock.advance(wall_s, simulation_times_s)
        if self.clock.simulation and self.clock.simulation.jumped_back:
            self.notices.warn('time', 'simulation time jumped back; planning goes on')
            self.replanner.plan_now(now)
        return now

    def step(
        self, stamp: float, drain: Callable[[Instant], None] = lambda now: None
    ) -> Decision | None:
        """The plan to publish now, if any. ``drain`` gives ``inputs`` the messages that wait."""
        tracker, now, timeout_s = self.tracker, self.now, self.settings['pose_timeout_s']
        # Nobody is declared lost, and no plan is made, with messages still unread.
        is_urgent = tracker.has_silent(now) or self._is_due()
        drain_s = min(_RESTING_DRAIN_S if self.is_resting else _DRAIN_S, timeout_s / 4)
        if not self.takes_turn('drain', 0.0 if is_urgent else drain_s):
            return None
        drain(now)
        # Any later, and one short burst of bad poses could hide a whole timeout of good ones.
        if not self.takes_turn('read', 0.0 if is_urgent else min(_READ_S, timeout_s / 2)):
            return None
        self.inputs.catch_up()
        if silent := listed(tracker.sweep(now)):
            self.notices.warn('stale', f'no usable pose for {timeout_s:g} s from {silent}', silent)
        self._follow_tracker()
        if not (self._is_due() and self._has_taken_over()):
            return None
        decision = self.replanner.step(self._problem(), now, stamp)
        if decision and decision.roles_changed:
            self._log.info(f'epoch {header_of(decision.plan).epoch}: {describe_decision(decision)}')
        return decision

    def play_until(self, time_s: float) -> Iterator[Decision]:
        """Run on a flight's own clock, up to the time of its next message."""
        while (tick_at_s := self._last_tick.wall_s + self.tick_s) < time_s:
            self._last_tick = self.advance(max(tick_at_s, self.now.wall_s))
            if decision := self.step(self.now.wall_s):
                yield decision
                if not decision.plan.positions:
                    # Nothing can happen before the next message, which may be years away.
                    self._last_tick = self.advance(time_s)
            if self.takes_turn('report', REPORT_S):
                self.statuses()
        self.advance(max(time_s, self.now.wall_s))

    def finish(self) -> Iterator[Decision]:
        """End a flight with a searched plan for its last messages, at the time of the last."""
        self.inputs.catch_up()
        self.tracker.sweep(self.now)
        self._follow_tracker()
        yield self.replanner.conclude(self._problem(), self.now, self.now.wall_s)
        self.statuses()

    def takes_turn(self, job: str, interval_s: float) -> bool:
        """True once in each interval, on the tick nearest to its end."""
        return self._pacer.takes_turn(job, interval_s - self.tick_s / 2, self.now.wall_s)

    def statuses(self) -> list[Status]:
        """How the planner is doing. Each new concern gets a line in the log."""
        statuses, now = self.input_health.statuses(), self.now
        if self.is_resting:
            statuses += [Status(name, OK, 'on standby', {}) for name in ('plan', 'solver')]
        else:
            # The first fix, which otherwise sets the origin, may have been in the air.
            knows_ground = not self._frame or bool(self.settings['origin'])
            statuses += [
                self._plan_health.status(
                    self.replanner, self._area_concerns(), now, knows_ground=knows_ground
                ),
                health.solver_status(self.replanner.record, self.settings, now),
            ]
        self.notices.review(concern for status in statuses for concern in status.concerns)
        return statuses

    def _is_due(self) -> bool:
        return not self.is_resting and self.replanner.is_due(self.tracker.names, self.now)

    def _has_taken_over(self) -> bool:
        """Before the first plan for any UAV, adopt the roles being flown, or wait for them."""
        if self._handover is None or not self.tracker.names:
            return True
        roles = self._handover.roles(self.tracker, self.inputs, self.now)
        if roles is None:
            return False
        self._handover = None
        if plan := plan_with_roles(self._problem(), roles):
            self._log.info(f'carrying on from the roles that {len(plan.positions)} UAVs have')
            self.replanner.carry_on(plan, self.now)
        return True

    def _area_concerns(self) -> list[Concern]:
        problem = self.replanner.problem
        if not (problem and problem.size):
            return []
        if not self.unplaced:
            doubt = doubt_area(self.mission, self._frame, problem.positions)
            return [Concern('area', doubt, 'implausible')] if doubt else []
        cause = 'no fix has arrived; set origin to where the frame of the local positions is'
        if self._frame:
            cause = 'it is too far from the origin; are latitude and longitude exchanged?'
        text = f'planning without an area, as {self.unplaced[0]} cannot be placed: {cause}'
        return [Concern('area', text, cause)]

    def _problem(self) -> Problem:
        swarm = self.tracker.snapshot(self.now)
        return Problem(swarm, self.settings, self._region, self.tracker.restrictions)

    def _follow_tracker(self) -> None:
        """A change in what a UAV may do calls for a plan at once, whatever the period."""
        tracker, plan = self.tracker, self.replanner.plan
        idle = {name for name in tracker.names if tracker.reports.of(name).compute_rate == 0}
        by_cause = {**tracker.restrictions, 'compute rate of 0': idle}
        restrictions = {(cause, name) for cause, names in by_cause.items() for name in names}
        changed = {name for _, name in restrictions ^ self._restrictions}
        self._restrictions = restrictions
        if tracker.georeference.frame is not self._frame:
            region = self._region
            self._place_areas()
            if self._region != region:
                self.replanner.change_settings(self.settings, self.now)
        if plan and changed & plan.positions.keys():
            self.replanner.plan_now(self.now)

    def _place_areas(self) -> None:
        self._frame = self.tracker.georeference.frame
        self._region, self.unplaced = self.mission.placeable_region(self._frame)
