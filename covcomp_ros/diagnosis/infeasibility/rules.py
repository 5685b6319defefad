"""Rules that hold UAVs back, and the least relaxing of them that makes a plan feasible."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce
from typing import Any, Generic, TypeVar

import numpy as np

from covcomp_ros.diagnosis.infeasibility.capacity import Finding, with_setting
from covcomp_ros.diagnosis.infeasibility.constraints import Constraint
from covcomp_ros.diagnosis.infeasibility.numbers import (
    least_that_works,
    round_numbers,
    rounded_down,
)
from covcomp_ros.diagnosis.restrictions import WORDS, describe_bar, name_cause, names_where
from covcomp_ros.model import restrictions
from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import quoted

# Up to this many names, each is tried on its own.
_FEW = 8
# Lowered below this share of itself, a limit guards nothing: it lets a landed UAV sense, say.
_LEAST_SHARE_OF_LIMIT = 0.1
_LONGEST_LATENCY_S = 3600.0

_Step = TypeVar('_Step')


class _Rule(ABC, Generic[_Step]):
    """A step says how far it is relaxed. ``furthest`` is empty, or 0, if it holds nobody back."""

    def __init__(self, problem: Problem, cause: str, furthest: _Step) -> None:
        self.problem, self.cause, self.furthest = problem, cause, furthest

    @abstractmethod
    def least(self, works: Callable[[_Step], bool]) -> _Step:
        """Given that ``furthest`` works."""

    @abstractmethod
    def relaxed(self, problem: Problem, step: _Step) -> Problem: ...

    @abstractmethod
    def describe(self, step: _Step, cured: Problem) -> tuple[str, str]:
        """The cause and the cure."""


_Steps = Mapping[_Rule[Any], Any]


def rules_to_blame(problem: Problem, constraint: Constraint) -> Finding | None:
    """Each cure relaxes other rules than those before it. None if no relaxing is enough."""
    rules, causes, cures = [r for r in _rules(problem, constraint) if r.furthest], [], []
    while steps := _least_relaxing(problem, constraint, rules):
        cured = _relaxed(problem, steps)
        described = [rule.describe(step, cured) for rule, step in steps.items()]
        causes += [cause for cause, _ in described]
        cures.append(' and '.join(cure for _, cure in described))
        rules = [rule for rule in rules if rule not in steps]
    return Finding(causes, cures) if cures else None


def _least_relaxing(problem: Problem, constraint: Constraint, rules: list[_Rule[Any]]) -> _Steps:
    def works(steps: _Steps) -> bool:
        return bool(steps) and constraint.has_trials and constraint.is_met(_relaxed(problem, steps))

    def works_with(rule: _Rule[Any], step: Any) -> bool:
        return works({**steps, rule: step})

    steps = {rule: rule.furthest for rule in rules}
    if not works(steps):
        return {}
    for rule in reversed(rules):
        others = {other: step for other, step in steps.items() if other is not rule}
        steps = others if works(others) else steps
    for rule in steps:
        steps[rule] = rule.least(partial(works_with, rule))
    return steps


def _relaxed(problem: Problem, steps: _Steps) -> Problem:
    return reduce(lambda changed, rule: rule.relaxed(changed, steps[rule]), steps, problem)


class _Names(_Rule[list[str]]):
    """Any UAV can be freed on its own. ``furthest`` has the likeliest to matter first."""

    def least(self, works: Callable[[list[str]], bool]) -> list[str]:
        single = next(([name] for name in self.furthest[:_FEW] if works([name])), None)
        needed = single or _shortest_start(self.furthest, works)
        for name in needed[:-1] if len(needed) <= _FEW else ():
            without = [other for other in needed if other != name]
            needed = without if works(without) else needed
        return needed

    def relaxed(self, problem: Problem, step: list[str]) -> Problem:
        if self.cause in problem.settings:
            kept = sorted(set(problem.settings[self.cause]).difference(step))
            return with_setting(problem, self.cause, kept)
        still = problem.restrictions[self.cause] - set(step)
        return problem.replace(restrictions={**problem.restrictions, self.cause: still})

    def describe(self, step: list[str], cured: Problem) -> tuple[str, str]:
        remedy = WORDS[self.cause].remedy.format(quoted(step))
        return describe_bar(self.problem, self.cause, step), remedy


class _Required(_Names):
    def describe(self, step: list[str], cured: Problem) -> tuple[str, str]:
        cause = f'{self.cause} forces a master that cannot keep up'
        return cause, f'remove {quoted(step)} from {self.cause}'


class _Limit(_Rule[list[str]]):
    """Lowering it frees the UAVs in the order of their values."""

    def __init__(self, problem: Problem, cause: str, values: Floats) -> None:
        self._limit = problem.settings[cause] or 0.0
        # A UAV that has not yet risen clear of the limit may be above it.
        values = np.fmin(values, self._limit)
        self._values = dict(zip(problem.swarm.names, values.tolist(), strict=True))
        super().__init__(problem, cause, _ranked(problem, problem.restricted[cause], values))

    def least(self, works: Callable[[list[str]], bool]) -> list[str]:
        return _shortest_start(self.furthest, works)

    def relaxed(self, problem: Problem, step: list[str]) -> Problem:
        released = problem.replace(restrictions={**problem.restrictions, self.cause: frozenset()})
        return with_setting(released, self.cause, self._lowered(step))

    def describe(self, step: list[str], cured: Problem) -> tuple[str, str]:
        problem, lowered = self.problem, self._lowered(step)
        # One that something else still bars is no part of the cure.
        if self.cause in restrictions.BARS_SENSING:
            is_freed = cured.eligible
        else:
            is_freed = cured.compute_rates > 0
        freed = names_where(problem, problem.restricted[self.cause] & is_freed) or step
        remedy = WORDS[self.cause].remedy.format(quoted(freed))
        if _LEAST_SHARE_OF_LIMIT * self._limit < lowered < rounded_down(self._limit):
            remedy += f' (or lower {self.cause} to {lowered:g})'
        return describe_bar(problem, self.cause, freed), remedy

    def _lowered(self, names: list[str]) -> float:
        lowest = min(self._values[name] for name in names)
        return min(rounded_down(lowest), lowest)


class _Latency(_Rule[float]):
    """It bars slow links as well as slow UAVs, so its steps are seconds."""

    def least(self, works: Callable[[float], bool]) -> float:
        steps = round_numbers(self.problem.settings[self.cause], self.furthest)
        return least_that_works(steps, works) or self.furthest

    def relaxed(self, problem: Problem, step: float) -> Problem:
        return with_setting(problem, self.cause, step)

    def describe(self, step: float, cured: Problem) -> tuple[str, str]:
        cause = f'{name_cause(self.problem, self.cause)} keeps tasks from UAVs that take longer'
        return cause, f'raise {self.cause} to {step:g}'


def _rules(problem: Problem, constraint: Constraint) -> Iterator[_Rule[Any]]:
    required = problem.named(problem.settings['required_masters'])
    yield _Required(problem, 'required_masters', _ranked(problem, required, -problem.compute_rates))
    values = restrictions.limited_values(problem.swarm, problem.settings)
    for cause, words in WORDS.items():
        if cause == restrictions.LATENCY_LIMIT:
            is_tight = 0 < (problem.settings[cause] or 0) < _LONGEST_LATENCY_S
            yield _Latency(problem, cause, is_tight * _LONGEST_LATENCY_S)
        elif cause in values:
            yield _Limit(problem, cause, values[cause])
        elif words.remedy:
            best = _ranked(problem, problem.restricted[cause], constraint.promise(problem))
            yield _Names(problem, cause, best)


def _shortest_start(names: list[str], works: Callable[[list[str]], bool]) -> list[str]:
    return names[: least_that_works(range(1, len(names)), lambda count: works(names[:count]))]


def _ranked(problem: Problem, is_among: Bools, merits: Floats) -> list[str]:
    """Their names, by falling merit."""
    order = np.argsort(-merits, kind='stable')
    return [problem.swarm.names[uav] for uav in order[is_among[order]]]
