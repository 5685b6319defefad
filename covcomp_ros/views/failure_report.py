"""`covcomp plan --failures` as text and as JSON."""

from collections.abc import Sequence
from typing import Any

from covcomp_ros.diagnosis.failure_costs import FailureCost, share_left
from covcomp_ros.model.plan import Plan, role_of, stations_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.wording import four_digits, headcount, scores, shown_name

FAILURES_SCHEMA = 'covcomp.failures/1'


def failures_document(
    problem: Problem, whole: Plan, costs: Sequence[FailureCost]
) -> dict[str, Any]:
    failures = [{**cost._asdict(), 'left': share_left(problem, whole, cost)} for cost in costs]
    return {'schema': FAILURES_SCHEMA, 'plan': whole.to_dict(), 'failures': failures}


def failures_report(problem: Problem, whole: Plan, costs: Sequence[FailureCost]) -> list[str]:
    heading = ['without', 'role', 'objective left', 'coverage', 'tasks/s', 'masters']
    rows = [
        [
            shown_name(cost.without),
            'station' if cost.without in stations_of(whole) else role_of(whole, cost.without),
            _verdict(cost, share_left(problem, whole, cost)),
            f'{cost.coverage:.1%}',
            four_digits(cost.rate),
            str(len(cost.masters)),
            '; '.join(cost.remarks),
        ]
        for cost in costs
    ]
    table = table_lines([[*heading, ''], *rows], '<<>>>><')
    return [f'{headcount(whole)}: {scores(whole)}', '', *table]


def _verdict(cost: FailureCost, left: float | None) -> str:
    if left is None:
        return 'feasible' if cost.feasible else 'not feasible'
    return f'{left:.1%}'
