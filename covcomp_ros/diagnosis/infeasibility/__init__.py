"""Why a plan is not feasible, and the smallest change that cures it.

Every cure that is named has been scored, with roles that are quick to find. No solver runs.
"""

from covcomp_ros.diagnosis.infeasibility.capacity import (
    Finding,
    lack_of_rate,
    lack_of_reach,
    radio_trouble,
)
from covcomp_ros.diagnosis.infeasibility.goals import CoverageGoal, Goal, MasterGoal, RateGoal
from covcomp_ros.diagnosis.infeasibility.numbers import rounded_down
from covcomp_ros.diagnosis.infeasibility.rules import rules_to_blame
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.planner import Settings

# An effort is the number of trials times the number of UAVs.
FULL_EFFORT, LIVE_EFFORT = 100_000, 1500


def explain_infeasibility(problem: Problem, plan: Plan, effort: int = FULL_EFFORT) -> str | None:
    """One line with the cause and the cures, or None for a feasible plan.

    With less ``effort``, a cure may be larger than it need be, or be left out.
    """
    if plan.feasible:
        return None
    if not problem.size:
        return 'the swarm is empty'
    by_coverage = problem.objective.coverage_floor > 0
    goal = (CoverageGoal if by_coverage else RateGoal)(plan, effort // problem.size)
    if not problem.eligible.any():
        return _no_master(problem, plan, goal)
    finding = _missed_by_search(problem, goal)
    if not finding and (finding := rules_to_blame(problem, goal)) and not by_coverage:
        causes = [*radio_trouble(problem, plan), finding.cause]
        finding = Finding(', and '.join(causes), finding.cures)
    finding = finding or (lack_of_reach if by_coverage else lack_of_rate)(problem, plan, goal)
    parameter = problem.objective.limit_parameter
    shortfall = f'{goal.describe_result()}, below {parameter} {problem.settings[parameter]:g}'
    lowering = [f'lower {parameter} to {rounded_down(goal.result):g}'] * (goal.result > 0)
    return _line(shortfall, Finding(finding.cause, [*finding.cures, *lowering]))


def _no_master(problem: Problem, plan: Plan, goal: Goal) -> str:
    lack = 'no UAV may be a master'
    if problem.named(problem.settings['excluded_masters']).all():
        lack = 'every UAV is in excluded_masters, so none can sense'
    finding = rules_to_blame(problem, goal)
    if finding:
        return _line(lack, finding)
    finding = rules_to_blame(problem, MasterGoal(plan, trials=40))
    return _line(lack, finding or Finding('', [])) + '; that alone may not make the plan feasible'


def _missed_by_search(problem: Problem, goal: Goal) -> Finding | None:
    if not goal.is_met(problem):
        return None
    usual = Settings()['solver']
    cures = [
        'raise time_budget_s',
        *[f'set solver to {usual}'] * (problem.settings['solver'] != usual),
    ]
    return Finding('a feasible plan exists, but the search has not found it', cures)


def _line(shortfall: str, finding: Finding) -> str:
    head = ': '.join(filter(None, [shortfall, finding.cause]))
    return '; '.join(filter(None, [head, ', or '.join(finding.cures)]))
