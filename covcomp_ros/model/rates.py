"""What a UAV adds to a cluster: equations (6) to (8)."""

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints


def member_rate(link_bps: Floats, compute_rate: Floats, task_bits: float) -> Floats:
    """w_ij = 1 / α_ij of equation (6), in tasks/s. A dead link gives 0, even for empty tasks."""
    with np.errstate(divide='ignore', over='ignore', invalid='ignore'):
        return np.where(link_bps > 0, 1 / (task_bits / link_bps + 1 / compute_rate), 0.0)


def cluster_rates(master_of: Ints, member_rates: Floats) -> Floats:
    """R_i of equation (8) at each master's index, and 0 at a worker's. All shapes are (n,)."""
    return np.bincount(master_of, member_rates, minlength=len(master_of)).astype(float)


def task_fractions(master_of: Ints, member_rates: Floats) -> Floats:
    """ε_ij of Proposition 1, equation (7), for each UAV j. All shapes are (n,)."""
    return member_rates / cluster_rates(master_of, member_rates)[master_of]
