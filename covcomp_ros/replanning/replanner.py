"""Turn snapshots of the swarm into a numbered series of plans, whatever the solver does."""

from collections.abc import Set
from dataclasses import dataclass, replace

from covcomp_ros.model.objective import Objective
from covcomp_ros.model.plan import Header, Plan, with_header
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.replanning import hovering
from covcomp_ros.replanning.schedule import Schedule
from covcomp_ros.replanning.search_process import Job, SearchError, SearchProcess
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.steady import Decision, next_plan
from covcomp_ros.solvers.steady.margins import is_worth_a_change
from covcomp_ros.solvers.steady.reasons import describe_gain, explain
from covcomp_ros.tracking.clock import NEVER, Instant

VALID_PERIODS = 3


@dataclass
class SearchRecord:
    searches: int = 0
    last_s: float = 0.0
    total_s: float = 0.0
    failures: int = 0
    last_failure: str = ''
    is_failing: bool = False
    is_resting: bool = False  # since the swarm hovers

    def fail(self, cause: str) -> None:
        self.failures += 1
        self.last_failure, self.is_failing = cause, True


class Replanner:
    """``is_due`` is cheap, and says when to call ``step``. ``settings`` have a local area."""

    def __init__(
        self, planner_id: str, settings: Settings, searcher: SearchProcess, now: Instant
    ) -> None:
        self.plan: Plan | None = None
        self.record = SearchRecord()
        self.settings = settings
        self._searcher = searcher
        self._schedule = Schedule(now, settings['plan_period_s'])
        self._header = Header(planner_id)
        self._job: Job | None = None
        self._planned: Swarm | None = None  # what the plan is true for, under these settings
        self._settled: tuple[Swarm, Plan] | None = None  # from a search that changed nothing

    def change_settings(self, settings: Settings, now: Instant) -> None:
        self.settings, self._planned = settings, None
        self._schedule.period_s = settings['plan_period_s']
        if self._job:
            self._searcher.cancel()
            self._job = None
        self._settled = None
        self._schedule.search_from(now)

    def plan_now(self, now: Instant) -> None:
        """The next step gives a plan, and a search follows even for a hovering swarm."""
        self._settled = None
        self._schedule.search_from(now)
        self._schedule.publish_by = now

    def is_due(self, names: Set[str], now: Instant) -> bool:
        self._schedule.advance(now)
        self._schedule.follow(names, now)
        return (
            self._searcher.has_ended(now.wall_s)
            or now.has_reached(self._schedule.publish_by)
            or self._may_search(now)
        )

    def step(self, swarm: Swarm, now: Instant, stamp: float) -> Decision | None:
        """The plan to publish, if there is one yet."""
        self._schedule.follow(set(swarm.names), now)
        # Cleared first, so that a step that raises is tried again next cycle and not next tick.
        publish_by, self._schedule.publish_by = self._schedule.publish_by, NEVER
        decision = None
        if self._searcher.has_ended(now.wall_s):
            decision, swarm = self._collect(swarm)
        elif self._may_search(now):
            self._schedule.search_began(now)
            decision = self._without_search(swarm)
            if decision is None:
                self._start_search(swarm)
        if decision is None and not now.has_reached(publish_by):
            self._schedule.publish_by = publish_by
            return None
        decision = decision or self._refresh(swarm)
        self._planned = swarm
        return self._issue(decision, stamp)

    @property
    def _flown(self) -> Plan | None:
        """The plan whose roles are worth keeping."""
        return self.plan if self.plan and self.plan.positions else None

    def _may_search(self, now: Instant) -> bool:
        return self._job is None and now.has_reached(self._schedule.search_at)

    def _without_search(self, swarm: Swarm) -> Decision | None:
        """The next plan, where a search has nothing new to go on."""
        if not len(swarm):
            return self._refresh(swarm)
        radius_m = self.settings['coverage_radius_m']
        if self._settled and hovering.is_hovering(self._settled[0], swarm, radius_m):
            refreshed = self._refresh(swarm)
            if hovering.scores_alike(self._settled[1], refreshed.plan):
                self.record.is_resting, self.record.is_failing = True, False
                return refreshed
        return None

    def _start_search(self, swarm: Swarm) -> None:
        self._settled, self.record.is_resting = None, False
        self._job = Job(swarm, self.settings, self._flown)
        self._searcher.start(self._job)

    def _collect(self, swarm: Swarm) -> tuple[Decision, Swarm]:
        """The plan after a search, and the snapshot that it is true for."""
        job, self._job, record = self._job, None, self.record
        assert job
        try:
            found = self._searcher.result()
        except SearchError as error:
            record.fail(str(error))
            return self._refresh(swarm), swarm
        record.searches += 1
        record.last_s, record.is_failing = found.plan.solve_seconds, False
        record.total_s += found.plan.solve_seconds
        if not found.roles_changed and self.plan and self.plan.master_of == found.plan.master_of:
            self._settled = (job.swarm, found.plan)
        if self._flown is job.previous and swarm.names == job.swarm.names:
            return found, job.swarm
        return self._bring_up_to_date(found.plan, job.swarm, swarm), swarm

    def _bring_up_to_date(self, found: Plan, searched: Swarm, swarm: Swarm) -> Decision:
        """Judge a search's roles again, since plans went out or UAVs came and went meanwhile."""
        kept = self._refresh(swarm)
        if not hovering.is_same(searched, swarm):
            rescored = next_plan(swarm, self.settings, found, search=False).plan
            found = replace(rescored, solve_seconds=found.solve_seconds)
        objective, margin = Objective.from_settings(self.settings), self.settings['switch_margin']
        old, new = (objective.rank(plan.coverage, plan.rate) for plan in (kept.plan, found))
        if not is_worth_a_change(new, old, margin):
            # A bound holds for any roles.
            plan = replace(
                kept.plan, upper_bound=found.upper_bound, solve_seconds=found.solve_seconds
            )
            return replace(kept, plan=plan)
        verdict = describe_gain(objective, old, new, margin, True)
        return Decision(found, True, explain(found, self.plan, self.settings, verdict))

    def _refresh(self, swarm: Swarm) -> Decision:
        """The roles being flown, repaired and scored for this swarm."""
        if self.plan and self._planned is not None and hovering.is_same(self._planned, swarm):
            return Decision(replace(self.plan, solve_seconds=0.0), False, 'nothing changed')
        return next_plan(swarm, self.settings, self.plan, search=False)

    def _issue(self, decision: Decision, stamp: float) -> Decision:
        changed = decision.plan.master_of != (self.plan.master_of if self.plan else {})
        self._header = replace(
            self._header,
            sequence=self._header.sequence + 1,
            epoch=self._header.epoch + changed,
            stamp=stamp,
            valid_for_s=VALID_PERIODS * self.settings['plan_period_s'],
        )
        self.plan = with_header(decision.plan, self._header)
        return Decision(self.plan, changed, decision.reason)
