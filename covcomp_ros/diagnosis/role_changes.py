"""The log's words for what changed between two plans, and why."""

from collections.abc import Iterator

from covcomp_ros.diagnosis.restrictions import name_cause, names_where
from covcomp_ros.model.plan import Plan, cluster_fractions
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.restrictions import BARS_COMPUTING, BARS_SENSING
from covcomp_ros.names import quoted
from covcomp_ros.replanning.steady.deciding import Decision

_NAMES_SHOWN = 4


def describe_decision(decision: Decision) -> str:
    """One line: what changed, and after a colon the causes."""
    plan, previous, settings = decision.plan, decision.previous, decision.problem.settings
    if not plan.positions:
        return 'the swarm is empty'
    if previous is None or not previous.positions:
        return f'first plan, with {len(plan.masters)} of {len(plan.positions)} UAVs as masters'
    old, new = previous.master_of, plan.master_of
    old_masters, masters = set(previous.masters), set(plan.masters)
    # In a pool, a worker belongs to no master.
    workers = new.keys() & old.keys() - masters - old_masters
    bound = workers if plan.sharing == previous.sharing == 'clusters' else set()
    effects = _clauses(
        ('{} became master', masters - old_masters),
        ('{} stopped being master', (old_masters - masters) & new.keys()),
        ('{} changed master', {name for name in bound if new[name] != old[name]}),
    )
    causes = _clauses(
        ('master {} left', old_masters - new.keys()),
        ('{} left', old.keys() - new.keys() - old_masters),
        ('{} joined', new.keys() - old.keys()),
        ('required_masters holds {}', (masters - old_masters) & {*settings['required_masters']}),
        *_restrictions(decision.problem, previous),
    )
    if plan.sharing != previous.sharing:
        causes.append(f'sharing is now {plan.sharing}')
    what, why = '; '.join(effects) or 'roles kept', '; '.join([*causes, *_gain(decision)])
    return f'{what}: {why}' if why else what


def _restrictions(problem: Problem, previous: Plan) -> Iterator[tuple[str, set[str]]]:
    """Each cause that bars UAVs from what they did in the previous plan."""
    stopped = problem.named(previous.masters) & ~problem.eligible
    clusters = cluster_fractions(previous).values()
    computed = problem.named({name for parts in clusters for name in parts if parts[name]})
    for cause, applies in problem.restricted.items():
        hit = applies & (stopped & (cause in BARS_SENSING) | computed & (cause in BARS_COMPUTING))
        yield f'{name_cause(problem, cause)} bars {{}}', set(names_where(problem, hit))


def _gain(decision: Decision) -> list[str]:
    """What the old roles would have cost, if others were chosen."""
    objective, plan, forgone = decision.problem.objective, decision.plan, decision.forgone
    limit = objective.limit_parameter
    if not forgone:
        return []
    if decision.broke_hold:
        return [f'no plan that waits for min_role_time_s meets {limit}']
    old, new = (objective.rank(each.coverage, each.rate) for each in (forgone, plan))
    if new.feasible and not old.feasible:
        return [f'{objective.constrained} would have been {old.score:.4g}, below {limit}']
    preface = '' if old.feasible else f'no plan found meets {limit}, and '
    score = objective.maximised if old.feasible else objective.constrained
    return [f'{preface}{score} rises from {old.score:.4g} to {new.score:.4g}']


def _clauses(*templates: tuple[str, set[str]]) -> list[str]:
    return [template.format(quoted(names, _NAMES_SHOWN)) for template, names in templates if names]
