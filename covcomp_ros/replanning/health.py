"""How the planner is doing, as the four statuses of /diagnostics."""

from typing import Any, get_args

from covcomp_ros.model.explanations import absent_required_masters, why_infeasible
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.replanning.replanner import SearchRecord
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.names import listed
from covcomp_ros.tracking.notices import ERROR, OK, WARN, Concern, Notices, Status
from covcomp_ros.tracking.readings import Fault
from covcomp_ros.tracking.tracker import Tracker

_NAMES_SHOWN, _CONCERNS_SHOWN = 50, 3
_LONG_WAIT_S = 5.0  # for a search, beyond its budget


def swarm_status(tracker: Tracker, now: Instant, concerns: list[Concern]) -> Status:
    if len(at_origin := tracker.at_origin(now)) > 1:
        text = (
            f'{len(at_origin)} UAVs are at the origin ({listed(at_origin)}), probably because '
            'each reports from its own start point; use global fixes in pose_topics, or set '
            'offsets.<name> for each'
        )
        concerns = [*concerns, Concern('at origin', text)]
    frame = tracker.georeference.frame
    values = {
        'uavs': len(tracker.names),
        'stale': listed(tracker.stale, _NAMES_SHOWN),
        'origin': ', '.join(f'{value:.10g}' for value in frame.origin) if frame else '',
    }
    stale = f'stale: {listed(tracker.stale)}' if tracker.stale else None
    return _status('swarm', f'{len(tracker.names)} UAVs', values, concerns, stale)


def inputs_status(
    notices: Notices, inputs: Inputs, clock: SwarmClock, concerns: list[Concern]
) -> Status:
    topic_count = inputs.topic_count
    values = {
        'topics': topic_count,
        'silent topics': listed(inputs.silent_topics, _NAMES_SHOWN),
        'clock': clock.state,
        'dropped messages': notices.dropped.total(),
        **{f'dropped: {fault}': notices.dropped[fault] for fault in get_args(Fault)},
    }
    return _status('inputs', f'reading {topic_count} topics', values, concerns, notices.recent_drop)


def plan_status(plan: Plan | None, settings: Settings, concerns: list[Concern]) -> Status:
    if plan is None:
        return Status('plan', WARN, 'no plan yet', {})
    concerns, why_not = list(concerns), why_infeasible(plan, settings)
    if why_not and plan.positions:
        concerns.append(Concern('infeasible', f'the plan is not feasible: {why_not}'))
    if plan.positions and (absent := absent_required_masters(plan, settings)):
        concerns.append(Concern('absent masters', absent, absent))
    values = {
        'feasible': plan.feasible,
        'why not': why_not or '',
        'stable': plan.stable,
        'coverage': plan.coverage,
        'rate': plan.rate,
        'masters': len(plan.masters),
        'sequence': header_of(plan).sequence,
        'epoch': header_of(plan).epoch,
    }
    return _status('plan', 'feasible', values, concerns, None if plan.positions else why_not)


def solver_status(record: SearchRecord, settings: Settings, now: Instant) -> Status:
    values = {
        'solver': settings['solver'],
        'solve time (s)': record.last_s,
        'total solve time (s)': record.total_s,
        'searches': record.searches,
        'abandoned searches': record.abandoned,
        'failures': record.failures,
        'last failure': record.last_failure,
    }
    if record.is_failing:
        text = f'{record.last_failure}; roles are kept, and the next cycle tries again'
        return Status('solver', ERROR, text, values, [Concern('solver', text, text)])
    waited_s = 0.0 if record.waiting_since_s is None else now.wall_s - record.waiting_since_s
    if waited_s > settings['time_budget_s'] + _LONG_WAIT_S:
        cure = 'set a short time_budget_s, or give the planner more CPU'
        if record.abandoned_lately:
            cure = 'settings change faster than a search; lower time_budget_s'
        text = f'no search has finished for {waited_s:.0f} s, so roles are only repaired; {cure}'
        return Status('solver', WARN, text, values, [Concern('no search', text)])
    message = 'resting while the swarm hovers' if record.is_resting else 'working'
    return Status('solver', OK, message, values)


def _status(
    name: str, all_well: str, values: dict[str, Any], concerns: list[Concern], event: str | None
) -> Status:
    """An ``event`` has had its line in the log already."""
    texts = [concern.text for concern in concerns[:_CONCERNS_SHOWN]] + ([event] if event else [])
    return Status(name, WARN if texts else OK, ' | '.join(texts) or all_well, values, concerns)
