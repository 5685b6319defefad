"""Searches for goals. In each, the positions of ``previous`` are the goals so far."""

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import with_setting
from covcomp_ros.replanning.searchers import Job
from covcomp_ros.replanning.steady.deciding import Proposal, is_worth_a_change
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS
from covcomp_ros.solvers.solve import solve

_SCORING_SHARE = 0.125  # of the budget, to find the roles that the goals so far allow


class PlacingJob(Job):
    @property
    def budget_s(self) -> float:
        return float(self.problem.settings['placement.time_budget_s'])

    def run(self) -> Proposal:
        # Imported here, so that only the child process loads SciPy's optimisers.
        from covcomp_ros.placement.placing import place

        return Proposal([place(self.problem, start=self.previous)])


class ScoringJob(PlacingJob):
    """For another planner's goals. With poor roles for them, any others would seem a gain."""

    def run(self) -> Proposal:
        return Proposal([_plan_at_goals(self, self.budget_s)])


class ReviewingJob(PlacingJob):
    """For when only compute rates have changed since the goals were set.

    Those rates go up and down, and a placement right at its limit would soon need replacing. So
    feasible goals give way only to some with ``switch_margin`` of rate to spare.
    """

    def run(self) -> Proposal:
        problem, previous, objective = self.problem, self.previous, self.problem.objective
        standing = _plan_at_goals(self, _SCORING_SHARE * self.budget_s)
        if not (objective.rate_floor and standing.feasible):
            return super().run()
        margin = problem.settings['switch_margin']
        rate = min(objective.arrival_rate * (1 + margin), COMPUTE_RATE_LIMITS[1])
        (found,) = (
            PlacingJob(with_setting(problem, 'task.arrival_rate', rate), previous).run().plans
        )
        new, old = (objective.rank(plan.coverage, plan.rate) for plan in (found, standing))
        is_better = found.feasible and is_worth_a_change(new, old, margin)
        return Proposal([found if is_better else standing])


def _plan_at_goals(job: Job, budget_s: float) -> Plan:
    from covcomp_ros.placement.placing import placed_problem

    assert job.previous
    problem = with_setting(job.problem, 'time_budget_s', budget_s)
    return solve(placed_problem(problem, job.previous), job.previous)
