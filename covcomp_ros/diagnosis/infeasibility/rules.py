"""Parameters that hold UAVs back, and the least relaxing of them that makes a plan feasible."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial, reduce

import numpy as np

from covcomp_ros.diagnosis.infeasibility.capacity import Finding, listed
from covcomp_ros.diagnosis.infeasibility.goals import Goal
from covcomp_ros.diagnosis.infeasibility.numbers import least_that_works, rounded_down
from covcomp_ros.model import restrictions
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.problem import Problem

# Up to this many names, each is tried on its own.
_FEW = 8

_Works = Callable[[list[str]], bool]


def rules_to_blame(problem: Problem, goal: Goal) -> Finding | None:
    """None if no relaxing of the rules is enough."""

    def works(freed: Mapping[_Rule, list[str]]) -> bool:
        if not goal.has_trials or not any(freed.values()):
            return False
        return goal.is_met(reduce(lambda p, rule: rule.relaxed(p, freed[rule]), freed, problem))

    def works_with(rule: _Rule, names: list[str]) -> bool:
        return works({**freed, rule: names})

    freed = {rule: rule.names for rule in _rules(problem, goal) if rule.names}
    if not works(freed):
        return None
    # Limits on charge and height guard the aircraft, so they are restored first.
    for rule in reversed(list(freed)):
        others = {other: names for other, names in freed.items() if other is not rule}
        freed = others if works(others) else freed
    for rule in freed:
        freed[rule] = rule.fewest(partial(works_with, rule))
    causes, cures = zip(*(rule.describe(names) for rule, names in freed.items()), strict=True)
    return Finding(', and '.join(causes), [' and '.join(cures)])


class _Rule(ABC):
    """``names`` are the UAVs that it holds back, with the likeliest to matter first."""

    def __init__(self, parameter: str, effect: str, names: list[str]) -> None:
        self.parameter, self.effect, self.names = parameter, effect, names

    def fewest(self, works: _Works) -> list[str]:
        """Of ``names``, which are known to work."""
        counts = range(1, len(self.names))
        count = least_that_works(counts, lambda count: works(self.names[:count]))
        return self.names[:count]

    @abstractmethod
    def relaxed(self, problem: Problem, names: list[str]) -> Problem: ...

    @abstractmethod
    def describe(self, names: list[str]) -> tuple[str, str]:
        """The cause and the cure."""


class _NameList(_Rule):
    def fewest(self, works: _Works) -> list[str]:
        single = next(([name] for name in self.names[:_FEW] if works([name])), None)
        needed = single or super().fewest(works)
        for name in needed[:-1] if len(needed) <= _FEW else ():
            without = [other for other in needed if other != name]
            needed = without if works(without) else needed
        return needed

    def relaxed(self, problem: Problem, names: list[str]) -> Problem:
        kept = sorted(set(problem.settings[self.parameter]).difference(names))
        return problem.replace(settings=problem.settings.replace({self.parameter: kept}))

    def describe(self, names: list[str]) -> tuple[str, str]:
        return f'{self.parameter} {self.effect}', f'remove {listed(names)} from {self.parameter}'


class _Limit(_Rule):
    def __init__(self, problem: Problem, parameter: str, effect: str, remedy: str) -> None:
        swarm, settings = problem.swarm, problem.settings
        values = restrictions.limited_values(swarm, settings)[parameter]
        broken = problem.restricted[parameter]
        self._limit, self._remedy = settings[parameter] or 0.0, remedy
        # A UAV that has not yet risen clear of the limit may be above it.
        self._values = dict(zip(swarm.names, np.fmin(values, self._limit).tolist(), strict=True))
        super().__init__(parameter, effect, _ranked(problem, np.where(broken, values, np.nan)))

    def relaxed(self, problem: Problem, names: list[str]) -> Problem:
        latched = {**problem.restrictions, self.parameter: frozenset()}
        settings = problem.settings.replace({self.parameter: self._lowered(names)})
        return problem.replace(settings=settings, restrictions=latched)

    def describe(self, names: list[str]) -> tuple[str, str]:
        lowered = self._lowered(names)
        freed = [name for name in self.names if self._values[name] >= lowered]
        cause = f'{self.parameter} {self._limit:g} {self.effect.format(listed(freed))}'
        remedy = self._remedy.format('it' if len(freed) == 1 else 'them')
        if lowered == rounded_down(self._limit):
            return cause, remedy
        return cause, f'{remedy} (or lower {self.parameter} to {lowered:g})'

    def _lowered(self, names: list[str]) -> float:
        lowest = min(self._values[name] for name in names)
        return min(rounded_down(lowest), lowest)


def _rules(problem: Problem, goal: Goal) -> list[_Rule]:
    def among(parameter: str, merits: Floats) -> list[str]:
        return _ranked(
            problem, np.where(problem.named(problem.settings[parameter]), merits, np.nan)
        )

    poorest = among('required_masters', -problem.compute_rates)
    best = among('excluded_masters', goal.promise(problem))
    bars = 'bars {} from sensing'
    return [
        _NameList('required_masters', 'forces a master that cannot keep up', poorest),
        _NameList('excluded_masters', 'bars a UAV that is needed as a master', best),
        _Limit(problem, 'min_master_height_m', bars, 'fly {} higher'),
        _Limit(problem, 'battery.min_master', bars, 'charge {}'),
        _Limit(problem, 'battery.min_worker', 'keeps tasks from {}', 'charge {}'),
    ]


def _ranked(problem: Problem, merits: Floats) -> list[str]:
    """The names by falling merit, without those whose merit is NaN."""
    order = np.argsort(-merits, kind='stable')[: np.count_nonzero(~np.isnan(merits))]
    return [problem.swarm.names[uav] for uav in order]
