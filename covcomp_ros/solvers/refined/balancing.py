"""Whole workers for fixed masters: lines 5 and 6 of Algorithm 1, with a way out of dead ends.

Each step serves one cluster that is short of the target, by the move or swap that harms others
least. A cluster that keeps coming up short gains weight, until others give way.
"""

import math
from collections import defaultdict
from random import Random

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.refined.links import link_up
from covcomp_ros.solvers.refined.market import Market, clear_market

_NOBODY = -1
_WEIGHT_GROWTH = 1.3
# How much a step minds the priced sum of all rates, beside the shortfalls.
_THRIFT = 0.2
_TARGET_STEP = 3e-4
_MOST_CONTESTED = 48
_SMALL_SPLIT = 0.02


def balance(problem: Problem, masters: Ints, deadline: Deadline) -> Ints:
    """Roles for these ascending masters, from scratch."""
    market = clear_market(link_up(problem, masters), np.ones(len(masters)), 30, sharpness=24)
    balancer = Balancer(market, problem.size, Random(problem.settings['seed']))
    balancer.run(len(masters) + 100, deadline)
    return balancer.master_of()


class Balancer:
    """Plain lists throughout: a step reads too few numbers for NumPy to pay."""

    def __init__(self, market: Market, uav_count: int, random: Random) -> None:
        links = market.links
        self._masters, self._random = links.masters, random
        self._prices: list[float] = market.prices.tolist()
        self._weights = self._prices.copy()
        self._offers, self._contested = _offers_by_cluster(market, uav_count)
        self._cluster_of = _round_splits(market, uav_count)
        self._free_at = [0] * uav_count
        self._step = 0
        self._rates: list[float] = links.own_rates.tolist()
        for worker, cluster in enumerate(self._cluster_of):
            if cluster != _NOBODY:
                self._rates[cluster] += self._offers[cluster][worker]
        self.rate = min(self._rates)
        self._best = self._cluster_of.copy()

    def master_of(self) -> Ints:
        """The best roles so far. Their R is ``rate``, or more if a link was not listed."""
        master_of = self._masters[self._best]
        master_of[self._masters] = self._masters
        return master_of

    def strain(self) -> Floats:
        """(k,): how many times its price each cluster has come to weigh."""
        return np.array(self._weights) / self._prices

    def run(self, patience: int, deadline: Deadline) -> None:
        """Raise ``rate`` until ``patience`` steps in a row have failed to."""
        rates, stop = self._rates, self._step + patience
        while self._step < stop and (self._step % 16 or not deadline.expired):
            self._step += 1
            target = self.rate * (1 + _TARGET_STEP)
            short = [cluster for cluster, rate in enumerate(rates) if rate < target]
            self._serve(short[int(self._random.random() * len(short))] if short else 0, target)
            if min(rates) > self.rate * (1 + 1e-12):
                self.rate, self._best = min(rates), self._cluster_of.copy()
                stop = self._step + patience

    def _serve(self, cluster: int, target: float) -> None:
        harm, taken, given = self._least_harmful_trade(cluster, target)
        if harm >= 0:
            self._weights[cluster] = min(self._weights[cluster] * _WEIGHT_GROWTH, 1e100)
        if taken != _NOBODY:
            if given != _NOBODY:
                self._move(given, self._cluster_of[taken])
            self._move(taken, cluster)

    def _least_harmful_trade(self, cluster: int, target: float) -> tuple[float, int, int]:
        """(net harm, worker to take, worker to give in return or nobody)."""
        cluster_of, offers = self._cluster_of, self._offers
        rates, weights, prices = self._rates, self._weights, self._prices
        mine = [(0.0, _NOBODY)]
        theirs: list[tuple[float, int]] = []
        for offer in self._contested[cluster]:
            if self._free_at[offer[1]] <= self._step:
                (mine if cluster_of[offer[1]] == cluster else theirs).append(offer)
        mine.sort()
        need, weight, thrift = target - rates[cluster], weights[cluster], _THRIFT * prices[cluster]
        best = (math.inf, _NOBODY, _NOBODY)
        for taken_rate, taken in theirs:
            donor = cluster_of[taken]
            donor_offers, spare = offers[donor], rates[donor] - target
            if spare < 0:
                spare = 0.0
            held = donor_offers[taken]
            donor_weight, donor_thrift = weights[donor], _THRIFT * prices[donor]
            for given_rate, given in mine:
                gain = taken_rate - given_rate
                if gain <= 0:
                    break
                loss = held - donor_offers[given]
                harm = (
                    donor_thrift * loss - thrift * gain - weight * (gain if gain < need else need)
                )
                if loss > spare:
                    harm += donor_weight * (loss - spare)
                if harm < best[0]:
                    best = (harm, taken, given)
        return best

    def _move(self, worker: int, cluster: int) -> None:
        former = self._cluster_of[worker]
        self._rates[former] -= self._offers[former][worker]
        self._rates[cluster] += self._offers[cluster][worker]
        self._cluster_of[worker] = cluster
        # A short, uneven rest keeps a worker from bouncing between two clusters.
        self._free_at[worker] = self._step + 2 + (self._random.random() < 0.5)


def _offers_by_cluster(
    market: Market, uav_count: int
) -> tuple[list[dict[int, float]], list[list[tuple[float, int]]]]:
    """For each cluster: w_ij by worker, and (w_ij, j) for those most likely to change hands."""
    links, count = market.links, len(market.prices)
    bids = market.prices[links.clusters] * links.rates
    closeness = bids / (market.worker_prices(uav_count)[links.workers] + 1e-300)
    closeness -= 0.1 * market.splits
    order = np.argsort(links.clusters - 0.5 * closeness)
    workers, rates = links.workers[order].tolist(), links.rates[order].tolist()
    ends = np.cumsum(np.bincount(links.clusters, minlength=count)).tolist()
    size = uav_count / count - 1
    listed = min(int(2.5 * size) + 6, _MOST_CONTESTED)
    offers: list[dict[int, float]] = []
    contested = []
    for start, end in zip([0, *ends], ends, strict=False):
        offers.append(defaultdict(float, zip(workers[start:end], rates[start:end], strict=True)))
        cut = slice(start, min(start + listed, end))
        contested.append(list(zip(rates[cut], workers[cut], strict=True)))
    return offers, contested


def _round_splits(market: Market, uav_count: int) -> list[int]:
    """Each worker's cluster. One that rounding has short-changed is favoured from then on."""
    links = market.links
    firsts, groups = links.worker_groups()
    largest = np.maximum.reduceat(market.splits, firsts)[groups]
    kept = np.flatnonzero(market.splits >= _SMALL_SPLIT * largest)
    options = defaultdict(list)
    columns = links.workers, links.clusters, market.splits, links.rates
    for worker, *option in zip(*(column[kept].tolist() for column in columns), strict=True):
        options[worker].append(option)
    cluster_of, owed = [_NOBODY] * uav_count, [0.0] * len(market.prices)
    for worker, choices in options.items():
        best = (-math.inf, 0, 0.0)
        for cluster, split, rate in choices:
            owed[cluster] += split * rate
            claim = split + owed[cluster] / (rate + 1e-300)
            if claim > best[0]:
                best = (claim, cluster, rate)
        cluster_of[worker] = best[1]
        owed[best[1]] -= best[2]
    return cluster_of
