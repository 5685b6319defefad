"""The public functions."""

from collections.abc import Callable

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers import solve as solving
from covcomp_ros.solvers.frontier import trace_frontier
from covcomp_ros.tracking.geodesy import with_local_area


def solve(swarm: Swarm, settings: Settings | None = None, *, previous: Plan | None = None) -> Plan:
    """The best plan found within ``time_budget_s``, searching on from ``previous`` if given."""
    return solving.solve(swarm, with_local_area(Settings(settings)), previous)


def frontier(
    swarm: Swarm,
    settings: Settings | None = None,
    *,
    progress: Callable[[float], object] | None = None,
) -> list[Plan]:
    """The tradeoff R*(c) of equation (4): plans by rising coverage, none dominated.

    ``progress`` is called now and then with the share of the work done, from 0 to 1.
    """
    return trace_frontier(swarm, with_local_area(Settings(settings)), progress)
