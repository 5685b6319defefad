"""The ground that a UAV sees and the masters of a plan do not."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import Problem

# Less than this share of the area is rounding.
_NEGLIGIBLE = 1e-9
_FIRST_NEIGHBOURS = 8


def own_coverage(problem: Problem, uav: int, masters: Ints) -> float:
    """The share of the area that this UAV sees, and no master other than itself.

    Only masters whose footprints touch its own matter, and in a crowd the nearest hide it.
    """
    others, axes = masters[masters != uav], slice(problem.region.dimensions)
    offsets_m = problem.positions[others, axes] - problem.positions[uav, axes]
    gaps_m = np.linalg.norm(offsets_m, axis=1) - problem.radii_m[others]
    # A footprint's outline lies a little outside its circle.
    is_near = gaps_m < problem.radii_m[uav] + 0.01 * (
        problem.radii_m[others] + problem.radii_m[uav]
    )
    near, count = others[is_near][np.argsort(gaps_m[is_near])], _FIRST_NEIGHBOURS
    while True:
        without = problem.coverage(near[:count]) if len(near) else 0.0
        gain = problem.coverage(np.append(near[:count], uav)) - without
        if gain < _NEGLIGIBLE:
            return 0.0
        if count >= len(near):
            return gain
        count *= 4
