"""Where workers start: beside the masters that need them, or as relays to a station."""

import heapq

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.placement.site import Layout, Site


def with_relays(site: Site, layout: Layout) -> Layout:
    """The slowest workers go halfway along overlong hops to a station, while that helps."""
    radio, axes = site.radio, site.rules.axes
    if not radio.relays_to_stations:
        return layout
    workers, positions = _fastest_first(site, layout), layout.positions.copy()
    positions[workers, :axes] = positions[radio.stations[0], :axes]  # of no use as relays
    best, least = positions, np.inf
    for worker in (*workers[::-1], None):
        hops = radio.routes_to_stations(positions, layout.masters)
        excess = radio.overreach(radio.lengths_m(positions[hops.one] - positions[hops.other]))
        if excess @ excess >= least:
            break
        best, least = positions.copy(), float(excess @ excess)
        if least and worker is not None:
            ends = [hops.one[excess.argmax()], hops.other[excess.argmax()]]
            positions[worker, :axes] = positions[ends, :axes].mean(axis=0)
    return layout._replace(positions=best)


def parked(site: Site, layout: Layout) -> Layout:
    """Each worker that is no relay goes to the master that has the least compute so far."""
    radio, axes, rates = site.radio, site.rules.axes, site.problem.compute_rates
    positions, masters = layout.positions.copy(), layout.masters
    hops = radio.routes_to_stations(positions, masters)
    workers = _fastest_first(site, layout)
    workers = workers[~np.isin(workers, [hops.one, hops.other])]
    wealth = rates[masters] * site.rng.uniform(1, 1.01, len(masters))
    for uav in np.setdiff1d(np.flatnonzero(~layout.is_master & (rates > 0)), workers):
        transfer_s = radio.task_times_s(radio.lengths_m(positions[masters] - positions[uav]))[0]
        wealth[transfer_s.argmin()] += 1 / (transfer_s.min() + 1 / rates[uav])
    poorest = sorted(zip(wealth.tolist(), masters.tolist(), strict=True))
    for worker in workers:
        has, master = poorest[0]
        positions[worker, :axes] = positions[master, :axes]
        heapq.heapreplace(poorest, (has + rates[worker], master))
    return layout._replace(positions=positions)


def _fastest_first(site: Site, layout: Layout) -> Ints:
    """The workers that may move."""
    workers = np.flatnonzero(~layout.is_master & site.rules.movable)
    return workers[np.argsort(-site.problem.compute_rates[workers], kind='stable')]
