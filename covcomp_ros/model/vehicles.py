"""What each UAV can do: how far it sees, and which limits bar it from sensing or computing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.swarm import Swarm, latched_limits

# Parameters whose breach bars a UAV from being a master, and from getting tasks.
MASTER_LIMITS = ('min_master_height_m', 'battery.min_master')
WORKER_LIMIT = 'battery.min_worker'


def camera_radii_m(z_m: Floats, fov_deg: Floats | float, settings: Mapping[str, Any]) -> Floats:
    """How far a downward camera sees from these heights, from 0 up to ``coverage_radius_m``."""
    radii_m = (z_m - settings['ground_z_m']) * np.tan(np.radians(fov_deg) / 2)
    return np.clip(radii_m, 0, settings['coverage_radius_m'])


def coverage_radii_m(swarm: Swarm, settings: Mapping[str, Any]) -> Floats:
    """(n,): a UAV's own radius, or else its camera's, or else ``coverage_radius_m``."""
    usual_m = settings['coverage_radius_m']
    if settings['camera.fov_deg'] is not None:
        usual_m = camera_radii_m(swarm.positions[:, 2], settings['camera.fov_deg'], settings)
    return np.where(np.isnan(swarm.coverage_radii), usual_m, swarm.coverage_radii)


def limited_values(swarm: Swarm, settings: Mapping[str, Any]) -> dict[str, Floats]:
    """By parameter: the (n,) values that must not be below it. NaN is unknown."""
    return {
        'min_master_height_m': swarm.positions[:, 2] - settings['ground_z_m'],
        'battery.min_master': swarm.batteries,
        'battery.min_worker': swarm.batteries,
    }


def broken_limits(swarm: Swarm, settings: Mapping[str, Any]) -> dict[str, Bools]:
    """By parameter: (n,), whether each UAV is below it, or has not yet risen clear of it."""
    broken = {}
    for parameter, values in limited_values(swarm, settings).items():
        limit, latched = settings[parameter], latched_limits(swarm).get(parameter)
        broken[parameter] = values < (-np.inf if limit is None else limit)
        if latched:
            broken[parameter] |= np.array([name in latched for name in swarm.names], dtype=bool)
    return broken
