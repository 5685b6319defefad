"""Turn snapshots of the swarm into a numbered series of plans, whatever the solver does."""

from collections.abc import Set
from dataclasses import dataclass, replace

from covcomp_ros.model.plan import Header, Plan, steady_roles, with_header
from covcomp_ros.model.problem import Problem
from covcomp_ros.replanning import hovering
from covcomp_ros.replanning.role_times import RoleTimes
from covcomp_ros.replanning.schedule import Schedule
from covcomp_ros.replanning.searchers import Job, Searcher, SearchError
from covcomp_ros.replanning.steady.deciding import Decision, Proposal, decide
from covcomp_ros.replanning.steady.proposing import propose
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import NEVER, Instant, earliest

VALID_PERIODS = 3
# A search under replaced settings runs on until the new ones have stood for this long. The time
# doubles with each search that is abandoned, so no rate of change can starve searches.
_PATIENCE_S = 1.0


@dataclass
class SearchRecord:
    searches: int = 0
    last_s: float = 0.0
    last_finished: bool = True  # false when the budget cut it short
    total_s: float = 0.0
    failures: int = 0
    last_failure: str = ''
    is_failing: bool = False
    is_resting: bool = False  # since the swarm hovers
    abandoned: int = 0  # for newer settings
    abandoned_lately: int = 0  # since a search ended under the settings that it began with
    waiting_since_s: float | None = None  # for any search to end, on the wall clock

    def note(self, proposal: Proposal) -> None:
        self.searches += 1
        self.total_s += proposal.seconds
        self.last_s, self.last_finished = proposal.seconds, proposal.finished
        self.is_failing = False

    def fail(self, cause: str) -> None:
        self.failures += 1
        self.last_failure, self.is_failing = cause, True


class Replanner:
    """``is_due`` is cheap, and says when to call ``step``."""

    def __init__(
        self, planner_id: str, settings: Settings, searcher: Searcher, now: Instant
    ) -> None:
        self.plan: Plan | None = None
        self.problem: Problem | None = None  # what the plan is true for
        self.placed: Plan | None = None  # the last placement, whose roles each search also tries
        self.record = SearchRecord()
        self.settings = settings
        self._searcher = searcher
        self._schedule = Schedule(now, settings['plan_period_s'])
        self._header = Header(planner_id)
        self._job: Job | None = None
        self._abandon_at = NEVER
        self._settled: tuple[Problem, Plan] | None = None  # from a search that changed nothing
        self._role_times, self._held = RoleTimes(), frozenset[str]()

    def change_settings(self, settings: Settings, now: Instant) -> None:
        self.settings = settings
        self._schedule.period_s = settings['plan_period_s']
        if self._job:
            deadline = now.after(_PATIENCE_S * 2**self.record.abandoned_lately)
            # A new budget or solver must take effect even while other settings keep changing.
            is_same_search = all(
                self._job.problem.settings[name] == settings[name]
                for name in ('solver', 'time_budget_s')
            )
            self._abandon_at = deadline if is_same_search else earliest(self._abandon_at, deadline)
        self._settled = None
        self._schedule.search_from(now)

    def plan_now(self, now: Instant) -> None:
        """The next step gives a plan, and a search follows even for a hovering swarm."""
        self._settled = None
        self._schedule.search_from(now)
        self._schedule.publish_by = now

    def carry_on(self, plan: Plan, now: Instant) -> None:
        """Take these roles, of another planner, as the ones being flown."""
        self.plan, self.problem = plan, None
        self.plan_now(now)

    def stop(self) -> None:
        if self._job:
            self._searcher.cancel()
        self._job, self._abandon_at = None, NEVER

    def is_due(self, names: Set[str], now: Instant) -> bool:
        self._schedule.advance(now)
        self._schedule.follow(names, now)
        if now.wall_s >= self._abandon_at.wall_s and not self._searcher.has_ended(now.wall_s):
            self._abandon_search()
        return (
            self._searcher.has_ended(now.wall_s)
            or now.has_reached(self._schedule.publish_by)
            or self._may_search(now)
        )

    def step(self, problem: Problem, now: Instant, stamp: float) -> Decision | None:
        """The plan to publish, if there is one yet."""
        self._schedule.follow(set(problem.swarm.names), now)
        # Cleared first, so that a step that raises is tried again next cycle and not next tick.
        publish_by, self._schedule.publish_by = self._schedule.publish_by, NEVER
        decision, searched = None, frozenset[str]()
        self._held = self._role_times.held(self.settings['min_role_time_s'], now.swarm_s)
        if self._job and self._searcher.has_ended(now.wall_s):
            searched = frozenset(self._job.problem.swarm.names)
            decision = self._collect(problem)
        elif self._may_search(now):
            self._schedule.search_began(now)
            decision = self._without_search(problem)
            if decision is None:
                self._start_search(problem, now)
        if decision is None and not now.has_reached(publish_by):
            self._schedule.publish_by = publish_by
            return None
        decision = decision or self._refresh(problem)
        self._role_times.note(decision.plan, searched, now.swarm_s)
        return self._issue(decision, stamp)

    def conclude(self, problem: Problem, now: Instant, stamp: float) -> Decision:
        """The last plan of a recorded flight, after a search that is waited for."""
        self.stop()
        held = self._role_times.held(self.settings['min_role_time_s'], now.swarm_s)
        proposal = propose(problem, self._flown, held)
        return self._issue(decide(problem, proposal, self.plan, held), stamp)

    @property
    def _flown(self) -> Plan | None:
        """The plan whose roles are worth keeping."""
        return self.plan if self.plan and self.plan.positions else None

    def _may_search(self, now: Instant) -> bool:
        return self._job is None and now.has_reached(self._schedule.search_at)

    def _without_search(self, problem: Problem) -> Decision | None:
        """The next plan, where a search has nothing new to go on."""
        if not problem.size:
            self.record.waiting_since_s = None
            return self._refresh(problem)
        if self._settled and hovering.is_hovering(self._settled[0], problem):
            refreshed = self._refresh(problem)
            if hovering.scores_alike(self._settled[1], refreshed.plan):
                self.record.is_resting, self.record.is_failing = True, False
                return refreshed
        return None

    def _start_search(self, problem: Problem, now: Instant) -> None:
        self._settled, self.record.is_resting = None, False
        if self.record.waiting_since_s is None:
            self.record.waiting_since_s = now.wall_s
        # A problem of its own, whose caches no other thread writes to while it is sent.
        self._job = Job(problem.replace(), self._flown, self._held, self.placed)
        self._searcher.start(self._job, now.wall_s)

    def _abandon_search(self) -> None:
        self.stop()
        self.record.abandoned += 1
        self.record.abandoned_lately += 1

    def _collect(self, problem: Problem) -> Decision:
        """The plan after a search. It is for the search's own problem, unless that is outdated."""
        job, self._job, record = self._job, None, self.record
        assert job
        self._abandon_at, record.waiting_since_s = NEVER, None
        if hovering.has_same_mission(job.problem, problem):
            record.abandoned_lately = 0
        try:
            proposal = found = self._searcher.result()
        except SearchError as error:
            record.fail(str(error))
            return self._refresh(problem)
        record.note(found)
        if self._flown is job.previous and hovering.has_same_members(job.problem, problem):
            problem = job.problem
        else:
            proposal = self._brought_up_to_date(found, job.problem, problem)
        decision = decide(problem, proposal, self.plan, self._held)
        is_for_these_roles = job.previous and steady_roles(job.previous) == steady_roles(
            decision.plan
        )
        if is_for_these_roles and not (decision.roles_changed or decision.forgone or job.held):
            self._settled = job.problem, found.plans[0]
        return decision

    def _brought_up_to_date(self, found: Proposal, then: Problem, now: Problem) -> Proposal:
        """The roles being flown, and the search's as their rival, both scored for ``now``."""
        rival = found.plans[-1]
        if not hovering.is_same(then, now):
            rival = propose(now, rival, search=False).plans[-1]
            found = found._replace(upper_bound=None)
        return found._replace(plans=[*self._kept(now).plans, rival])

    def _refresh(self, problem: Problem) -> Decision:
        return decide(problem, self._kept(problem), self.plan, self._held)

    def _kept(self, problem: Problem) -> Proposal:
        """The roles being flown, repaired and scored for this problem."""
        if (plan := self.plan) and self.problem and hovering.is_same(self.problem, problem):
            return Proposal([plan], 0.0, plan.upper_bound, plan.solver_finished is not False)
        return propose(problem, plan, self._held, search=False)

    def _issue(self, decision: Decision, stamp: float) -> Decision:
        self._header = replace(
            self._header,
            sequence=self._header.sequence + 1,
            epoch=self._header.epoch + decision.roles_changed,
            stamp=stamp,
            valid_for_s=VALID_PERIODS * self.settings['plan_period_s'],
        )
        self.problem, self.plan = decision.problem, with_header(decision.plan, self._header)
        return replace(decision, plan=self.plan)
