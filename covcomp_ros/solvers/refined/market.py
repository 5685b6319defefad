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
LEAST_PULL = 1e-100
LEAST_KERNEL = 1e-150
_OVER_RELAXATION = 1.4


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
    pulls = np.maximum((prices / prices.max()) ** sharpness, LEAST_PULL)
    while True:
        bids = kernel * pulls[links.clusters]
        splits = bids / np.bincount(groups, bids)[groups]
        received = np.bincount(links.clusters, splits * links.rates, minlength=count)
        prices = pulls ** (1 / sharpness)
        market = Market(links, prices / prices.sum(), splits, links.own_rates + received)
        if steps == 0:
            return market
        steps -= 1
        discount = market.prices ** (-1 / fairness)
        wanted = market.level * discount / (market.prices @ discount) - links.own_rates
        pulls = pulls * np.clip(wanted / (received + 1e-300), 0.05, 1e6) ** _OVER_RELAXATION
        pulls = np.maximum(pulls / pulls.max(), LEAST_PULL)
