"""What UAVs may not do for now, by what they report."""

from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.tracker import Tracker


def restrictions_of(tracker: Tracker) -> set[tuple[str, str]]:
    """Pairs of a cause and a UAV."""
    idle = (name for name in tracker.names if tracker.reports.of(name).compute_rate == 0)
    return {
        *((limit, name) for limit, names in tracker.below_limits.items() for name in names),
        *(('silent dispatcher', name) for name in tracker.silent_dispatchers),
        *(('compute rate of 0', name) for name in idle),
    }


def without_silent_masters(settings: Settings, tracker: Tracker) -> Settings:
    """With no dispatcher, a master's frames would reach nobody. Some UAV must be left, though."""
    silent = tracker.silent_dispatchers - {*settings['required_masters']}
    excluded = silent.union(settings['excluded_masters'])
    if silent and tracker.names - excluded:
        return settings.replace({'excluded_masters': sorted(excluded)})
    return settings
