"""A bound on the coverage of all plans that reach a given rate, by Lagrangian relaxation.

Put a price on each UAV and on each cell. Let each would-be master earn the prices of its cells,
and pay for itself and for the cheapest workers that bring its cluster to the rate. Then

    C ≤ Σ_cells (share − price) + Σ_UAVs price + the most that an allowed set of masters earns,

whatever the prices, since a real plan counts no cell twice and uses no UAV twice. On a shared
channel, the airtime of each group of UAVs that all hear each other has a price too. Good prices
come from the volume algorithm of Barahona and Anbil, a subgradient method.
"""

from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.cells import Cells
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.exact.boxes import Box

# A master's best workers are priced one by one, and the rest as a pool.
_LISTED_WORKERS = 64
_RATES_PER_CHUNK = 50_000
_ROUNDING = 1e-12
# The volume algorithm: each step aims this share of all coverage below what would be enough,
# follows an average of the subgradients, and is bolder after a success than after a failure.
_ROUNDS, _AIM, _AVERAGING = 80, 0.01, 0.12
_FIRST_BOLDNESS, _BOLDER, _WARIER = 0.1, 1.1, 0.93


@dataclass(frozen=True)
class Offers:
    """What others can add to each UAV's cluster, best first."""

    workers: Ints  # (n, listed)
    # Both (n, listed + 1). The last column holds the best that any one unlisted worker offers.
    rates: Floats  # w_ij
    transfer_s: Floats  # t_ij
    totals: Floats  # (n,) the cluster's rate if all followed this UAV


def list_offers(problem: Problem, deadline: Deadline) -> Offers | None:
    """None if time runs out, as this alone takes O(n²)."""
    uavs, listed = np.arange(problem.size), min(_LISTED_WORKERS, problem.size - 1)
    chunks: list[tuple[Ints, Floats, Floats, Floats]] = []
    for masters in np.array_split(uavs, 1 + problem.size**2 // _RATES_PER_CHUNK):
        if chunks and deadline.expired:
            return None
        rates, transfer_s = problem.offers(masters[:, None], uavs)
        totals = problem.channel.lone_rates(rates, transfer_s)
        rows = np.arange(len(masters))[:, None]
        rates[masters[:, None] == uavs] = -1
        best = np.argpartition(-rates, listed, axis=1)[:, : listed + 1]
        best = best[rows, np.argsort(-rates[rows, best])]
        quickest_s = np.where(rates > 0, transfer_s, np.inf).min(axis=1, initial=transfer_s.max())
        listed_s = np.column_stack([transfer_s[rows, best[:, :listed]], quickest_s])
        chunks.append((best[:, :listed], np.maximum(rates[rows, best], 0), listed_s, totals))
    return Offers(*map(np.concatenate, zip(*chunks, strict=True)))


def workers_needed(best_first: Floats, shortfalls: Floats) -> Ints:
    """(n,): the fewest workers that close each shortfall, or one more than there are."""
    reached = np.cumsum(best_first, axis=1) >= shortfalls[:, None] * (1 - _ROUNDING)
    return np.count_nonzero(~reached, axis=1) + (shortfalls > 0)


@dataclass(frozen=True)
class Priced:
    coverage: float  # the bound; minus infinity where no plan exists
    prices: Floats  # of cells, UAVs, masters' rebates, cliques' airtime, and any one UAV
    leanings: Floats  # (n,) how far each UAV is a master in the relaxed plan


class PriceBound:
    """For the plans of one box, of whose rates only the lowest matters."""

    def __init__(self, problem: Problem, cells: Cells, offers: Offers, box: Box) -> None:
        rate, counts = box.rates[0] * (1 - _ROUNDING), box.counts
        self._size, self._shares, self._counts = problem.size, cells.shares, counts
        self._masters = np.flatnonzero(box.eligible & (offers.totals >= rate))
        self._required = box.required[self._masters]
        self._exists = (
            self._required.sum() == box.required.sum() <= counts[1]
            and len(self._masters) >= counts[0]
        )
        self._covers = cells.covers[self._masters].astype(float)
        self._covered_by = self._covers.T

        # The last column is the pool, as one large worker that may be hired in part.
        self._workers = offers.workers[self._masters]
        self._shortfalls = np.maximum(rate - problem.compute_rates[self._masters], 0)
        pool_size = problem.size - 1 - self._workers.shape[1]
        self._heads = np.append(np.ones(self._workers.shape[1]), pool_size)
        self._rates = (
            np.minimum(offers.rates[self._masters], self._shortfalls[:, None]) * self._heads
        )
        channel = problem.channel
        # The share of its clique's airtime that each worker would take.
        self._airtimes = self._rates * channel.contended_s(offers.transfer_s[self._masters])
        self._airtimes /= channel.airtime or 1.0
        self._cliques = channel.cliques
        self._needed = workers_needed(self._rates[:, :-1], self._shortfalls)

    def tighten(self, prices: Floats | None, enough: float, deadline: Deadline) -> Priced:
        """Lower the bound from these prices, and stop early once it is below ``enough``."""
        size, total = self._size, float(self._shares.sum()) or 1.0
        cliques = self._cliques.max() + 1
        if prices is None:
            prices = np.r_[self._shares / 2, np.zeros(2 * size + cliques), total / size / 2]
        if not self._exists:
            return Priced(-np.inf, prices, np.zeros(size))
        ceilings = np.append(self._shares, np.full(2 * size + cliques + 1, np.inf))
        # Each price steps in proportion to its usual size.
        usual = total / np.array([size, cliques, size**2])
        scales = np.append(self._shares, np.repeat(usual, [2 * size, cliques, 1]))

        best, direction, leanings = self._evaluate(prices)
        boldness = _FIRST_BOLDNESS
        for _ in range(_ROUNDS):
            if best < enough or deadline.expired:
                break
            blocked = np.where(direction > 0, prices <= 0, prices >= ceilings)
            step = np.where(blocked, 0.0, scales * direction)
            if step @ direction <= 0:
                break
            length = boldness * (best - max(enough, 0) + _AIM * total) / (step @ direction)
            trial = np.clip(prices - length * step, 0, ceilings)
            bound, slope, is_master = self._evaluate(trial)
            direction += _AVERAGING * (slope - direction)
            leanings += _AVERAGING * (is_master - leanings)
            if bound < best:
                best, prices, boldness = bound, trial, min(boldness * _BOLDER, 2)
            else:
                boldness *= _WARIER
        return Priced(best if best >= 0 else -np.inf, prices, leanings)

    def _evaluate(self, prices: Floats) -> tuple[float, Floats, Floats]:
        """The bound at these prices, its subgradient, and 1 for each master that gives it."""
        size, cell_count = self._size, len(self._shares)
        cell_prices, shared_price = prices[:cell_count], prices[-1]
        uav_prices = prices[cell_count : cell_count + size] + shared_price
        # A crew needs enough heads too. A master gets a rebate for each, and repays those needed.
        rebates = prices[cell_count + size : cell_count + 2 * size][self._masters]
        air_prices = prices[cell_count + 2 * size : -1]
        costs = np.empty(self._rates.shape)
        costs[:, :-1], costs[:, -1] = uav_prices[self._workers], shared_price
        costs = (costs - rebates[:, None]) * self._heads
        air_costs = air_prices[self._cliques[self._masters], None] * self._airtimes
        used = _fill_knapsacks(np.maximum(costs, 0) + air_costs, self._rates, self._shortfalls)
        hired = np.maximum(used, costs < 0)
        wages = (hired * costs + used * air_costs).sum(axis=1) + rebates * self._needed
        earnings = self._covers @ cell_prices - uav_prices[self._masters] - wages
        chosen = self._best_masters(earnings)
        unsold = (self._shares - cell_prices).sum()
        terms = unsold, uav_prices.sum(), air_prices.sum(), earnings[chosen].sum()

        masters, hired = self._masters[chosen], hired[chosen]
        unused = 1.0 - np.bincount(self._workers[chosen].ravel(), hired[:, :-1].ravel(), size)
        is_master = np.bincount(masters, minlength=size).astype(float)
        unused -= is_master
        spare_heads = np.zeros(size)
        spare_heads[masters] = hired @ self._heads - self._needed[chosen]
        all_unused = unused.sum() - hired[:, -1].sum() * self._heads[-1]
        overlaps = self._covered_by @ chosen.astype(float) - 1
        sent = (used[chosen] * self._airtimes[chosen]).sum(axis=1)
        spare_air = 1 - np.bincount(self._cliques[masters], sent, len(air_prices))
        slope = np.concatenate([overlaps, unused, spare_heads, spare_air, [all_unused]])
        return sum(terms) + _ROUNDING * sum(map(abs, terms)), slope, is_master

    def _best_masters(self, earnings: Floats) -> Bools:
        keenness = np.where(self._required, np.inf, earnings)
        count = min(max(np.count_nonzero(keenness > 0), self._counts[0]), self._counts[1])
        chosen = np.zeros(len(earnings), dtype=bool)
        chosen[np.argsort(-keenness)[:count]] = True
        return chosen


def _fill_knapsacks(costs: Floats, sizes: Floats, wanted: Floats) -> Floats:
    """The part of each item to take, in each row, to reach ``wanted`` at the least cost."""
    sizes = np.maximum(sizes, 1e-200)
    order = np.argsort(costs / sizes, axis=1) + costs.shape[1] * np.arange(len(costs))[:, None]
    ordered = sizes.ravel()[order]
    parts = np.empty(costs.size)
    # Wanting a hair less keeps rounding from hiring a worker that adds next to nothing.
    missing = wanted[:, None] * (1 - _ROUNDING) - (np.cumsum(ordered, axis=1) - ordered)
    parts[order] = np.clip(missing / ordered, 0, 1)
    return parts.reshape(costs.shape)
