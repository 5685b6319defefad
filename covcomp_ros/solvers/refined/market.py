"""Prices for a fixed set of masters, with workers allowed to split their time.

For prices μ_i that sum to 1, R ≤ Σ_i μ_i γ_i + Σ_j max_i μ_i w_ij. Raising the price of poor
clusters tightens that bound. Here worker j splits in proportion to (μ_i w_ij) ** sharpness,
which makes the update a matrix scaling that converges in a few dozen steps.
"""

from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.solvers.refined.links import Links

# Floors that keep powers of prices and rates inside floating point.
LEAST_LOG_PULL = -230.0
LEAST_KERNEL = 1e-150
_FIRST_GAIN, _GAIN_GROWTH, _GAIN_DECAY, _MOST_GAIN = 1.4, 1.7, 0.35, 60.0
_LONGEST_STRIDE = 8.0
_CALM_STEPS = 2


@dataclass(frozen=True)
class Market:
    links: Links
    prices: Floats  # (k,) μ_i, summing to 1
    splits: Floats  # (links,) the share of the worker's time
    cluster_rates: Floats  # (k,)

    @property
    def level(self) -> float:
        """The rate that the clusters would share if workers could be split."""
        return float(self.prices @ self.cluster_rates)

    def worker_prices(self, uav_count: int) -> Floats:
        """(n,): max_i μ_i w_ij for a worker, and 0 for a master."""
        prices = np.zeros(uav_count)
        firsts, _ = self.links.worker_groups()
        bids = self.prices[self.links.clusters] * self.links.rates
        prices[self.links.workers[firsts]] = np.maximum.reduceat(bids, firsts)
        return prices


class PriceSteps:
    """Steps for the logarithms of pulls. A pull is μ_i ** sharpness.

    A remote cluster needs a price many times the others', and hires nobody new on the way there.
    So steps lengthen for as long as a cluster stays on one side of its goal.
    """

    def __init__(self, count: int) -> None:
        self._gains = np.full(count, _FIRST_GAIN / _GAIN_GROWTH)
        self._errors = np.zeros(count)

    def toward(self, wanted: Floats, received: Floats, most_gain: float = _MOST_GAIN) -> Floats:
        errors = np.log(np.clip(wanted / (received + 1e-200), 0.1, 1e3))
        self._gains *= np.where(errors * self._errors >= 0, _GAIN_GROWTH, _GAIN_DECAY)
        self._gains = np.minimum(np.maximum(self._gains, 1.0), most_gain)
        self._errors = errors
        return np.minimum(np.maximum(self._gains * errors, -_LONGEST_STRIDE), _LONGEST_STRIDE)


def clear_market(
    links: Links, prices: Floats, steps: int, sharpness: float, fairness: float = np.inf
) -> Market:
    """Improve ``prices``. A finite ``fairness`` p settles for μ_i ∝ R_i ** -p.

    That keeps prices meaningful far from the poorest cluster, where they would fall to 0.
    """
    count = len(links.masters)
    firsts, groups = links.worker_groups()
    best_rates = np.maximum.reduceat(links.rates, firsts)[groups]
    kernel = (links.rates / (best_rates + 1e-300)) ** sharpness + LEAST_KERNEL
    log_pulls, stepper = sharpness * np.log(prices), PriceSteps(count)
    while True:
        log_pulls = np.maximum(log_pulls - log_pulls.max(), LEAST_LOG_PULL)
        bids = kernel * np.exp(log_pulls)[links.clusters]
        splits = bids / np.bincount(groups, bids)[groups]
        received = np.bincount(links.clusters, splits * links.rates, minlength=count).astype(float)
        prices = np.exp(log_pulls / sharpness)
        market = Market(links, prices / prices.sum(), splits, links.own_rates + received)
        if steps == 0:
            return market
        steps -= 1
        discount = market.prices ** (-1 / fairness)
        wanted = market.level * discount / (market.prices @ discount) - links.own_rates
        # Among many clusters some always overshoot, unless the last steps are short.
        most_gain = min(_FIRST_GAIN * _GAIN_GROWTH ** max(steps - _CALM_STEPS, 0), _MOST_GAIN)
        log_pulls += stepper.toward(wanted, received, most_gain)
