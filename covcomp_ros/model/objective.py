"""The three objectives, and the one order in which plans are compared.

Methods that say so take arrays of coverages C and rates R as well as numbers.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from covcomp_ros.settings.planner import Settings

# Rounding must not decide whether a constraint holds, or break a tie.
TOLERANCE = 1e-9


class Rank(NamedTuple):
    """Higher is better, field by field."""

    feasible: bool
    score: float  # the objective's value, or for an infeasible plan the quantity that falls short
    tie_break: float


LOWEST_RANK = Rank(False, -1.0, -1.0)


@dataclass(frozen=True)
class Objective(ABC):
    coverage_weight: float
    min_coverage: float
    arrival_rate: float

    name: ClassVar[str]
    # In words: what is maximised, what is constrained, and the parameter that holds the limit.
    maximised: ClassVar[str]
    constrained: ClassVar[str] = ''
    limit_parameter: ClassVar[str] = ''

    @staticmethod
    def from_settings(settings: Settings) -> 'Objective':
        kind = _KINDS[settings['objective']]
        return kind(
            settings['coverage_weight'], settings['min_coverage'], settings['task.arrival_rate']
        )

    @property
    @abstractmethod
    def description(self) -> str:
        """The goal in a few words, with its figure."""

    @property
    def rate_floor(self) -> float:
        """The least R of a feasible plan."""
        return 0.0

    @property
    def coverage_floor(self) -> float:
        """The least C of a feasible plan."""
        return 0.0

    @property
    def exchange_rate(self) -> float | None:
        """λ, the R that all coverage is worth. None where a constraint decides the tradeoff."""
        return None

    def is_stable(self, rate: float) -> bool:
        return bool(rate >= self.arrival_rate * (1 - TOLERANCE))

    def is_feasible(self, coverage: float, rate: float) -> bool:
        return bool(coverage >= self.coverage_floor and rate >= self.rate_floor)

    @abstractmethod
    def value(self, coverage: Any, rate: Any) -> Any:
        """What is maximised, for arrays too."""

    @abstractmethod
    def rank(self, coverage: float, rate: float) -> Rank:
        """Feasible plans rank by value, and the others by how close they come."""

    @abstractmethod
    def rate_to_beat(self, rank: Rank, coverage: Any, gain: float) -> Any:
        """The least R at this C that beats ``rank`` by the share ``gain``, for arrays too.

        It is infinite where none does.
        """

    @abstractmethod
    def coverage_to_beat(self, rank: Rank, rate: Any, gain: float) -> Any:
        """The same for the least C at this R."""


class _Constrained(Objective):
    """One quantity is maximised while the other keeps above a floor."""

    def value(self, coverage: Any, rate: Any) -> Any:
        return coverage if self.maximised == 'coverage' else rate

    def rank(self, coverage: float, rate: float) -> Rank:
        feasible = self.is_feasible(coverage, rate)
        if self._ranks_by_coverage(feasible):
            return Rank(feasible, _rounded(coverage), _rounded(rate))
        return Rank(feasible, _rounded(rate), _rounded(coverage))

    def rate_to_beat(self, rank: Rank, coverage: Any, gain: float) -> Any:
        needs = [np.where(coverage >= c, r, np.inf) for c, r in self._ways_to_beat(rank, gain)]
        return np.minimum(*needs)

    def coverage_to_beat(self, rank: Rank, rate: Any, gain: float) -> Any:
        needs = [np.where(rate >= r, c, np.inf) for c, r in self._ways_to_beat(rank, gain)]
        return np.minimum(*needs)

    def _ranks_by_coverage(self, feasible: bool) -> bool:
        return (self.maximised == 'coverage') == feasible

    def _ways_to_beat(self, rank: Rank, gain: float) -> list[tuple[float, float]]:
        """The least (C, R) of a higher score, and of an equal score with a higher tie-break."""
        floor = max(self.coverage_floor, self.rate_floor)  # the other one is 0
        higher = _raised(rank.score, gain)
        by_score = (higher, floor) if rank.feasible else (min(higher, floor), 0.0)
        by_tie_break = rank.score * (1 - TOLERANCE), max(_raised(rank.tie_break, gain), by_score[1])
        if self._ranks_by_coverage(rank.feasible):
            return [by_score, by_tie_break]
        return [by_score[::-1], by_tie_break[::-1]]


class MaxCoverage(_Constrained):
    name, maximised = 'max_coverage', 'coverage'
    constrained, limit_parameter = 'rate', 'task.arrival_rate'

    @property
    def description(self) -> str:
        return f'max_coverage with rate >= {self.arrival_rate:g}'

    @property
    def rate_floor(self) -> float:
        return self.arrival_rate * (1 - TOLERANCE)


class MaxRate(_Constrained):
    """Equation (4)."""

    name, maximised = 'max_rate', 'rate'
    constrained, limit_parameter = 'coverage', 'min_coverage'

    @property
    def description(self) -> str:
        return f'max_rate with coverage >= {100 * self.min_coverage:g}%'

    @property
    def coverage_floor(self) -> float:
        return max(self.min_coverage - TOLERANCE, 0.0)


class Weighted(Objective):
    """The Lagrangian R + λC of equation (17)."""

    name, maximised = 'weighted', 'objective'

    @property
    def description(self) -> str:
        return f'weighted, rate + {self.coverage_weight:g} * coverage'

    @property
    def exchange_rate(self) -> float:
        return self.coverage_weight

    def value(self, coverage: Any, rate: Any) -> Any:
        return rate + self.coverage_weight * coverage

    def rank(self, coverage: float, rate: float) -> Rank:
        return Rank(True, _rounded(self.value(coverage, rate)), _rounded(coverage))

    def rate_to_beat(self, rank: Rank, coverage: Any, gain: float) -> Any:
        wins_ties = coverage >= _raised(rank.tie_break, gain)
        value = np.where(wins_ties, rank.score * (1 - TOLERANCE), _raised(rank.score, gain))
        return np.maximum(value - self.coverage_weight * coverage, 0.0)

    def coverage_to_beat(self, rank: Rank, rate: Any, gain: float) -> Any:
        weight = self.coverage_weight or 1e-200
        to_tie = (rank.score * (1 - TOLERANCE) - rate) / weight
        by_tie_break = np.maximum(to_tie, _raised(rank.tie_break, gain))
        by_score = (_raised(rank.score, gain) - rate) / weight
        return np.maximum(np.minimum(by_score, by_tie_break), 0.0)


_KINDS: dict[str, type[Objective]] = {
    'max_coverage': MaxCoverage,
    'max_rate': MaxRate,
    'weighted': Weighted,
}


def _rounded(number: float) -> float:
    return float(f'{number:.10g}')


def _raised(number: float, gain: float) -> float:
    """More by this share. A gain is a gain from 0, too."""
    return number + gain * (abs(number) or 1e-6)
