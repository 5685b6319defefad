"""How the planner is doing, as statuses of /diagnostics."""

from typing import Any

from covcomp_ros.replanning.replanner import SearchRecord
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.notices import ERROR, OK, WARN, Concern, Status

NAMES_SHOWN, _CONCERNS_SHOWN = 50, 3
_LONG_WAIT_S = 5.0  # for a search, beyond its budget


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
