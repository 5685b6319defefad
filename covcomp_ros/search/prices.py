"""Dual prices for fixed masters, with workers allowed to split their time.

For prices μ_i that sum to 1, R ≤ Σ_i μ_i γ_i + Σ_j max_i μ_i w_ij. Raising the price of poor
clusters tightens that bound. Here worker j splits in proportion to (μ_i w_ij) ** sharpness,
which makes the update a matrix scaling that converges in a few dozen steps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.candidate_links import CandidateLinks
from covcomp_ros.search.tuning import PriceTuning

# Limits that keep powers of prices and rates inside floating point.
TINY = 1e-150
_LEAST_LOG, _LONGEST_STEP = -230.0, 8.0


def bid_kernel(rates: Floats, best_rates: Floats, sharpness: float) -> Floats:
    """w_ij ** sharpness, scaled by the best rate of worker j."""
    return (rates / (best_rates + TINY)) ** sharpness + TINY


def adjust_prices(
    received_at: Callable[[Floats], Floats],
    own_rates: Floats,
    prices: Floats,
    firsts: Ints,
    tuning: PriceTuning,
    steps: int,
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield the clusters' prices and rates, and each set's level: at first, and after each step.

    The clusters of one or more master sets lie end to end, each set from its entry in ``firsts``.
    ``received_at`` maps μ ** sharpness to the rate that each cluster gets from workers. A level
    is the priced mean of a set's rates.
    """
    sharpness, fairness = tuning.sharpness, tuning.fairness
    sets = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(prices)))
    logs, gains, errors = sharpness * np.log(prices + TINY), np.ones(len(prices)), 0 * prices
    for steps_left in range(steps, -1, -1):
        logs = np.maximum(logs - np.maximum.reduceat(logs, firsts)[sets], _LEAST_LOG)
        received, prices = received_at(np.exp(logs)), np.exp(logs / sharpness)
        prices /= np.add.reduceat(prices, firsts)[sets]
        levels = np.add.reduceat(prices * (own_rates + received), firsts)
        yield prices, own_rates + received, levels
        if not steps_left:
            return
        wanted = levels[sets]
        if fairness < np.inf:
            discounts = prices ** (-1 / fairness)
            wanted *= discounts / np.add.reduceat(prices * discounts, firsts)[sets]
        # A remote cluster needs many times the others' price, and hires nobody on the way there.
        # So steps lengthen while an error keeps its sign. The last ones are short, to settle.
        before, errors = errors, np.log(_within((wanted - own_rates) / (received + TINY), 0.1, 1e3))
        gains *= np.where(errors * before >= 0, tuning.step_growth, tuning.step_decay)
        gains = _within(gains, 1.0, tuning.step_growth ** min(steps_left, 8))
        logs += _within(gains * errors, -_LONGEST_STEP, _LONGEST_STEP)


@dataclass(frozen=True)
class Split:
    """One set of masters, with its workers' time split by price."""

    links: CandidateLinks
    prices: Floats  # (k,) μ_i, summing to 1
    shares: Floats  # (links,) of the worker's time
    cluster_rates: Floats  # (k,)

    @property
    def level(self) -> float:
        """About the rate that all clusters could share."""
        return float(self.prices @ self.cluster_rates)

    @property
    def bids(self) -> Floats:
        """(links,): μ_i w_ij."""
        return self.prices[self.links.clusters] * self.links.rates


def split_workers(
    links: CandidateLinks, tuning: PriceTuning, prices: Floats | None = None
) -> Split:
    """Price one set of masters. The ``prices`` of a similar set save steps."""
    steps = tuning.cold_steps if prices is None else tuning.warm_steps
    prices = np.ones(len(links.masters)) if prices is None else prices
    groups = links.worker_groups[1]
    kernel = bid_kernel(links.rates, links.highest_by_worker(links.rates), tuning.sharpness)
    shares = kernel

    def received_at(powers: Floats) -> Floats:
        nonlocal shares
        bids = kernel * powers[links.clusters]
        shares = bids / np.bincount(groups, bids)[groups]
        return np.bincount(links.clusters, shares * links.rates, len(powers)).astype(float)

    one_set = np.zeros(1, dtype=np.int64)
    adjusted = adjust_prices(received_at, links.own_rates, prices, one_set, tuning, steps)
    prices, rates, _ = next(islice(adjusted, steps, None))
    return Split(links, prices, shares, rates)


def _within(values: Floats, low: float, high: float) -> Floats:
    """``np.clip``, whose own overhead would dominate here."""
    return np.minimum(np.maximum(values, low), high)
