"""Layouts to descend from: new ones, and random changes to known ones."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.placement.site import Layout, Site

_POINTS_PER_UAV, _LEAST_POINTS = 12, 500
_LLOYD_STEPS = 6
_GAPS_TRIED = 12
_EVEN_SHARE = 0.75  # of fresh layouts
# A computer this much faster than the mean serves others, so it belongs in their midst.
_FAST_RATIO = 1.5


class Layouts:
    def __init__(self, site: Site) -> None:
        self._site, self._problem, self._rng = site, site.problem, site.rng
        self._movable, self._axes = site.rules.movable, site.rules.axes
        rates = self._problem.compute_rates
        self._speeds = rates / (rates[self._problem.eligible].mean() or 1) + 0.01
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
        required = self._problem.required
        recruits = self._recruits(required, count - required.sum())
        masters = np.append(np.flatnonzero(required), recruits)
        layout = Layout(self._problem.positions, np.isin(np.arange(len(required)), masters))
        is_even = self._rng.random() < _EVEN_SHARE
        return self._centred(self._spread(layout) if is_even else self._into_gaps(layout, masters))

    def resized(self, layout: Layout, count: int) -> Layout:
        """With this many masters."""
        if (extra := count - layout.is_master.sum()) >= 0:
            return self._centred(self._into_gaps(layout, self._recruits(layout.is_master, extra)))
        spare = np.flatnonzero(layout.is_master & ~self._problem.required)
        is_master = layout.is_master.copy()
        is_master[spare[np.argsort(self._merits()[spare])[:-extra]]] = False
        return self._centred(layout._replace(is_master=is_master))

    def changed(self, layout: Layout) -> Layout:
        """With as many masters."""
        changes = self._relocated, self._shaken, self._exchanged
        return changes[self._rng.integers(len(changes))](layout)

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

    def _spread(self, layout: Layout) -> Layout:
        """A few steps of Lloyd's algorithm, from random points, for the masters that may move."""
        points, positions = self._points, layout.positions.copy()
        uavs, others = layout.is_master & self._movable, layout.is_master & ~self._movable
        count = int(uavs.sum())
        centres = points[self._rng.choice(len(points), count, replace=count > len(points))]
        for _ in range(_LLOYD_STEPS):
            cells = cKDTree(np.vstack([centres, positions[others, : self._axes]])).query(points)[1]
            sums = [np.bincount(cells, axis, count)[:count] for axis in points.T]
            sizes = np.bincount(cells, None, count)[:count, None]
            centres = np.where(sizes, np.column_stack(sums) / sizes.clip(min=1), centres)
        positions[uavs, : self._axes] = centres
        return layout._replace(positions=positions)

    def _centred(self, layout: Layout) -> Layout:
        """Masters trade places, so that each has a fast computer near: k-medoids, by swaps."""
        is_fast, positions = self._speeds > _FAST_RATIO, layout.positions.copy()
        uavs = np.flatnonzero(layout.is_master & self._movable)
        if not self._problem.is_pooled or is_fast[uavs].all() or not is_fast[uavs].any():
            return layout
        places, fixed = positions[uavs, : self._axes], positions[is_fast & ~self._movable]
        distances_m = cdist(places, np.vstack([places, fixed[:, : self._axes]]))
        place_of, servers = np.arange(len(uavs)), np.flatnonzero(is_fast[uavs])
        for server in np.tile(self._rng.permutation(servers), 2):
            others = np.r_[place_of[servers[servers != server]], len(uavs) : len(uavs) + len(fixed)]
            nearest_m = distances_m[:, others].min(axis=1, initial=np.inf, keepdims=True)
            other = np.minimum(nearest_m, distances_m[:, place_of]).sum(axis=0).argmin()
            place_of[[server, other]] = place_of[[other, server]]
        positions[uavs, : self._axes] = places[place_of]
        return layout._replace(positions=positions)

    def _into_gaps(self, layout: Layout, uavs: Ints) -> Layout:
        """These become masters, each at the best of a few points that nobody sees."""
        positions, is_master = layout.positions.copy(), layout.is_master.copy()
        is_master[uavs] = False
        points, radii_m = self._points, self._problem.radii_m
        is_master[uavs[~self._movable[uavs]]] = True
        is_unseen = np.ones(len(points), dtype=bool)
        for uav in np.flatnonzero(is_master):
            is_unseen &= cdist(positions[uav, None, : self._axes], points)[0] > radii_m[uav]
        for uav in uavs[self._movable[uavs]]:
            unseen = points[is_unseen] if is_unseen.any() else points
            gaps = unseen[self._rng.integers(len(unseen), size=_GAPS_TRIED)]
            sees = cdist(gaps, points) <= radii_m[uav]
            best = (sees & is_unseen).sum(axis=1).argmax()
            positions[uav, : self._axes], is_unseen = gaps[best], is_unseen & ~sees[best]
        is_master[uavs] = True
        return Layout(positions, is_master)

    def _relocated(self, layout: Layout) -> Layout:
        """One master goes to a gap, most likely one whose view the others share."""
        masters, points = layout.masters, cKDTree(self._points)
        centres = layout.positions[masters, : self._axes]
        views = points.query_ball_point(centres, self._problem.radii_m[masters])
        watchers = np.bincount([point for view in views for point in view], minlength=points.n)
        odds = np.array([(len(view) + 1) / (np.sum(watchers[view] == 1) + 1) for view in views])
        master = self._rng.choice(masters, 1, p=odds / odds.sum())
        return self._centred(self._into_gaps(layout, master))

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
