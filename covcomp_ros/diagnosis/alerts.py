"""What a watcher tells the operator: the nodes' warnings, and what only a listener can notice."""

import re
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import NamedTuple

from covcomp_ros.diagnosis.concerns import ERROR, STALE, WARN
from covcomp_ros.model.plan import Plan
from covcomp_ros.names import listed

PLANNER = 'planner'
_LISTED = 4


class Alert(NamedTuple):
    level: int
    text: str
    source: str = ''  # who says so; nothing for the watcher itself
    uavs: tuple[str, ...] = ()  # that it is about


def no_planner(namespace: str, domain_id: int, planners: Mapping[str, int]) -> Alert:
    if namespace in planners:
        hint = 'a publisher is there, but no valid plan has come from it'
    elif planners:
        hint = 'try ' + ' or '.join(f'--namespace {other}' for other in sorted(planners)[:5])
    else:
        hint = "start one, or set ROS_DOMAIN_ID to the planner's"
    where = f'namespace {namespace} of ROS domain {domain_id}'
    return Alert(ERROR, f'no planner heard in {where}; {hint}')


def expired_plan(silent_s: float, has_publisher: bool) -> Alert:
    state = 'silent' if has_publisher else 'gone'
    text = f'the planner is {state}: no plan for {silent_s:.0f} s, and its last has expired'
    return Alert(ERROR, text)


def rival_planners(count: int) -> Alert:
    text = f'{count} planners publish here; stop all but one, or wait for one to expire'
    return Alert(WARN, text)


def malformed_plan(count: int, cause: str) -> Alert:
    return Alert(WARN, f'passed over a malformed plan ({count} so far): {cause}')


def older_planner() -> Alert:
    return Alert(WARN, 'this planner is of an older release, so its warnings are on /diagnostics')


def lost_uavs(absent_s: Mapping[str, float]) -> Alert:
    names, ago_s = listed(absent_s, _LISTED), min(absent_s.values())
    text = f'lost {names} {ago_s:.0f} s ago: no position reaches the planner'
    return Alert(ERROR, text, uavs=tuple(absent_s))


def shortfall(plan: Plan, has_planner_warned: bool) -> Iterator[Alert]:
    """What the plan itself shows. A planner is content with any plan that meets its objective."""
    if plan.feasible and not plan.stable:
        text = f'the plan carries {plan.rate:.3g} tasks/s, less than task.arrival_rate'
        yield Alert(WARN, f'{text}, so tasks pile up')
    if not (plan.feasible or has_planner_warned):
        yield Alert(WARN, "the plan is not feasible; the planner's log says why")


def from_nodes(warnings: Iterable[tuple[int, str, str]], uavs: Set[str]) -> Iterator[Alert]:
    """Given each level, text and source. What several say alike is said once."""
    sources_of: dict[tuple[int, str], set[str]] = {}
    for level, text, source in warnings:
        if not text.startswith(STALE):  # lost_uavs says that, and for longer
            sources_of.setdefault((level, text), set()).add(source)
    for (level, text), sources in sources_of.items():
        words = re.findall(r'[\w/-]+', re.sub(r'\(the nearest name is .*?\)', '', text))
        named = {word for word in words if not word.isdigit()}
        about = tuple(sorted((sources | named) & uavs))
        yield Alert(level, text, listed(sources, _LISTED), about)


def worst_first(alerts: Iterable[Alert]) -> list[Alert]:
    """Within a level: the watcher's own, then the planner's, which hold for the whole swarm."""
    return sorted(
        alerts, key=lambda one: (-one.level, bool(one.source), one.source != PLANNER, one.source)
    )
