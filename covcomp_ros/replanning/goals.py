"""Where each UAV should hover, under ``placement.live``. Plans never wait for it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from covcomp_ros.errors import InputError
from covcomp_ros.model.arrays import Point
from covcomp_ros.model.plan import Plan, goals_of, with_goals
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import altered
from covcomp_ros.placement.rules import movable_uavs, why_unplaceable
from covcomp_ros.replanning import hovering
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.replanning.placing_jobs import PlacingJob, ReviewingJob, ScoringJob
from covcomp_ros.replanning.searchers import Job, Searcher, SearchError
from covcomp_ros.settings.limits import MAX_COORDINATE_M

# Between placements for the same UAVs on the same mission, in time budgets: a fifth of a core.
_PAUSE_BUDGETS = 4
# A goal's height follows its UAV's, so that it never calls one back that has climbed. Within the
# lesser of these it stays, or a UAV that flies to its goal would drift with its own noise.
_HEIGHT_SLACK_M, _HEIGHT_SLACK_RADII = 2.0, 0.05


class Goals:
    """Pass each plan through ``added_to``, and call ``step`` on each tick, after the pipeline's."""

    def __init__(self, pipeline: Pipeline, searcher: Callable[[], Searcher]) -> None:
        """``searcher`` gives the same one each time. It is first called when one is needed."""
        self._pipeline, self._searcher = pipeline, searcher
        self.changes = self.searches = 0
        self.failure = ''  # of the last search
        self._points: dict[str, Point] = {}
        self._leaders_positions: Mapping[str, Point] = {}
        self._frame = pipeline.frame
        self._job: Job | None = None
        self._judged: Problem | None = None  # the last that was looked at for a search
        self._searched: Problem | None = None  # as the last search left it: UAVs at their goals
        self._basis: Problem | None = None  # likewise, of the last that was no mere review
        self._is_settled = self._has_discarded = False
        self._pause_until_s = -math.inf

    @property
    def placed(self) -> Plan | None:
        """The last placement, with the scores that it promises."""
        return self._pipeline.replanner.placed

    def hear(self, plan: Plan) -> None:
        """On standby, learn the leader's goals. One that goes deaf only leaves some out."""
        if plan.positions is self._leaders_positions:
            return
        heard = goals_of(plan)
        if not (np.abs([*heard.values(), *plan.positions.values()]) <= MAX_COORDINATE_M).all():
            return  # no planner sent this, and no plan with such a goal could be published
        if plan.positions and not (heard and heard.items() <= self._points.items()):
            self._points = dict(heard)
        self._leaders_positions = plan.positions or self._leaders_positions

    def added_to(self, plan: Plan, problem: Problem) -> Plan:
        """The same plan, for where the UAVs are, with the goals that hold now."""
        self._follow_frame(plan)
        if self.failure or not _is_wanted(problem):
            return plan
        slack_m = min(_HEIGHT_SLACK_M, _HEIGHT_SLACK_RADII * problem.settings['coverage_radius_m'])
        goals, axes = {}, problem.region.dimensions
        for name in self._points.keys() & compress(problem.swarm.names, movable_uavs(problem)):
            goal, position = self._points[name], plan.positions[name]
            if math.dist(goal[axes:], position[axes:]) > slack_m:
                goal = self._points[name] = _point(*goal[:axes], *position[axes:])
            goals[name] = goal
        return with_goals(plan, goals)

    def step(self) -> None:
        pipeline = self._pipeline
        plan, problem = pipeline.replanner.plan, pipeline.replanner.problem
        if pipeline.is_resting or not (plan and problem):
            self._end_search()
        elif not _is_wanted(problem):
            self._end_search()
            self._points = {}
        elif self._job:
            if self._searcher().has_ended(pipeline.now.wall_s):
                self._collect(self._job, problem)
        elif problem is not self._judged and problem.size:
            self._judged = problem
            self._start_if_due(_without_passing_links(problem), plan)

    def _start_if_due(self, problem: Problem, plan: Plan) -> None:
        at_goals, wall_s = self._at_goals(problem), self._pipeline.now.wall_s
        if self._searched and hovering.has_same_members(self._searched, at_goals):
            is_resting = self._is_settled and hovering.is_hovering(self._searched, at_goals)
            if is_resting or wall_s < self._pause_until_s:
                return
        # Where a UAV has no goal, its place stands for one, and so must be beaten too.
        positions = dict(zip(plan.positions, map(tuple, at_goals.positions.tolist()), strict=True))
        is_review = self._basis and _differs_only_in_compute(self._basis, at_goals)
        kind: type[Job] = ReviewingJob if is_review else PlacingJob
        kind = ScoringJob if self._points and not self.placed else kind
        self._job = kind(problem, replace(self.placed or plan, positions=positions))
        self._searcher().start(self._job, wall_s)

    def _collect(self, job: Job, problem: Problem) -> None:
        self._job = self._judged = None
        self.searches += 1
        failed, changes = self.failure, self.changes
        try:
            (placed,), self.failure = self._searcher().result().plans, ''
        except (SearchError, InputError) as error:
            self.failure = str(error)
        else:
            if isinstance(job, ScoringJob):
                self._pipeline.replanner.placed, self._searched = placed, None
                return
            # Outdated goals would soon change again. But a swarm that keeps changing needs some.
            is_outdated = not hovering.has_same_members(job.problem, problem)
            self._has_discarded = is_outdated and not self._has_discarded
            if self._has_discarded:
                return
            self._adopt(placed, job.problem)
        now = self._pipeline.now
        self._searched = self._at_goals(job.problem)
        if self.changes != changes or not isinstance(job, ReviewingJob):
            self._basis = None if self.failure else self._searched
        self._is_settled = self.changes == changes and not self.failure
        pause_s = _PAUSE_BUDGETS * max(job.budget_s, 1.0)
        self._pause_until_s = now.wall_s + pause_s
        if self.changes != changes or self.failure != failed:
            self._pipeline.replanner.plan_now(now)

    def _adopt(self, placed: Plan, problem: Problem) -> None:
        earlier, axes = self._points, problem.region.dimensions
        self._pipeline.replanner.placed, self._points = placed, {}
        for name in compress(problem.swarm.names, movable_uavs(problem)):
            goal = placed.positions[name]
            is_kept = name in earlier and earlier[name][:axes] == goal[:axes]
            self._points[name] = earlier[name] if is_kept else goal
        self.changes += not self._points.items() <= earlier.items()

    def _at_goals(self, problem: Problem) -> Problem:
        positions, axes = problem.positions.copy(), problem.region.dimensions
        for uav in np.flatnonzero(movable_uavs(problem)):
            if goal := self._points.get(problem.swarm.names[uav]):
                positions[uav, :axes] = goal[:axes]
        return problem.replace(swarm=altered(problem.swarm, positions=positions))

    def _end_search(self) -> None:
        if self._job:
            self._searcher().cancel()
        self._job = self._judged = self._searched = self._basis = None
        self._pipeline.replanner.placed, self.failure = None, ''

    def _follow_frame(self, plan: Plan) -> None:
        """Without ``origin``, each planner counts from a first fix, and may give that up."""
        frame, earlier = self._pipeline.frame, self._frame
        if self._leaders_positions:
            if not (shared := sorted(self._leaders_positions.keys() & plan.positions.keys())):
                return
            if frame and not self._pipeline.settings['origin']:
                apart = [np.subtract(plan.positions[n], self._leaders_positions[n]) for n in shared]
                shift = np.median(apart, axis=0)
                self._points = {n: _point(*(shift + goal)) for n, goal in self._points.items()}
        elif earlier and frame is not earlier:
            self._end_search()
            self._points = {}
        self._frame, self._leaders_positions = frame, {}


def _is_wanted(problem: Problem) -> bool:
    return problem.settings['placement.live'] and not why_unplaceable(problem)


def _without_passing_links(problem: Problem) -> Problem:
    """A moving UAV's measured link holds only where it is. Any other spot would seem to mend it."""
    staying = set(compress(problem.swarm.names, ~movable_uavs(problem)))
    published, caps = (
        {pair: bps for pair, bps in links.items() if staying >= {*pair}}
        for links in (problem.swarm.link_rates, problem.link_caps)
    )
    return problem.replace(swarm=altered(problem.swarm, link_rates=published), link_caps=caps)


def _differs_only_in_compute(then: Problem, now: Problem) -> bool:
    if not hovering.has_same_members(then, now):
        return False
    swarm = altered(then.swarm, compute_rates=now.swarm.compute_rates)
    return hovering.is_hovering(then.replace(swarm=swarm), now)


def _point(x: float, y: float, z: float) -> Point:
    return float(x), float(y), float(z)
