"""What the replanner asks of whatever runs its searches, and a searcher for recorded flights."""

from typing import NamedTuple, Protocol

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.replanning.steady.deciding import Proposal
from covcomp_ros.replanning.steady.proposing import propose
from covcomp_ros.replanning.steady.repair import repair
from covcomp_ros.search.state import SearchState

# A solver has twice its budget and this much more, for the set-up that no budget can cut short.
GRACE_S, GRACE_PER_UAV_S = 2.0, 0.002


class Job(NamedTuple):
    problem: Problem
    previous: Plan | None
    held: frozenset[str] = frozenset()
    placed: Plan | None = None  # the roles that the goals were made for

    @property
    def budget_s(self) -> float:
        return float(self.problem.settings['time_budget_s'])

    @property
    def limit_s(self) -> float:
        return 2 * (self.budget_s or float('inf')) + GRACE_S + GRACE_PER_UAV_S * self.problem.size

    def run(self) -> Proposal:
        problem, proposal = self.problem, propose(self.problem, self.previous, self.held)
        if self.placed and problem.eligible.any():
            # A placement leaves so few good roles that a short search may miss them.
            problem = problem.following(self.previous)
            roles, best = repair(SearchState(problem), self.placed), proposal.plans[-1]
            if problem.rank(roles)[:2] > problem.objective.rank(best.coverage, best.rate)[:2]:
                proposal.plans.append(problem.plan(roles))
        return proposal


class SearchError(Exception):
    """The search gave no plan. The text says why."""


class Searcher(Protocol):
    """One job at a time."""

    def start(self, job: Job, wall_s: float) -> None: ...

    def has_ended(self, wall_s: float) -> bool:
        """Whether ``result`` may be called. Call it often."""

    def result(self) -> Proposal:
        """Raises SearchError, after which the next job can start."""

    def cancel(self) -> None: ...


class InlineSearcher:
    """Searches in this process. On the caller's clock, each takes exactly its time budget."""

    def __init__(self) -> None:
        self._job: Job | None = None
        self._ends_s = 0.0

    def start(self, job: Job, wall_s: float) -> None:
        self._job, self._ends_s = job, wall_s + job.budget_s

    def has_ended(self, wall_s: float) -> bool:
        return self._job is not None and wall_s >= self._ends_s

    def result(self) -> Proposal:
        job, self._job = self._job, None
        assert job
        return job.run()

    def cancel(self) -> None:
        self._job = None
