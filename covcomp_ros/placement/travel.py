"""Of equally good placements, find one with little travel."""

from collections import deque

import numpy as np
from scipy.spatial.distance import cdist

from covcomp_ros.model.arrays import Bools, Ints
from covcomp_ros.model.objective import TOLERANCE
from covcomp_ros.placement.search import improve
from covcomp_ros.placement.site import EQUAL_SHARE, Site, Trial, beats
from covcomp_ros.placement.trading import likenesses, traded
from covcomp_ros.search.deadline import Deadline

# Workers stay behind only while this much rate is left to spare, since UAVs never hover exactly.
_SPARE_RATE = 1.05


def shorten_travel(site: Site, found: Trial, deadline: Deadline) -> Trial:
    """UAVs that are alike trade places, masters stop short, and workers that nobody needs stay."""
    best = found
    for may_take in likenesses(site, found.layout):
        trial = improve(site, traded(site, found.layout, may_take), deadline, found.rank)
        if trial and not beats(found.rank, trial.rank):
            best = trial
            break
    polished = improve(site, best.layout, deadline, best.rank, is_last=True)
    if polished and not beats(max(found.rank, best.rank), polished.rank):
        best = polished
    return _with_workers_staying(site, best, deadline)


def _with_workers_staying(site: Site, base: Trial, deadline: Deadline) -> Trial:
    """All workers are tried at once, and then each half of a group that cannot stay."""
    best, spare = base, np.zeros(0, dtype=np.int64)
    least_rate = min(base.allocation.rate, site.problem.objective.rate_floor * _SPARE_RATE)
    *_, twins = likenesses(site, base.layout)
    may_stay, uavs = _has_links_at_home(site, base), np.arange(site.problem.size)
    groups = deque(filter(len, _idle_and_busy(site, base)))
    while groups and not deadline.expired:
        group = groups.popleft()
        stays = may_stay[:, None] & np.isin(uavs, [*spare, *group])
        trial = site.score(traded(site, base.layout, twins, stays), deadline)
        is_quick = trial and trial.allocation.rate >= least_rate * (1 - TOLERANCE)
        if trial and is_quick and not beats(base.rank, trial.rank, EQUAL_SHARE / 10):
            best, spare = trial, np.append(spare, group)
        elif len(group) > 1:
            first, second = np.array_split(group, 2)
            groups = deque([first, *groups, second])
    return best


def _has_links_at_home(site: Site, trial: Trial) -> Bools:
    """(n,): whether a worker that stays has a link to a master, and to a station if any."""
    groups = filter(len, (trial.allocation.masters, site.radio.stations))
    gaps_m = [cdist(site.homes, trial.problem.positions[group]).min(axis=1) for group in groups]
    return np.max(gaps_m, axis=0) < site.radio.range_m


def _idle_and_busy(site: Site, trial: Trial) -> tuple[Ints, Ints]:
    """The workers that may move. Of the busy ones, those in rich clusters come first."""
    allocation, rates = trial.allocation, site.problem.compute_rates
    workers = np.flatnonzero(site.rules.movable & ~trial.layout.is_master)
    is_busy = allocation.loads(1.0)[workers] > 0
    busy, wealth, before = workers[is_busy], rates.copy(), np.zeros(len(rates))
    for worker in busy[np.argsort(-rates[busy])]:
        before[worker] = wealth[allocation.master_of[worker]]
        wealth[allocation.master_of[worker]] += rates[worker]
    return workers[~is_busy], busy[np.argsort(-before[busy])]
