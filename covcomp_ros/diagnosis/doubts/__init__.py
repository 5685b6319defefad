"""What is amiss with a mission or a plan, for the command, the Python API and the planner alike.

A new warning joins one of the three lists here.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from covcomp_ros.diagnosis.concerns import Concern
from covcomp_ros.diagnosis.doubts import area, masters, radio, zones
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem


def mission_doubts(
    mission: Mission, problem: Problem, frame: LocalFrame | None, unplaced: Sequence[str] = ()
) -> list[Concern]:
    """What can be told before any search. ``unplaced`` are the areas that the problem lacks."""
    of_masters = [*masters.unknown_names(problem), *masters.barred_required(problem)]
    doubts = [Concern('masters', text, text) for text in of_masters]
    of_ground = [
        *(area.describe_unplaced(name, frame) for name in unplaced),
        *zones.idle_zones(problem),
    ]
    texts = {
        'area': None if unplaced else area.doubt_area(mission, frame, problem.positions),
        'relays': radio.too_many_for_relays(problem),
        'latency': radio.too_slow_for_all(problem),
    }
    return [*(Concern('ground', text, text) for text in of_ground), *_concerns(texts), *doubts]


def plan_doubts(problem: Problem, plan: Plan, why_infeasible: str | None) -> list[Concern]:
    """What is wrong with a plan, for as long as it lasts."""
    texts = {
        'infeasible': why_infeasible and f'the plan is not feasible: {why_infeasible}',
        'dead links': radio.doubt_links(plan),
        'no station': radio.out_of_reach(problem, plan),
    }
    return _concerns(texts)


def _concerns(texts: Mapping[str, str | None]) -> list[Concern]:
    return [Concern(kind, text) for kind, text in texts.items() if text]


class Hint(NamedTuple):
    """On a plan that may be just what is meant, so a running planner gives it only once."""

    weight: str  # 'warning' or 'note'
    text_for: Callable[[Problem, Plan, LocalFrame | None], str | None]


HINTS = (
    Hint('warning', masters.blind),
    Hint('warning', radio.overfull_channel),
    Hint('note', masters.landed),
    Hint('note', masters.drained),
)


def how_to_search_on(problem: Problem, plan: Plan) -> str | None:
    """For a single search. A running planner searches on by itself."""
    if plan.solver_finished is not False:
        return None
    budget_s = problem.settings['time_budget_s']
    return (
        f'the search was cut short by time_budget_s {budget_s:g}, so a better plan may exist; '
        f'try -p time_budget_s:={10 * budget_s:g}'
    )
