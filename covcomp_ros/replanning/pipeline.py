"""From messages to plans: inputs → tracker → snapshot → replanner.

The planner node feeds it from topics, and `covcomp replay` from a file.
"""

import math
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from covcomp_ros.model.links import is_too_slow
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import altered
from covcomp_ros.replanning.compute_ratings import ComputeRatings
from covcomp_ros.replanning.handover import Handover, Roles, plan_with_roles
from covcomp_ros.replanning.link_ratings import LinkRatings
from covcomp_ros.replanning.replanner import Replanner
from covcomp_ros.replanning.searchers import Searcher
from covcomp_ros.replanning.steady.deciding import Decision
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.delivery import Delivery
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.topic_patterns import TopicNaming
from covcomp_ros.tracking.tracker import Tracker

# Wall-clock intervals. A loss is noticed within one drain and one tick of its timeout.
_TICK_S, _DRAIN_S, _READ_S = 0.05, 0.2, 1.0


class Pipeline:
    """Give messages to ``inputs``, and call ``advance`` and ``step`` every ``tick_s``."""

    def __init__(
        self,
        mission: Mission,
        searcher: Searcher,
        start_s: float,
        *,
        planner_id: str,
        naming: TopicNaming | None = None,
    ) -> None:
        self.mission, self._searcher = mission, searcher
        self.is_resting = False
        self.follows_poses = True  # a resting planner may leave that to others
        self._handover: Handover | None = Handover()
        self.clock = SwarmClock(start_s)
        self.tracker = Tracker(self.settings)
        self.inputs = Inputs(self.tracker, naming or TopicNaming.under('/'))
        # Of the last step: the UAVs that it found silent, and the roles that it took over.
        self.lost: list[str] = []
        self.inherited: Plan | None = None
        self.link_ratings = LinkRatings()
        self._compute_ratings = ComputeRatings()
        self._last_turns_s: dict[str, float] = {}  # by job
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

    @property
    def deliveries(self) -> dict[str, Delivery]:
        """Of the plan's masters, those whose dispatchers have lately told of any tasks."""
        plan, reports = self.replanner.plan, self.tracker.reports
        told = ((name, reports.delivery(name, self.now)) for name in (plan.masters if plan else ()))
        return {name: delivery for name, delivery in told if delivery}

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
        self.link_ratings = LinkRatings()
        if flown_roles:
            self.replanner.plan_now(self.now)

    def advance(self, wall_s: float, simulation_times_s: Sequence[float] | None = None) -> Instant:
        now = self.clock.advance(wall_s, simulation_times_s)
        if self.clock.simulation and self.clock.simulation.jumped_back:
            self.replanner.plan_now(now)
        return now

    def step(
        self, stamp: float, drain: Callable[[Instant], None] = lambda now: None
    ) -> Decision | None:
        """The plan to publish now, if any. ``drain`` gives ``inputs`` the messages that wait."""
        tracker, now, timeout_s = self.tracker, self.now, self.settings['pose_timeout_s']
        self.lost, self.inherited = [], None
        # Nobody is declared lost, and no plan is made, with messages still unread.
        is_urgent = tracker.has_silent(now) or self._is_due()
        drain_s = min(_DRAIN_S, timeout_s / 4)
        if not self.takes_turn('drain', 0.0 if is_urgent else drain_s):
            return None
        drain(now)
        # Any later, and one short burst of bad poses could hide a whole timeout of good ones.
        if not self.takes_turn('read', 0.0 if is_urgent else min(_READ_S, timeout_s / 2)):
            return None
        self.inputs.catch_up()
        self.lost = tracker.sweep(now)
        self._follow_tracker()
        is_due = self._is_due() and self._has_taken_over()
        self._rate_links()
        return self.replanner.step(self._problem(), now, stamp) if is_due else None

    def conclude(self) -> Decision:
        """The last step of a recorded flight: a searched plan, at the time of its last message."""
        self.inputs.catch_up()
        self.lost, self.inherited = self.tracker.sweep(self.now), None
        self._follow_tracker()
        return self.replanner.conclude(self._problem(), self.now, self.now.wall_s)

    def takes_turn(self, job: str, interval_s: float) -> bool:
        """True once in each interval, on the tick nearest to its end."""
        if self.now.wall_s - self._last_turns_s.get(job, -math.inf) < interval_s - self.tick_s / 2:
            return False
        self._last_turns_s[job] = self.now.wall_s
        return True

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
        self.inherited = plan_with_roles(self._problem(), roles)
        if self.inherited:
            self.replanner.carry_on(self.inherited, self.now)
        return True

    def _problem(self) -> Problem:
        swarm = self.tracker.snapshot(self.now)
        if self.settings['sharing'] == 'pooled':
            ratings = self._compute_ratings.review(swarm, self.now.wall_s)
            swarm = altered(swarm, compute_rates=ratings)
        caps_bps = self.link_ratings.link_caps(swarm.names)
        return Problem(swarm, self.settings, self._region, self.tracker.restrictions, caps_bps)

    def _rate_links(self) -> None:
        """A link that turns out slow, or recovers, calls for a plan at once."""
        plan, reports, ratings = self.replanner.plan, self.tracker.reports, self.link_ratings
        slow = {*ratings.caps_bps, *ratings.radio_caps_bps}
        if self.is_resting or not (plan and plan.positions):
            return
        if slow or any(reports.of(name).link_bps for name in self.tracker.names):
            ratings.review(self._problem(), plan, reports, self.now.wall_s)
        if {*ratings.caps_bps, *ratings.radio_caps_bps} != slow:
            self.replanner.plan_now(self.now)

    def _follow_tracker(self) -> None:
        """A change in what a UAV may do calls for a plan at once, whatever the period."""
        tracker, plan = self.tracker, self.replanner.plan
        reported = np.array(
            [tracker.reports.of(name).usable_compute_rate for name in tracker.names], float
        )
        rates = np.nan_to_num(reported, nan=self.settings['compute_rate'])
        idle = set(compress(tracker.names, (rates == 0) | is_too_slow(rates, self.settings)))
        by_cause = {**tracker.restrictions, 'compute rate': idle}
        restrictions = {(cause, name) for cause, names in by_cause.items() for name in names}
        changed = {name for _, name in restrictions ^ self._restrictions}
        self._restrictions = restrictions
        if tracker.georeference.frame is not self.frame:
            region = self._region
            self._place_areas()
            if self._region != region:
                self.replanner.change_settings(self.settings, self.now)
        if plan and changed & plan.positions.keys():
            self.replanner.plan_now(self.now)

    def _place_areas(self) -> None:
        self.frame = self.tracker.georeference.frame
        self._region, self.unplaced = self.mission.placeable_region(self.frame)
