"""How the planner is doing, as statuses of /diagnostics."""

from typing import Any, get_args

from covcomp_ros.replanning.replanner import SearchRecord
from covcomp_ros.settings.errors import brief
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.limit_latch import uses_batteries
from covcomp_ros.tracking.names import listed
from covcomp_ros.tracking.notices import ERROR, OK, WARN, Concern, Notices, Status
from covcomp_ros.tracking.readings import Fault
from covcomp_ros.tracking.tracker import Tracker

NAMES_SHOWN, _CONCERNS_SHOWN = 50, 3
_FIRST_REPORT_S = 5.0  # the wait for a new UAV's battery
_LONG_WAIT_S = 5.0  # for a search, beyond its budget


def swarm_status(tracker: Tracker, now: Instant, concerns: list[Concern]) -> Status:
    if len(at_origin := tracker.at_origin(now)) > 1:
        text = (
            f'{len(at_origin)} UAVs are at the origin ({listed(at_origin)}), probably because '
            'each reports from its own start point; use global fixes in pose_topics, or set '
            'offsets.<name> for each'
        )
        concerns = [*concerns, Concern('at origin', text)]
    if silent := tracker.silent_dispatchers:
        text = (
            f'the dispatchers of {listed(silent)} have fallen silent, so those UAVs get no tasks '
            'and do not sense; restart their dispatcher_node'
        )
        concerns = [*concerns, Concern('silent dispatchers', text, listed(silent))]
    frame = tracker.georeference.frame
    values = {
        'uavs': len(tracker.names),
        'stale': listed(tracker.stale, NAMES_SHOWN),
        'origin': ', '.join(f'{value:.10g}' for value in frame.origin) if frame else '',
        'silent dispatchers': listed(silent, NAMES_SHOWN),
        **{
            f'below {limit}': listed(names, NAMES_SHOWN)
            for limit, names in tracker.below_limits.items()
        },
    }
    stale = f'stale: {listed(tracker.stale)}' if tracker.stale else None
    return summarize('swarm', f'{len(tracker.names)} UAVs', values, concerns, stale)


def unknown_charges(tracker: Tracker, notices: Notices) -> list[Concern]:
    """A battery limit that applies to nobody would otherwise look as if it worked."""
    if not uses_batteries(tracker.settings):
        return []
    unknown = [name for name in tracker.names if tracker.reports.of(name).charge is None]
    unknown = notices.lasting('unknown charge', unknown, _FIRST_REPORT_S)
    text = (
        f'the charge of {listed(unknown)} is unknown, so no battery limit applies to them; check '
        f'that battery_topics {brief(list(tracker.settings["battery_topics"]), 200)} matches '
        'a topic of each, with a percentage in it'
    )
    return [Concern('unknown charge', text)] if unknown else []


def inputs_status(
    notices: Notices, inputs: Inputs, clock: SwarmClock, concerns: list[Concern]
) -> Status:
    topic_count = inputs.topic_count
    values = {
        'topics': topic_count,
        'silent topics': listed(inputs.silent_topics, NAMES_SHOWN),
        'clock': clock.state,
        'dropped messages': notices.dropped.total(),
        **{f'dropped: {fault}': notices.dropped[fault] for fault in get_args(Fault)},
    }
    return summarize(
        'inputs', f'reading {topic_count} topics', values, concerns, notices.recent_drop
    )


def solver_status(record: SearchRecord, settings: Settings, now: Instant) -> Status:
    values = {
        'solver': settings['solver'],
        'solve time (s)': record.last_s,
        'total solve time (s)': record.total_s,
        'searches': record.searches,
        'finished': record.last_finished,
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


def summarize(
    name: str, all_well: str, values: dict[str, Any], concerns: list[Concern], event: str | None
) -> Status:
    """An ``event`` has had its line in the log already."""
    texts = [concern.text for concern in concerns[:_CONCERNS_SHOWN]] + ([event] if event else [])
    return Status(name, WARN if texts else OK, ' | '.join(texts) or all_well, values, concerns)
