"""A large swarm with few masters looks much like an even sample of itself, which is quicker."""

import numpy as np

from covcomp_ros.model.arrays import Ints, spread_evenly
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm


def sample_problem(problem: Problem, size: int, masters: Ints) -> tuple[Problem, Ints]:
    """A problem of about ``size`` UAVs that include these masters, and its UAVs' indices.

    With a share s of the workers, clusters reach about s R, so the goal and airtime shrink by s.
    """
    uavs = np.union1d(spread_evenly(problem.positions, size), masters)
    swarm = Swarm(
        problem.positions[uavs],
        compute_rates=problem.compute_rates[uavs],
        coverage_radii=problem.radii_m[uavs],
    )
    share = len(uavs) / problem.size
    scaled = 'task.arrival_rate', 'coverage_weight', 'radio.airtime'
    settings = problem.settings.replace({name: share * problem.settings[name] for name in scaled})
    sample = problem.replace(swarm=swarm, settings=settings, restrictions={}, link_caps={})
    return sample.with_masters(problem.required[uavs], problem.eligible[uavs]), uavs
