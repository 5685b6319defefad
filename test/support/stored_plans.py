"""The reference cases, as problems with the best plans known for them."""

import json

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.problem import Problem
from support.shared import SHARED

_CASES = {path.stem: path for path in SHARED.glob('*cases/*.json')}
CASE_NAMES = sorted(_CASES)


def stored_goals(name):
    """(problem, goal) pairs. A goal has ``master_of``, ``coverage``, ``rate`` and ``value``."""
    case = json.loads(_CASES[name].read_text())
    swarm = Swarm(case['positions'], names=case['names'], compute_rates=case['compute_rates'])
    return [
        (Problem(swarm, Settings(case['parameters'] | goal['parameters'])), goal)
        for goal in case['goals']
    ]
