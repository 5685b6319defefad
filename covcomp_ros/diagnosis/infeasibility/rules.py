"""Rules that hold UAVs back, and the least relaxing of them that makes a plan feasible."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce

import numpy as np

from covcomp_ros.diagnosis.infeasibility.capacity import Finding
from covcomp_ros.diagnosis.infeasibility.constraints import Constraint
from covcomp_ros.diagnosis.infeasibility.numbers import least_that_works, rounded_down
from covcomp_ros.diagnosis.restrictions import WORDS, describe_bar, names_where
from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.problem import Problem, with_setting
from covcomp_ros.model.restrictions import BARS_SENSING, limited_values
from covcomp_ros.names import quoted

# Up to this many names, each is tried on its own.
_FEW = 8
# Lowered below this share of itself, a limit guards nothing: it lets a landed UAV sense, say.
_LEAST_SHARE_OF_LIMIT = 0.1

_Works = Callable[[list[str]], bool]


def rules_to_blame(constraint: Constraint) -> Finding | None:
    """Each cure relaxes other rules than those before it. None if no relaxing is enough."""
    rules, causes, cures = [rule for rule in _rules(constraint) if rule.names], [], []
    while freed := _fewest_to_free(constraint, rules):
        cured = _relaxed(constraint.problem, freed)
        described = [rule.describe(names, cured) for rule, names in freed.items()]
        causes += [cause for cause, _ in described]
        cures.append(' and '.join(cure for _, cure in described))
        rules = [rule for rule in rules if rule not in freed]
    return Finding(causes, cures) if cures else None


def _fewest_to_free(constraint: Constraint, rules: list['_Rule']) -> dict['_Rule', list[str]]:
    def works(freed: Mapping[_Rule, list[str]]) -> bool:
        is_worth_a_trial = bool(freed) and constraint.has_trials
        return is_worth_a_trial and constraint.is_met(_relaxed(constraint.problem, freed))

    def works_with(rule: _Rule, names: list[str]) -> bool:
        return works({**freed, rule: names})

    freed = {rule: rule.names for rule in rules}
    if not works(freed):
        return {}
    for rule in reversed(rules):
        others = {other: names for other, names in freed.items() if other is not rule}
        freed = others if works(others) else freed
    for rule in freed:
        freed[rule] = rule.fewest(partial(works_with, rule))
    return freed


def _relaxed(problem: Problem, freed: Mapping['_Rule', list[str]]) -> Problem:
    return reduce(lambda changed, rule: rule.relaxed(changed, freed[rule]), freed, problem)


class _Rule:
    """``names`` are the UAVs that it holds back, with the likeliest to matter first."""

    def __init__(self, problem: Problem, cause: str, holds: Bools, merits: Floats) -> None:
        self.problem, self.cause = problem, cause
        order = np.argsort(-merits, kind='stable')
        self.names = [problem.swarm.names[uav] for uav in order[holds[order]]]

    def fewest(self, works: _Works) -> list[str]:
        """Of ``names``, which are known to work."""
        single = next(([name] for name in self.names[:_FEW] if works([name])), None)
        needed = single or self._shortest_start(works)
        for name in needed[:-1] if len(needed) <= _FEW else ():
            without = [other for other in needed if other != name]
            needed = without if works(without) else needed
        return needed

    def relaxed(self, problem: Problem, names: list[str]) -> Problem:
        if self.cause not in problem.restrictions:  # a list of names
            kept = sorted(set(problem.settings[self.cause]).difference(names))
            return with_setting(problem, self.cause, kept)
        still = problem.restrictions[self.cause] - set(names)
        return problem.replace(restrictions={**problem.restrictions, self.cause: still})

    def describe(self, names: list[str], cured: Problem) -> tuple[str, str]:
        """The cause and the cure."""
        if self.cause == 'required_masters':
            cause = f'{self.cause} forces a master that cannot keep up'
            return cause, f'remove {quoted(names)} from {self.cause}'
        remedy = WORDS[self.cause].remedy.format(quoted(names))
        return describe_bar(self.problem, self.cause, names), remedy

    def _shortest_start(self, works: _Works) -> list[str]:
        counts = range(1, len(self.names))
        return self.names[: least_that_works(counts, lambda count: works(self.names[:count]))]


class _Limit(_Rule):
    """Lowering it frees the UAVs in the order of their values."""

    def __init__(self, problem: Problem, cause: str, values: Floats) -> None:
        self._limit = problem.settings[cause] or 0.0
        # A UAV that has not yet risen clear of the limit may be above it.
        values = np.fmin(values, self._limit)
        self._values = dict(zip(problem.swarm.names, values.tolist(), strict=True))
        super().__init__(problem, cause, problem.restricted[cause], values)

    def fewest(self, works: _Works) -> list[str]:
        return self._shortest_start(works)

    def relaxed(self, problem: Problem, names: list[str]) -> Problem:
        released = problem.replace(restrictions={**problem.restrictions, self.cause: frozenset()})
        return with_setting(released, self.cause, self._lowered(names))

    def describe(self, names: list[str], cured: Problem) -> tuple[str, str]:
        # One that something else still bars is no part of the cure.
        is_able = cured.eligible if self.cause in BARS_SENSING else cured.compute_rates > 0
        freed = names_where(cured, self.problem.restricted[self.cause] & is_able) or names
        (cause, remedy), lowered = super().describe(freed, cured), self._lowered(names)
        if _LEAST_SHARE_OF_LIMIT * self._limit < lowered < rounded_down(self._limit):
            remedy += f' (or lower {self.cause} to {lowered:g})'
        return cause, remedy

    def _lowered(self, names: list[str]) -> float:
        lowest = min(self._values[name] for name in names)
        return min(rounded_down(lowest), lowest)


def _rules(constraint: Constraint) -> Iterator[_Rule]:
    problem, settings = constraint.problem, constraint.problem.settings
    required = problem.named(settings['required_masters'])
    yield _Rule(problem, 'required_masters', required, -problem.compute_rates)
    values = limited_values(problem.swarm, settings)
    for cause, words in WORDS.items():
        if cause in values:
            yield _Limit(problem, cause, values[cause])
        elif words.remedy:
            yield _Rule(problem, cause, problem.restricted[cause], constraint.promise())
