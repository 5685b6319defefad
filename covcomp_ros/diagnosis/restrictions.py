"""The words for each cause that bars a UAV. The log, --explain and the cures are made of these."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from covcomp_ros.model import restrictions, vehicles
from covcomp_ros.model.arrays import Bools
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import quoted

_NO_COMPUTE = 'no compute'
BARS_SENSING = restrictions.BARS_SENSING
BARS_COMPUTING = (*restrictions.BARS_COMPUTING, _NO_COMPUTE)


class Words(NamedTuple):
    state: str  # of one UAV: its {value}, against the {cause}
    remedy: str = ''  # for the UAVs in {}. Empty where there is none to advise.
    name: str = ''  # of a cause that is no parameter


# A row for every cause in model/restrictions.py. Cures are offered in this order, so the limits
# that guard the aircraft come last.
WORDS = {
    'excluded_masters': Words('{cause} names it', 'remove {} from excluded_masters'),
    'stations': Words('it is one of the {cause}'),
    restrictions.SILENT_DISPATCHER: Words(
        'its dispatcher is silent', 'restart the dispatcher_node of {}', 'a silent dispatcher'
    ),
    _NO_COMPUTE: Words('its compute rate is 0', name='a compute rate of 0'),
    'task.max_latency_s': Words('a task takes it longer than {cause}'),
    'battery.min_worker': Words('its charge {value} is below {cause}', 'charge {}'),
    'battery.min_master': Words('its charge {value} is below {cause}', 'charge {}'),
    'min_master_height_m': Words('its height {value} is below {cause}', 'fly {} higher'),
    restrictions.OFF_MISSION: Words(
        'it is disarmed, returning, landing or in failsafe under {cause}',
        'send {} on the mission, as masters_on_mission_only asks',
    ),
}


class Bars:
    """What bars the UAVs of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, swarm, settings = problem, problem.swarm, problem.settings
        is_idle = vehicles.compute_rates(swarm, settings) == 0
        self.by_cause = {**problem.restricted, _NO_COMPUTE: is_idle}
        self._values = restrictions.limited_values(swarm, settings)

    def on_uav(self, uav: int, causes: Sequence[str]) -> str:
        """Those of the causes that apply, as in "its charge 0.1 is below ...". Empty for none."""
        return ' and '.join(self._state(c, uav) for c in causes if self.by_cause[c][uav])

    def on_swarm(self, causes: Sequence[str]) -> list[str]:
        """A clause for each of the causes that applies to any UAV."""
        barred = {cause: names_where(self.problem, self.by_cause[cause]) for cause in causes}
        return [describe_bar(self.problem, c, names) for c, names in barred.items() if names]

    def changes_since(self, earlier: 'Bars | None') -> Iterator[str]:
        """A line for each cause that has begun, or ceased, to bar some UAVs."""
        for cause, applies in self.by_cause.items():
            before = names_where(earlier.problem, earlier.by_cause[cause]) if earlier else []
            applied = self.problem.named(before)
            if barred := names_where(self.problem, applies & ~applied):
                yield describe_bar(self.problem, cause, barred)
            if earlier and (freed := names_where(self.problem, applied & ~applies)):
                yield f'{name_cause(earlier.problem, cause)} no longer bars {quoted(freed)}'

    def _state(self, cause: str, uav: int) -> str:
        named, shown = name_cause(self.problem, cause), ''
        if cause in self._values:
            value, least = self._values[cause][uav], self.problem.settings[cause]
            if not value < least:
                return f'it has not yet risen clear of {named}'
            shown = f'{round(value, 2) + 0.0 if round(value, 2) < least else value:g}'
        return WORDS[cause].state.format(cause=named, value=shown)


def name_cause(problem: Problem, cause: str) -> str:
    value = problem.settings.get(cause)
    return WORDS[cause].name or (f'{cause} {value:g}' if isinstance(value, float) else cause)


def describe_bar(problem: Problem, cause: str, names: Sequence[str]) -> str:
    # A silent dispatcher does not always bar sensing.
    bars_sensing = cause in BARS_SENSING and not problem.eligible[problem.named(names)].any()
    lost = ['sensing'] * bars_sensing + ['computing'] * (cause in BARS_COMPUTING)
    return f'{name_cause(problem, cause)} bars {quoted(names)} from {" and ".join(lost)}'


def names_where(problem: Problem, is_so: Bools) -> list[str]:
    return [problem.swarm.names[uav] for uav in np.flatnonzero(is_so)]
