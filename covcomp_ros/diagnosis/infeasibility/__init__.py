"""Why a plan is not feasible, and the smallest change that cures it.

Every cure that is named has been scored, with roles that are quick to find. No solver runs.
"""

from covcomp_ros.diagnosis.infeasibility.capacity import (
    Finding,
    further_reach,
    lack_of_rate,
    lack_of_reach,
    pooling_cure,
    radio_trouble,
)
from covcomp_ros.diagnosis.infeasibility.constraints import Constraint, CoverageFloor, RateFloor
from covcomp_ros.diagnosis.infeasibility.numbers import rounded_down
from covcomp_ros.diagnosis.infeasibility.rules import rules_to_blame
from covcomp_ros.diagnosis.restrictions import BARS_SENSING, Bars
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
    kind = CoverageFloor if by_coverage else RateFloor
    constraint = kind(problem, plan, effort // problem.size)
    if not problem.eligible.any():
        return _no_master(problem, plan, constraint)
    finding = _missed_by_search(problem, constraint)
    by_pooling = [] if finding or by_coverage else pooling_cure(constraint)
    if not finding and (finding := rules_to_blame(constraint)) and not by_coverage:
        finding.causes[:0] = radio_trouble(problem, plan)
        finding.cures.extend(further_reach(constraint))
    finding = finding or (lack_of_reach if by_coverage else lack_of_rate)(constraint)
    finding.cures[:0] = by_pooling
    parameter = problem.objective.limit_parameter
    reached, best = plan.rate, f'rate found is {plan.rate:.4g} tasks/s'
    if by_coverage:
        reached, best = plan.coverage, f'coverage found is {plan.coverage:.4f}'
    if reached > 0:
        finding.cures.append(f'lower {parameter} to {rounded_down(reached):g}')
    return _line(f'the best {best}, below {parameter} {problem.settings[parameter]:g}', *finding)


def _no_master(problem: Problem, plan: Plan, constraint: Constraint) -> str:
    """Every bar is named, since the user may know best which one to lift."""
    lack, bars = 'no UAV may be a master', Bars(problem).on_swarm(BARS_SENSING)
    if problem.restricted['excluded_masters'].all():
        lack, bars = 'every UAV is in excluded_masters, so none can sense', []
    if finding := rules_to_blame(constraint):
        return _line(lack, bars, finding.cures)
    if finding := rules_to_blame(Constraint(problem, plan, trials=60)):
        return f'{_line(lack, bars, finding.cures)}; that alone may not make the plan feasible'
    return _line(lack, bars, [])


def _missed_by_search(problem: Problem, constraint: Constraint) -> Finding | None:
    if not constraint.is_met(problem):
        return None
    usual = Settings()['solver']
    cures = [
        'raise time_budget_s',
        *[f'set solver to {usual}'] * (problem.settings['solver'] != usual),
    ]
    return Finding(['a feasible plan exists, but the search has not found it'], cures)


def _line(shortfall: str, causes: list[str], cures: list[str]) -> str:
    head = ': '.join(filter(None, [shortfall, ', and '.join(causes)]))
    return '; '.join(filter(None, [head, ', or '.join(cures)]))
