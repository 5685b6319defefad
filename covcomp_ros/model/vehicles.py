"""How far each UAV sees, and how fast it computes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.swarm import Swarm, named


def camera_radii_m(z_m: Floats, fov_deg: Floats | float, settings: Mapping[str, Any]) -> Floats:
    """How far a downward camera sees from these heights, from 0 up to ``coverage_radius_m``."""
    radii_m = (z_m - settings['ground_z_m']) * np.tan(np.radians(fov_deg) / 2)
    return np.clip(radii_m, 0, settings['coverage_radius_m'])


def coverage_radii_m(swarm: Swarm, settings: Mapping[str, Any]) -> Floats:
    """(n,): a UAV's own radius, its camera's, or else ``coverage_radius_m``. 0 for a station."""
    usual_m = settings['coverage_radius_m']
    if settings['camera.fov_deg'] is not None:
        usual_m = camera_radii_m(swarm.positions[:, 2], settings['camera.fov_deg'], settings)
    radii_m = np.where(np.isnan(swarm.coverage_radii), usual_m, swarm.coverage_radii)
    return np.where(named(swarm, settings['stations']), 0.0, radii_m)


def compute_rates(swarm: Swarm, settings: Mapping[str, Any]) -> Floats:
    """(n,): a UAV's own γ, or else ``compute_rate``."""
    return np.nan_to_num(swarm.compute_rates, nan=settings['compute_rate'])
