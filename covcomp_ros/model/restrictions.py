"""What bars a UAV from sensing or from computing. A cause is a parameter, or a UAV's own state."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.links import is_too_slow
from covcomp_ros.model.swarm import Swarm, named
from covcomp_ros.model.vehicles import compute_rates

# By cause, UAVs that it bars although the swarm and the settings do not show it. Under a limit,
# these are the ones that have not yet risen clear of it.
Restrictions = Mapping[str, Set[str]]

SILENT_DISPATCHER = 'silent dispatcher'
MASTER_LIMITS = ('min_master_height_m', 'battery.min_master')
WORKER_LIMIT = 'battery.min_worker'
LATENCY_LIMIT = 'task.max_latency_s'
OFF_MISSION = 'masters_on_mission_only'
NAME_LISTS = ('excluded_masters', 'stations')
BARS_SENSING = (*NAME_LISTS, *MASTER_LIMITS, OFF_MISSION, SILENT_DISPATCHER)
BARS_COMPUTING = (WORKER_LIMIT, LATENCY_LIMIT, SILENT_DISPATCHER)


def limited_values(swarm: Swarm, settings: Mapping[str, Any]) -> dict[str, Floats]:
    """By parameter: the (n,) values that must not be below it. NaN is unknown."""
    return {
        'min_master_height_m': swarm.positions[:, 2] - settings['ground_z_m'],
        'battery.min_master': swarm.batteries,
        'battery.min_worker': swarm.batteries,
    }


def restricted_uavs(
    swarm: Swarm, settings: Mapping[str, Any], restrictions: Restrictions
) -> dict[str, Bools]:
    """For every cause: (n,), the UAVs that it applies to."""
    causes = (*BARS_SENSING, *BARS_COMPUTING)
    restricted = {cause: named(swarm, restrictions.get(cause, ())) for cause in causes}
    for parameter in NAME_LISTS:
        restricted[parameter] |= named(swarm, settings[parameter])
    restricted[LATENCY_LIMIT] |= is_too_slow(compute_rates(swarm, settings), settings)
    for limit, values in limited_values(swarm, settings).items():
        if settings[limit] is not None:
            restricted[limit] |= values < settings[limit]
    return restricted


def may_sense(restricted: Mapping[str, Bools], required: Bools) -> Bools:
    """(n,). A silent dispatcher bars no required master, and never the last UAVs that are left."""
    firm = [restricted[cause] for cause in BARS_SENSING if cause != SILENT_DISPATCHER]
    allowed = ~np.any(firm, axis=0)
    heard = allowed & (required | ~restricted[SILENT_DISPATCHER])
    return heard if heard.any() else allowed


def may_compute(restricted: Mapping[str, Bools]) -> Bools:
    return ~np.any([restricted[cause] for cause in BARS_COMPUTING], axis=0)
