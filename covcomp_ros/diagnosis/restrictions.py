"""The words for each cause that bars a UAV. All advice on restrictions is made from these."""

import numpy as np

from covcomp_ros.model.arrays import Bools
from covcomp_ros.model.problem import Problem


def name_cause(problem: Problem, cause: str) -> str:
    value = problem.settings.get(cause)
    return f'{cause} {value:g}' if isinstance(value, float) else cause


def names_where(problem: Problem, is_so: Bools) -> list[str]:
    return [problem.swarm.names[uav] for uav in np.flatnonzero(is_so)]
