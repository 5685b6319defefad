"""The three objectives, and the one order in which plans are compared."""

from dataclasses import dataclass

from covcomp_ros.settings.planner import Settings

# Rounding must not decide whether a constraint holds, or break a tie.
TOLERANCE = 1e-9

Rank = tuple[bool, float, float]


@dataclass(frozen=True)
class Objective:
    name: str
    coverage_weight: float
    min_coverage: float
    arrival_rate: float

    @classmethod
    def from_settings(cls, settings: Settings) -> 'Objective':
        return cls(
            settings['objective'],
            settings['coverage_weight'],
            settings['min_coverage'],
            settings['task.arrival_rate'],
        )

    def value(self, coverage: float, rate: float) -> float:
        """What is maximised: C, R of equation (4), or the Lagrangian of equation (17)."""
        if self.name == 'weighted':
            return rate + self.coverage_weight * coverage
        return coverage if self.name == 'max_coverage' else rate

    def is_stable(self, rate: float) -> bool:
        return bool(rate >= self.arrival_rate * (1 - TOLERANCE))

    def is_feasible(self, coverage: float, rate: float) -> bool:
        if self.name == 'max_rate':
            return bool(coverage >= self.min_coverage - TOLERANCE)
        return self.name == 'weighted' or self.is_stable(rate)

    def rank(self, coverage: float, rate: float) -> Rank:
        """Higher is better: feasible plans by value, the others by how close they come."""
        feasible = self.is_feasible(coverage, rate)
        if self.name == 'weighted':
            return feasible, _rounded(self.value(coverage, rate)), _rounded(coverage)
        if (self.name == 'max_coverage') == feasible:
            return feasible, _rounded(coverage), _rounded(rate)
        return feasible, _rounded(rate), _rounded(coverage)


def _rounded(number: float) -> float:
    return float(f'{number:.10g}')
