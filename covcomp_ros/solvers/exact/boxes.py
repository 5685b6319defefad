"""What one stage of a proof maximises, and the boxes into which it splits the set of plans."""

from dataclasses import dataclass, field, replace

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints

# A plan is proved optimal when none can be better by more than this share, about HiGHS's tolerance.
GAP = 5e-7
# Among more masters than this, one more or fewer hardly moves a bound.
_MAX_COUNT_TO_SPLIT = 40
# A relaxed plan is taken at its word where it is this near to a whole number.
_NEARLY_WHOLE = 0.05


@dataclass(frozen=True)
class Score:
    """``per_rate`` R + ``per_coverage`` C."""

    per_rate: float
    per_coverage: float

    def of(self, coverage: float, rate: float) -> float:
        return self.per_rate * rate + self.per_coverage * coverage


RATE, COVERAGE = Score(1, 0), Score(0, 1)
Floor = tuple[Score, float]


@dataclass(frozen=True)
class Cut:
    """A plan to beat, by a further master or by a change to its poorest cluster."""

    master_of: Ints
    poorest: int
    coverage_may_help: bool
    rate_may_help: bool


@dataclass
class Box:
    """The plans with R in ``rates``, C in ``coverages``, and a number of masters in ``counts``."""

    rates: tuple[float, float]
    coverages: tuple[float, float]
    counts: tuple[int, int]
    required: Bools  # (n,)
    eligible: Bools  # (n,)

    # What HiGHS has found.
    ceiling: float = np.inf  # on the stage's score
    cuts: tuple[Cut, ...] = ()

    # What prices have found. A box's parts start from its prices.
    prices: Floats | None = None
    price_bound: float | None = None  # on C; None until this very box is priced
    price_gain: float = 0.0  # the share by which the last prices moved that bound
    leanings: Floats = field(default_factory=lambda: np.zeros(0))  # (n,) toward being a master

    def bound(self, score: Score) -> float:
        return min(score.of(self.coverages[1], self.rates[1]), self.ceiling)

    def below(self, score: Score, bound: float) -> 'Box':
        """The box, less rates and coverages that would on their own exceed a proved bound."""
        (low, high), (least, most) = self.rates, self.coverages
        if score.per_rate:
            high = min(high, bound / score.per_rate)
        if score.per_coverage:
            most = min(most, bound / score.per_coverage)
        return replace(self, rates=(low, high), coverages=(least, most))

    def narrow(self, floors: list[Floor]) -> bool:
        """Leave out the plans below any floor. False if none remains."""
        (low, high), (least, most) = self.rates, self.coverages
        for score, floor in floors:
            if most < least or high < low or score.of(most, high) < floor:
                return False
            if score.per_rate:
                low = max(low, min((floor - score.of(most, 0)) / score.per_rate, high))
            if score.per_coverage:
                least = max(least, min((floor - score.of(0, high)) / score.per_coverage, most))
        self.rates, self.coverages = (low, high), (least, most)
        return True

    def split_rates(self, score: Score, floors: list[Floor], resolution: float) -> list['Box']:
        """Two parts, if the range of R is over ``resolution`` of a score that a higher R helps."""
        low, high = self.rates
        helped = [score, *(floored for floored, _ in floors if floored.per_coverage)]
        if all(
            one.of(0, high - low) <= resolution * one.of(self.coverages[1], high) for one in helped
        ):
            return []
        middle = (low * high) ** 0.5
        if score == RATE:
            # The best plan so far is near ``low``, and the optimum is seldom far above it.
            middle = min(middle, 1.25 * low)
        return [
            replace(self, rates=(low, middle)),
            replace(self, rates=(middle, high), price_bound=None),
        ]

    def split_counts(self) -> list['Box']:
        """Two parts, at the number of masters of the relaxed plan, if that is inside the range."""
        (fewest, most), count = self.counts, float(self.leanings.sum())
        if not fewest + _NEARLY_WHOLE < count < min(most - _NEARLY_WHOLE, _MAX_COUNT_TO_SPLIT):
            return []
        parts = (fewest, int(count)), (int(count) + 1, most)
        return [replace(self, counts=counts, price_bound=None) for counts in parts]

    def split_on_a_master(self) -> list['Box']:
        """The parts with and without the master that the relaxed plan is least sure of, if any."""
        doubts = np.minimum(self.leanings, 1 - self.leanings) * (self.eligible & ~self.required)
        if doubts.max() <= _NEARLY_WHOLE:
            return []
        doubted = np.arange(len(doubts)) == doubts.argmax()
        return [
            replace(self, required=self.required | doubted, price_bound=None),
            replace(self, eligible=self.eligible & ~doubted, price_bound=None),
        ]
