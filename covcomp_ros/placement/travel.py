"""Of equally good placements, find one with little travel."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.placement.search import improve
from covcomp_ros.placement.site import Layout, Site, Trial, beats
from covcomp_ros.search.deadline import Deadline

# Cameras, or computers, are of one kind unless a gap of this ratio parts them.
_KIND_RATIO = 1.3
# Workers stay behind only while this much rate is left to spare, since UAVs never hover exactly.
_SPARE_RATE = 1.05


def shorten_travel(site: Site, trial: Trial, deadline: Deadline) -> Trial:
    """UAVs that are alike trade places, workers that nobody needs stay, and masters stop short."""
    floor = site.problem.objective.rate_floor
    least_rate = min(trial.allocation.rate / _SPARE_RATE, floor * _SPARE_RATE)

    def is_as_good(other: Trial | None, least_rate: float = least_rate) -> bool:
        return bool(
            other and not beats(trial.rank, other.rank) and other.allocation.rate >= least_rate
        )

    best, nobody = trial, np.zeros(0, dtype=np.int64)
    for kinds in _kinds(site, trial.layout):
        if is_as_good(traded := site.score(_traded(site, best, kinds, nobody), deadline)):
            best = traded or best
            break
    polished = improve(site, best.layout, deadline, best.rank, is_last=True)
    if polished and is_as_good(polished):
        best = polished
        trial = max(trial, best, key=lambda one: one.rank)
    # Bisect for the most workers that can stay, those that are needed least first.
    base, workers = best, _least_needed_first(site, best)
    low, high, count = 0, len(workers), len(workers)
    while low < high and not deadline.expired:
        other = site.score(_traded(site, base, kinds, workers[:count]), deadline)
        if other and is_as_good(other, floor * _SPARE_RATE):
            best, low = other, count
        else:
            high = count - 1
        count = (low + high + 1) // 2
    return best


def _kinds(site: Site, layout: Layout) -> Iterator[Ints]:
    """(n,) labels of UAVs that may trade places: first those roughly alike, and at last twins."""
    problem = site.problem
    duties = [problem.eligible, problem.required]
    traits = [problem.radii_m, problem.compute_rates]
    rough = [_grouped(values) for values in traits]
    for columns in (
        rough,
        [*rough, layout.is_master],
        [problem.radii_m * layout.is_master, rough[1], layout.is_master],
        traits,
        [*traits, problem.positions[:, 2]],
    ):
        table = np.column_stack([*duties, *columns])
        yield np.unique(table, axis=0, return_inverse=True)[1].ravel()


def _grouped(values: Floats) -> Ints:
    ordered = np.sort(values)
    return np.searchsorted(ordered[1:][ordered[1:] > ordered[:-1] * _KIND_RATIO], values, 'right')


def _traded(site: Site, trial: Trial, kinds: Ints, spare: Ints) -> Layout:
    """The shortest flights to the same places. Nobody need fly to those of the ``spare`` UAVs."""
    rules, layout = site.rules, trial.layout
    homes = site.problem.positions[:, : rules.axes]
    nearest = rules.nearest_inside(homes)
    may_stay = _may_stay(site, trial, nearest) if len(spare) else np.zeros(len(homes), dtype=bool)
    positions, is_master = layout.positions.copy(), layout.is_master.copy()
    for kind in np.unique(kinds[rules.movable]):
        uavs = np.flatnonzero(rules.movable & (kinds == kind))
        places = layout.positions[uavs, : rules.axes]
        stays = may_stay[uavs, None] & np.isin(uavs, spare)
        ways_in_m = np.linalg.norm(nearest - homes, axis=1)[uavs, None]
        rows, taken = linear_sum_assignment(np.where(stays, ways_in_m, cdist(homes[uavs], places)))
        positions[uavs, : rules.axes] = np.where(
            stays[rows, taken, None], nearest[uavs], places[taken]
        )
        is_master[uavs] = layout.is_master[uavs[taken]]
    return Layout(positions, is_master)


def _may_stay(site: Site, trial: Trial, homes: Floats) -> Bools:
    """(n,): whether a worker at home would have a link to a master, and to a station if any."""
    radio, positions = site.radio, site.problem.positions.copy()
    positions[:, : site.rules.axes] = homes
    groups = [uavs for uavs in (trial.allocation.masters, radio.stations) if len(uavs)]
    gaps_m = [cdist(positions, trial.problem.positions[uavs]).min(axis=1) for uavs in groups]
    return np.max(gaps_m, axis=0) < radio.range_m


def _least_needed_first(site: Site, trial: Trial) -> Ints:
    """The workers that may move: idle ones, then by what their clusters have without them."""
    allocation, layout = trial.allocation, trial.layout
    hops = site.radio.routes_to_stations(layout.positions, layout.masters)
    workers = np.flatnonzero(site.rules.movable & ~layout.is_master)
    workers = workers[~np.isin(workers, [hops.one, hops.other])]
    rates, wealth = site.problem.compute_rates, site.problem.compute_rates.copy()
    before = np.full(len(rates), np.inf)
    busy = workers[allocation.loads(1.0)[workers] > 0]
    for worker in busy[np.argsort(-rates[busy], kind='stable')]:
        before[worker] = wealth[allocation.master_of[worker]]
        wealth[allocation.master_of[worker]] += rates[worker]
    return workers[np.argsort(-before[workers], kind='stable')]
