"""An estimate of C that is quick, and has a gradient: discs cut into bands parallel to x.

The bands are laid end to end on one axis, so that the union of all chords takes one sort.
"""

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints, expand_ranges
from covcomp_ros.model.region import Region, rings_in
from covcomp_ros.model.scanlines import crossings

_MAX_BANDS = 4000
# A band's weight is the mean over this many lines, so that narrow ground is not missed.
_LINES_PER_BAND = 4
_GAP_M = 1.0  # between bands on the one axis


class SmoothCoverage:
    """For a bounded region. A road is a single band."""

    def __init__(self, region: Region, radius_m: float, bands_per_radius: float) -> None:
        assert region.ground is not None
        self._is_road = region.dimensions == 1
        self._left, self._bottom, right, top = region.ground.bounds
        self._pitch_m, height_m = right - self._left + _GAP_M, top - self._bottom
        wanted = np.ceil(bands_per_radius * max(height_m / radius_m, 2))
        self._bands = 1 if self._is_road else int(min(wanted, _MAX_BANDS))
        self._band_m = height_m / self._bands
        lines = (np.arange(self._bands * _LINES_PER_BAND) + 0.5) / _LINES_PER_BAND
        places, steps = [np.array([-_GAP_M])], [np.zeros(1)]
        extra = [(weight - 1, shape) for weight, shape in region.weighted_shapes]
        for weight, shape in (1.0, region.ground), *extra:
            line, xs = crossings(rings_in(shape), self._bottom + lines * self._band_m)
            order = np.lexsort((xs, line))
            places.append(self._on_axis(line // _LINES_PER_BAND, xs)[order])
            steps.append(weight * (-1.0) ** np.arange(len(order)))
        order = np.argsort(np.concatenate(places))
        self._places = np.concatenate(places)[order]
        weights = np.cumsum(np.concatenate(steps)[order]).round(9).clip(min=0)
        sums = np.append(0, np.cumsum(weights[:-1] * np.diff(self._places)))
        # From each of the places on: the share of the area in a metre, and the share before it.
        self._densities, self._shares = weights / (sums[-1] or 1), sums / (sums[-1] or 1)

    def measure(self, centres: Floats, radii_m: Floats) -> tuple[float, Floats]:
        """C for discs at these (k, 2 or 3) centres, and its gradient, shaped alike."""
        discs, bands, halves_m, widening = self._chords(centres[:, 1], radii_m)
        gradient = np.zeros(centres.shape)
        if not len(discs):
            return 0.0, gradient
        sides = np.array([[-1.0], [1.0]])
        ends = self._on_axis(bands, centres[discs, 0] + sides * halves_m)
        bare = _ends_of_union(*ends)
        ends = np.take_along_axis(ends, bare, axis=1)
        pieces = np.searchsorted(self._places, ends) - 1
        densities = self._densities[pieces]
        shares = self._shares[pieces] + densities * (ends - self._places[pieces])
        for axis, slopes in enumerate([sides * densities, widening[bare] * densities]):
            gradient[:, axis] = np.bincount(discs[bare].ravel(), slopes.ravel(), len(centres))
        return float((sides * shares).sum()), gradient

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, 2): points that each stand for an equal share of the area."""
        places = np.interp(
            (np.arange(count) + rng.random(count)) / count, self._shares, self._places
        )
        bands, xs = np.divmod(places, self._pitch_m)
        ys = (bands + rng.random(count)) * self._band_m
        return np.column_stack([self._left + xs, self._bottom + ys])

    def _on_axis(self, bands: Ints, xs: Floats) -> Floats:
        within_m = np.clip(xs - self._left, -_GAP_M / 3, self._pitch_m - _GAP_M * 2 / 3)
        return bands * self._pitch_m + within_m

    def _chords(self, ys: Floats, radii_m: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Each chord's disc and band, half its mean length, and its growth with the disc's y."""
        if self._is_road:
            discs = np.arange(len(ys))
            return discs, 0 * discs, radii_m, 0 * radii_m
        ys, radii = (ys - self._bottom) / self._band_m, radii_m / self._band_m
        first, stop = np.clip([ys - radii, ys + radii + (radii > 0)], 0, self._bands).astype(int)
        discs, bands = expand_ranges(first, stop)
        radii = radii[discs]
        sines = np.clip((bands + np.array([[0], [1]]) - ys[discs]) / radii, -1, 1)
        cosines = np.sqrt(1 - sines**2)
        below, above = sines * cosines + np.arcsin(sines)
        halves_m = (above - below) * radii**2 * self._band_m / 2
        return discs, bands, halves_m, radii * (cosines[0] - cosines[1])


def _ends_of_union(starts: Floats, stops: Floats) -> Ints:
    """(2, pieces): the intervals that open each piece of their union, and those that close it."""
    order = np.argsort(starts)
    starts, stops = starts[order], stops[order]
    reached = np.maximum.accumulate(stops)
    furthest = np.maximum.accumulate(np.arange(len(order)) * (stops == reached))
    lasts = np.flatnonzero(starts[1:] > reached[:-1])
    return order[np.stack([np.append(0, lasts + 1), furthest[np.append(lasts, -1)]])]
