"""Whole workers for fixed masters: lines 5 and 6 of Algorithm 1, as a tabu search.

Each step serves one cluster that misses the target rate, by the move or swap that harms the
others least.
"""

import math
from collections import defaultdict

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.candidate_links import candidate_links
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.prices import TINY, Split, split_workers
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.ledger import AirtimeLedger

NOBODY = -1
# Rounding passes over a cluster that has less than this share of a worker's largest part.
_SMALL_SHARE = 0.02


class Balancer:
    """``rate`` is that of the best roles so far, or a little less where a link was not listed.

    It starts from ``roles``, or else by rounding ``split``. With ``homes``, a ``master_of`` that
    may hold NO_MASTER, it avoids taking workers from there. Its state is in plain lists, since a
    step reads too few numbers for NumPy to pay.
    """

    def __init__(
        self, state: SearchState, split: Split, roles: Ints | None = None, homes: Ints | None = None
    ) -> None:
        links, size = split.links, state.problem.size
        self._state, self._masters = state, links.masters
        self._prices: list[float] = split.prices.tolist()
        self._cluster_of = _rounded(split, size) if roles is None else self._clusters_in(roles)
        self._offers, self._candidates = _offers_by_cluster(state, split, self._cluster_of)
        self._homes = None if homes is None else self._clusters_in(homes)
        self._move_penalty = state.tuning.balancing.move_penalty * split.level / size
        self._tabu_until, self._step = [0] * size, 0
        self._rates: list[float] = links.own_rates.tolist()
        for worker, cluster in enumerate(self._cluster_of):
            if cluster != NOBODY:
                self._rates[cluster] += self._offers[cluster][worker]
        self._air = AirtimeLedger(state, split, self._cluster_of) if links.air_s.any() else None
        self.rate, self._best = -1.0, self._cluster_of
        self._keep_if_best()

    @property
    def roles(self) -> Ints:
        return self._as_roles(self._best)

    def reach(self, rate: float, patience: int, deadline: Deadline) -> bool:
        """Whether all clusters got to ``rate``, before ``patience`` steps in a row were in vain."""
        fewest, stop = math.inf, 0
        while self.rate < rate:
            needy = self._needy(rate)
            if len(needy) < fewest:
                fewest, stop = len(needy), self._step + patience
            if not needy or not self._take_step(needy, rate, stop, deadline):
                self._keep_if_best()
                break
            if not self._air:
                self._keep_if_best()
        return self.rate >= rate

    def maximise(self, patience: int, deadline: Deadline) -> None:
        """Raise ``rate`` until ``patience`` steps in a row have failed to."""
        stop = self._step + patience
        while True:
            target = self.rate * (1 + self._state.tuning.balancing.target_step) + TINY
            needy = self._needy(target)
            if (not needy or not self._air) and self._keep_if_best():
                stop = self._step + patience
            elif not needy or not self._take_step(needy, target, stop, deadline):
                return

    def send_spare_home(self, rate: float) -> None:
        """Undo each move that ``rate``, which has been reached, does not need."""
        assert self._homes
        undone = True
        while undone:
            undone = False
            for worker, home in enumerate(self._homes):
                away = self._cluster_of[worker]
                if home not in (NOBODY, away):
                    self._move(worker, home)
                    if self._needy(rate):
                        self._move(worker, away)
                    else:
                        undone = True
        self.rate = -1.0
        self._keep_if_best()

    def _needy(self, target: float) -> list[int]:
        """The clusters below the target, or else those that send into overloaded air."""
        short = [cluster for cluster, rate in enumerate(self._rates) if rate < target]
        overloading = self._air.overloading(target) if self._air else []
        return short or overloading

    def _keep_if_best(self) -> bool:
        rate = min(self._rates)
        if self._air and rate > self.rate:
            rate = self._state.problem.rate(self._as_roles(self._cluster_of))
        if rate <= self.rate * (1 + 1e-12):
            return False
        self.rate, self._best = rate, self._cluster_of.copy()
        return True

    def _take_step(self, needy: list[int], target: float, stop: int, deadline: Deadline) -> bool:
        if self._step >= stop or (self._step % 8 == 0 and deadline.expired):
            return False
        self._step += 1
        cluster = needy[int(self._state.random.random() * len(needy))]
        taken, given = self._least_harmful_trade(cluster, target)
        if given != NOBODY:
            self._move(given, self._cluster_of[taken])
        if taken != NOBODY:
            self._move(taken, cluster)
        return True

    def _least_harmful_trade(self, cluster: int, target: float) -> tuple[int, int]:
        """The worker to take, and the one to give in return. Either may be nobody."""
        cluster_of, offers, rates = self._cluster_of, self._offers, self._rates
        air, homes, prices = self._air, self._homes, self._prices
        mine = [(0.0, NOBODY)]
        theirs: list[tuple[float, int]] = []
        for offer in self._candidates[cluster]:
            if self._tabu_until[offer[1]] <= self._step:
                (mine if cluster_of[offer[1]] == cluster else theirs).append(offer)
        mine.sort()
        need, price = target - rates[cluster], prices[cluster]
        best = (math.inf, NOBODY, NOBODY)
        for taken_rate, taken in theirs:
            donor = cluster_of[taken]
            donor_offers, spare = offers[donor], max(rates[donor] - target, 0.0)
            held = donor_offers[taken]
            for given_rate, given in mine:
                gain = taken_rate - given_rate
                if gain <= 0 and gain <= need:
                    break
                loss = held - donor_offers[given]
                harm = prices[donor] * (loss - spare) if loss > spare else 0.0
                if need > 0:
                    harm -= price * (gain if gain < need else need)
                if homes:
                    moves = (homes[taken] == donor) - (homes[taken] == cluster)
                    if given != NOBODY:
                        moves += (homes[given] == cluster) - (homes[given] == donor)
                    harm += self._move_penalty * moves
                if air:
                    harm += air.harm(cluster, taken, given) + air.harm(donor, given, taken)
                if harm < best[0]:
                    best = (harm, taken, given)
        return best[1:]

    def _move(self, worker: int, cluster: int) -> None:
        former = self._cluster_of[worker]
        self._rates[former] -= self._offers[former][worker]
        self._rates[cluster] += self._offers[cluster][worker]
        self._cluster_of[worker] = cluster
        if self._air:
            self._air.move(worker, former, cluster)
        # A short, uneven tenure keeps a worker from bouncing between two clusters.
        self._tabu_until[worker] = self._step + 2 + (self._state.random.random() < 0.5)

    def _clusters_in(self, roles: Ints) -> list[int]:
        """Each worker's cluster, and NOBODY for a master or a worker of none of them."""
        cluster_at = np.full(len(roles) + 1, NOBODY)
        cluster_at[self._masters] = np.arange(len(self._masters))
        clusters = cluster_at[roles]
        clusters[self._masters] = NOBODY
        listed: list[int] = clusters.tolist()
        return listed

    def _as_roles(self, cluster_of: list[int]) -> Ints:
        roles = self._masters[cluster_of]
        roles[self._masters] = self._masters
        return roles


def balance(
    state: SearchState, masters: Ints, deadline: Deadline, prices: Floats | None = None
) -> Balancer:
    """The best roles found for these ascending masters. Good ``prices`` save time."""
    tuning = state.tuning.balancing
    balancer = Balancer(
        state, split_workers(candidate_links(state, masters), tuning.prices, prices)
    )
    balancer.maximise(tuning.patience + len(masters), deadline)
    return balancer


def _offers_by_cluster(
    state: SearchState, split: Split, cluster_of: list[int]
) -> tuple[list[dict[int, float]], list[list[tuple[float, int]]]]:
    """For each cluster: w_ij by worker, and (w_ij, j) for those most likely to change hands."""
    links, count, tuning, bids = split.links, len(split.prices), state.tuning.balancing, split.bids
    closeness = bids / (links.highest_by_worker(bids) + TINY)
    closeness[np.array(cluster_of)[links.workers] == links.clusters] = 1
    order = np.argsort(links.clusters - 0.5 * closeness)
    workers, rates = links.workers[order].tolist(), links.rates[order].tolist()
    ends = np.cumsum(np.bincount(links.clusters, minlength=count)).tolist()
    wanted = int(tuning.candidates_per_worker * (state.problem.size / count + 1.5))
    offers: list[dict[int, float]] = []
    candidates = []
    for start, end in zip([0, *ends], ends, strict=False):
        offers.append(defaultdict(float, zip(workers[start:end], rates[start:end], strict=True)))
        cut = slice(start, min(start + wanted, start + tuning.max_candidates, end))
        candidates.append(list(zip(rates[cut], workers[cut], strict=True)))
    return offers, candidates


def _rounded(split: Split, uav_count: int) -> list[int]:
    """Each worker's cluster. One that rounding has short-changed is favoured from then on."""
    links = split.links
    kept = np.flatnonzero(split.shares >= _SMALL_SHARE * links.highest_by_worker(split.shares))
    options = defaultdict(list)
    columns = links.workers, links.clusters, split.shares, links.rates
    for worker, *option in zip(*(column[kept].tolist() for column in columns), strict=True):
        options[worker].append(option)
    cluster_of, owed = [NOBODY] * uav_count, [0.0] * len(split.prices)
    for worker, choices in options.items():
        best = (-math.inf, 0, 0.0)
        for cluster, share, rate in choices:
            owed[cluster] += share * rate
            claim = share + owed[cluster] / (rate + TINY)
            if claim > best[0]:
                best = (claim, cluster, rate)
        cluster_of[worker] = best[1]
        owed[best[1]] -= best[2]
    return cluster_of
