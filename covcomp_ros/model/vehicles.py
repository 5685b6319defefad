"""How far each UAV sees."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.swarm import Swarm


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
