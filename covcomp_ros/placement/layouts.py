"""Layouts to descend from: new ones, and random changes to known ones."""

import heapq
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.placement.site import Layout, Site

_POINTS_PER_UAV, _LEAST_POINTS = 12, 500
_LLOYD_STEPS = 6
_GAPS_TRIED = 12
# A computer this much faster than the mean serves others, so it belongs in their midst.
_FAST_RATIO = 1.5


class Layouts:
    def __init__(self, site: Site) -> None:
        self._site, self._problem, self._rng = site, site.problem, site.rng
        self._movable, self._axes = site.rules.movable, site.rules.axes
        rates = self._problem.compute_rates
        self._speeds = rates / (rates[self._movable].mean() or 1) + 0.01
        self._points = self._points_in_reach()

    @cached_property
    def footprints(self) -> Floats:
        """(n,): about the most of the area that each UAV can see."""
        problem = self._problem
        sizes = 2 * problem.radii_m if self._axes == 1 else np.pi * problem.radii_m**2
        weight = max([1.0, *(zone.weight for zone in problem.region.zones)])
        shares = np.minimum(sizes * weight / (problem.measure.area_size or np.inf), 1)
        for uav in np.flatnonzero(~self._movable & problem.eligible):
            shares[uav] = problem.coverage(np.array([uav]))
        return shares * problem.eligible

    def fresh(self, count: int) -> Layout:
        """With this many masters, spread evenly or each put into the best gap."""
        layout = Layout(self._problem.positions, self._problem.required)
        is_master = layout.is_master.copy()
        is_master[self._recruits(is_master, count - is_master.sum())] = True
        positions, is_placed = layout.positions.copy(), is_master & ~self._movable
        if self._rng.random() < 0.25:
            return self._into_gaps(
                Layout(positions, is_placed), np.flatnonzero(is_master & self._movable)
            )
        is_fast = self._speeds > _FAST_RATIO
        self._spread(positions, is_master & is_fast & self._movable, is_fast & ~self._movable)
        self._spread(
            positions, is_master & ~is_fast & self._movable, is_master & (is_fast | is_placed)
        )
        return Layout(positions, is_master)

    def resized(self, layout: Layout, count: int) -> Layout:
        """With this many masters."""
        if (extra := count - layout.is_master.sum()) >= 0:
            return self._into_gaps(layout, self._recruits(layout.is_master, extra))
        spare = np.flatnonzero(layout.is_master & ~self._problem.required)
        is_master = layout.is_master.copy()
        is_master[spare[np.argsort(self._merits()[spare])[:-extra]]] = False
        return layout._replace(is_master=is_master)

    def changed(self, layout: Layout) -> Layout:
        """With as many masters."""
        changes = [self._relocated, self._shaken, self._exchanged, self._exchanged]
        return changes[self._rng.integers(len(changes))](layout)

    def parked(self, layout: Layout) -> Layout:
        """Each worker beside the master that has least compute so far, or else as a relay."""
        positions, masters, axes = layout.positions.copy(), layout.masters, self._axes
        rates = self._problem.compute_rates
        wealth = rates[masters] * self._rng.uniform(1, 1.01, len(masters))
        for uav in np.flatnonzero(~layout.is_master & ~self._movable & (rates > 0)):
            lengths_m = self._site.radio.lengths_m(positions[masters] - positions[uav])
            transfer_s = self._site.radio.task_times_s(lengths_m)[0]
            wealth[transfer_s.argmin()] += 1 / (transfer_s.min() + 1 / rates[uav])
        workers = np.flatnonzero(~layout.is_master & self._movable)
        workers = workers[np.argsort(-rates[workers], kind='stable')]
        positions[workers, :axes] = positions[masters[0], :axes]
        workers = self._without_relays(positions, masters, workers)
        poorest = sorted(zip(wealth.tolist(), masters.tolist(), strict=True))
        for worker in workers:
            has, master = poorest[0]
            positions[worker, :axes] = positions[master, :axes]
            heapq.heapreplace(poorest, (has + rates[worker], master))
        return layout._replace(positions=positions)

    def _without_relays(self, positions: Floats, masters: Ints, workers: Ints) -> Ints:
        """Put the last workers halfway along overlong hops to a station, while that helps."""
        radio, least = self._site.radio, np.inf
        for relays in range(len(workers) + 1 if radio.max_hops > 1 else 0):
            hops = radio.routes_to_stations(positions, masters)
            excess = radio.overreach(radio.lengths_m(positions[hops.one] - positions[hops.other]))
            if excess @ excess >= least:
                return workers[: len(workers) - relays + 1]
            if not (least := float(excess @ excess)) or relays == len(workers):
                return workers[: len(workers) - relays]
            ends = [hops.one[excess.argmax()], hops.other[excess.argmax()]]
            positions[workers[-1 - relays], : self._axes] = positions[ends, : self._axes].mean(0)
        return workers

    def _points_in_reach(self) -> Floats:
        """(m, axes): a sample of the area by weight, as far as a master may get to see it."""
        site, radio = self._site, self._site.radio
        count = max(_POINTS_PER_UAV * self._problem.size, _LEAST_POINTS)
        points = site.rough.sample(count, self._rng)[:, : self._axes]
        stations = self._problem.positions[radio.stations, : self._axes]
        distances_m = cdist(points, stations).min(axis=1, initial=np.inf)
        is_near = distances_m <= radio.range_m * radio.max_hops + site.radius_m / 2
        return points[is_near] if is_near.any() else points

    def _merits(self) -> Floats:
        """(n,): how well each UAV suits being a master, with a random stress on its computer."""
        noise = self._rng.uniform(1, 1.02, self._problem.size)
        return self.footprints * self._speeds ** self._rng.uniform(0, 1) * noise

    def _recruits(self, is_master: Bools, count: int) -> Ints:
        free = np.flatnonzero(self._problem.eligible & ~is_master)
        return free[np.argsort(-self._merits()[free])[:count]]

    def _spread(self, positions: Floats, uavs: Bools, others: Bools) -> None:
        """Lloyd's algorithm for these UAVs, among others that stay."""
        if not (count := int(uavs.sum())):
            return
        points = self._points
        centres = points[self._rng.choice(len(points), count, replace=count > len(points))]
        for _ in range(_LLOYD_STEPS):
            cells = cKDTree(np.vstack([centres, positions[others, : self._axes]])).query(points)[1]
            sums = [np.bincount(cells, axis, count)[:count] for axis in points.T]
            sizes = np.bincount(cells, None, count)[:count, None]
            centres = np.where(sizes, np.column_stack(sums) / sizes.clip(min=1), centres)
        positions[uavs, : self._axes] = centres

    def _into_gaps(self, layout: Layout, uavs: Ints) -> Layout:
        """These become masters, each at the best of a few points that nobody sees."""
        positions, is_master = layout.positions.copy(), layout.is_master.copy()
        is_master[uavs] = False
        points, radii_m = self._points, self._problem.radii_m
        is_unseen = (cdist(points, positions[is_master, : self._axes]) > radii_m[is_master]).all(1)
        for uav in uavs[self._movable[uavs]]:
            unseen = points[is_unseen] if is_unseen.any() else points
            gaps = unseen[self._rng.integers(len(unseen), size=_GAPS_TRIED)]
            sees = cdist(gaps, points) <= radii_m[uav]
            best = (sees & is_unseen).sum(axis=1).argmax()
            positions[uav, : self._axes], is_unseen = gaps[best], is_unseen & ~sees[best]
        is_master[uavs] = True
        return Layout(positions, is_master)

    def _relocated(self, layout: Layout) -> Layout:
        """One master goes to a gap that the others leave."""
        return self._into_gaps(layout, self._rng.choice(layout.masters, 1))

    def _shaken(self, layout: Layout) -> Layout:
        """The masters around one of them."""
        positions, radius_m = layout.positions.copy(), self._site.radius_m
        centre = positions[self._rng.choice(layout.masters)]
        near = self._movable & (np.linalg.norm(positions - centre, axis=1) < 4 * radius_m)
        positions[near, : self._axes] += self._rng.normal(0, radius_m / 2, (near.sum(), self._axes))
        return layout._replace(positions=positions)

    def _exchanged(self, layout: Layout) -> Layout:
        """A master and a UAV unlike it take each other's place and role, as far as they may."""
        problem = self._problem
        positions, is_master = layout.positions.copy(), layout.is_master.copy()
        traits = np.column_stack(
            [np.log(self._speeds), np.log(self.footprints + 1e-9), self._movable]
        )
        masters = layout.masters
        odds = np.minimum(cdist(traits[masters], traits), 1) ** 2 * problem.eligible
        odds *= is_master | ~problem.required[masters, None]
        if not odds.any():
            return self.fresh(len(masters))
        row, other = divmod(self._rng.choice(odds.size, p=odds.ravel() / odds.sum()), problem.size)
        pair = np.array([masters[row], other])
        is_master[pair] = is_master[pair[::-1]]
        moved = self._movable[pair]
        positions[pair[moved], : self._axes] = layout.positions[pair[::-1][moved], : self._axes]
        return Layout(positions, is_master)
