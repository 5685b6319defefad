"""The log's words for what changed between two plans, and why."""

from collections.abc import Iterable

from covcomp_ros.errors import brief
from covcomp_ros.model.objective import Objective, Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.settings.planner import Settings

_NAMES_SHOWN = 4


def explain(plan: Plan, previous: Plan | None, settings: Settings, verdict: str) -> str:
    """One line: what changed, then after a colon the causes, of which ``verdict`` is the last."""
    if not plan.positions:
        return 'the swarm is empty'
    if previous is None or not previous.positions:
        return f'first plan, with {len(plan.masters)} of {len(plan.positions)} UAVs as masters'
    old, new = previous.master_of, plan.master_of
    old_masters, masters = set(previous.masters), set(plan.masters)
    effects = _clauses(
        ('{} became master', masters - old_masters),
        ('{} stopped being master', (old_masters - masters) & new.keys()),
        (
            '{} changed master',
            {name for name in new.keys() & old.keys() if new[name] != old[name]}
            - (masters | old_masters),
        ),
    )
    causes = _clauses(
        ('master {} left', old_masters - new.keys()),
        ('{} left', old.keys() - new.keys() - old_masters),
        ('{} joined', new.keys() - old.keys()),
        ('required_masters holds {}', (masters - old_masters) & {*settings['required_masters']}),
        ('excluded_masters holds {}', old_masters & new.keys() & {*settings['excluded_masters']}),
    )
    what, why = '; '.join(effects) or 'roles kept', '; '.join(filter(None, [*causes, verdict]))
    return f'{what}: {why}' if why else what


def describe_gain(objective: Objective, old: Rank, new: Rank, margin: float, taken: bool) -> str:
    """Why a plan of rank ``new`` was or was not taken in place of one of rank ``old``."""
    limit = objective.limit_parameter
    if new.feasible and not old.feasible:
        return f'{objective.constrained} would have been {old.score:.4g}, below {limit}'
    preface = '' if old.feasible else f'no plan found meets {limit}, and '
    score = objective.maximised if old.feasible else objective.constrained
    if taken:
        return f'{preface}{score} rises from {old.score:.4g} to {new.score:.4g}'
    if new.feasible < old.feasible or not 0 < old.score < new.score:
        return f'{preface}no better {score} was found'
    gain = new.score / old.score - 1
    return f'{preface}{score} would gain {gain:.2%}, less than the margin of {margin:g}'


def _clauses(*templates: tuple[str, set[str]]) -> list[str]:
    return [template.format(_listed(names)) for template, names in templates if names]


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    shown = ', '.join(brief(name, 40) for name in ordered[:_NAMES_SHOWN])
    more = len(ordered) - _NAMES_SHOWN
    return f'{shown} and {more} more' if more > 0 else shown
