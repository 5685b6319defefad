"""The boxes into which a proof splits the set of plans."""

from dataclasses import dataclass, field, replace

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.objective import Objective, Rank

# A plan is proved optimal when none can be better by more than this share, about HiGHS's tolerance.
GAP = 5e-7
# Among more masters than this, one more or fewer hardly moves a bound.
_MAX_COUNT_TO_SPLIT = 40
# A relaxed plan is taken at its word where it is this near to a whole number.
_NEARLY_WHOLE = 0.05


@dataclass(frozen=True)
class Cut:
    """A plan must have one of the pairs in ``joins``, or do without a master in ``drops``."""

    joins: Bools  # one for each of the Milp's z
    drops: Bools  # (n,)


@dataclass
class Box:
    """The plans with R in ``rates``, C in ``coverages``, and a number of masters in ``counts``."""

    rates: tuple[float, float]
    coverages: tuple[float, float]
    counts: tuple[int, int]
    required: Bools  # (n,)
    eligible: Bools  # (n,)

    cuts: tuple[Cut, ...] = ()  # against the plans that HiGHS has found

    # What prices have found. A box's parts start from its prices.
    prices: Floats | None = None
    price_bound: float | None = None  # on C; None until this very box is priced
    price_gain: float = 0.0  # the share by which the last prices moved that bound
    leanings: Floats = field(default_factory=lambda: np.zeros(0))  # (n,) toward being a master

    def bound(self, objective: Objective) -> Rank:
        return objective.rank(self.coverages[1], self.rates[1])

    def narrow(self, objective: Objective, best: Rank) -> bool:
        """Leave out the plans that do not beat ``best``. False if none remains."""
        (low, high), (least, most) = self.rates, self.coverages
        if most < least:
            return False
        low = max(low, float(objective.rate_to_beat(best, most, GAP)))
        least = max(least, float(objective.coverage_to_beat(best, high, GAP)))
        self.rates, self.coverages = (low, high), (least, most)
        return low <= high and least <= most

    def split_rates(self, objective: Objective, resolution: float) -> list['Box']:
        """Two parts, if the range of R moves the box's score by more than this share."""
        low, high = self.rates
        lowest, highest = objective.rank(self.coverages[1], low), self.bound(objective)
        if lowest.feasible == highest.feasible and lowest.score >= (1 - resolution) * highest.score:
            return []
        if low >= (1 - resolution) * high:
            return []
        # The best plan so far is near ``low``, and the optimum is seldom far above it.
        middle = min((low * high) ** 0.5, 1.25 * low) or high / 100
        if objective.exchange_rate is not None:
            middle = (low * high) ** 0.5 or high / 100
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
