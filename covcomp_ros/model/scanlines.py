"""Cut a region along lines parallel to x, into pieces that a fixed set of UAVs covers.

Along a line the cut is exact, so only y and z are sampled. A road is a single line.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints, expand_ranges
from covcomp_ros.model.region import Region, rings_of, stretch


@dataclass(frozen=True)
class Scan:
    """Pieces in order along the lines. A chord is the part of a line that one UAV covers."""

    piece_sizes: Floats  # (pieces,) weighted length, area or volume in the region; 0 if uncovered
    chord_uavs: Ints  # (chords,) ascending
    chord_starts: Ints  # (chords,) the first piece
    chord_stops: Ints  # (chords,) one past the last piece
    zone_sizes: list[float]  # what is covered of each zone, unweighted

    def sums(self, values: Ints | Bools) -> Ints:
        """(pieces,): the sum of a whole number for each UAV, over the UAVs that cover a piece."""
        chord_values = values[self.chord_uavs].astype(np.int64)
        steps = np.zeros(len(self.piece_sizes), dtype=np.int64)
        steps[self.chord_starts] = chord_values
        steps[self.chord_stops] = -chord_values
        return np.cumsum(steps)


class _Axis:
    """Evenly spaced lines between breaks, so that no line's band straddles a corner."""

    def __init__(
        self, breaks: Floats, radius_m: float, lines_per_radius: float, zones: Sequence[Floats] = ()
    ) -> None:
        """Each of ``zones`` is a low and a high end. However narrow, it gets lines of its own."""
        breaks = np.union1d(breaks, np.clip(zones, breaks[0], breaks[-1]))
        usual_m = min(radius_m, (breaks[-1] - breaks[0]) / 2) / lines_per_radius
        spacing_m = np.full(len(breaks) - 1, usual_m)
        for low, high in zones:
            inside = (breaks[:-1] >= low) & (breaks[1:] <= high)
            finer_m = (high - low) / 2 / min(lines_per_radius, MOST_LINES_PER_HALF_ZONE)
            spacing_m[inside] = np.minimum(spacing_m[inside], finer_m)
        self._breaks = breaks
        self._first_lines = np.append(0, np.cumsum(np.ceil(np.diff(breaks) / spacing_m)))

    def lines_between(
        self, low: Floats, high: Floats, places: Floats | float = 0.5
    ) -> tuple[Ints, Ints]:
        """(interval index, line) for every line in each interval [low, high).

        ``places`` say where in their bands the lines lie, from 0 to 1.
        """
        first, stop = (
            np.ceil(np.interp(ends, self._breaks, self._first_lines) - places).astype(np.int64)
            for ends in (low, high)
        )
        return expand_ranges(first, stop)

    def coordinate(self, lines: Ints, places: Floats | float = 0.5) -> Floats:
        return np.interp(lines + places, self._first_lines, self._breaks)

    def band_width(self, lines: Ints) -> Floats:
        return 2 * (self.coordinate(lines, 1) - self.coordinate(lines))

    def staggers(self, lines: Ints) -> Floats:
        """Well-spread places from 0 to 1, whose mean over all of this axis's lines is a half."""
        turns = (lines - (self._first_lines[-1] - 1) / 2) * _GOLDEN_RATIO
        return 0.5 + turns - np.round(turns)


class ScanLines:
    """The lines for one swarm, so that all of its subsets are measured alike."""

    def __init__(
        self,
        region: Region,
        positions: Floats,
        radii_m: Floats,
        lines_per_radius: float,
        ignore_corners: bool = False,
    ) -> None:
        self._region, self._positions, self._radii_m = region, positions, radii_m
        # Spacing the lines by the root mean square keeps their number the same for any radii.
        radius_m = float(np.sqrt(np.mean(radii_m**2))) or 1.0
        margin_m = max(radii_m.max(), radius_m)
        reach = np.stack([positions.min(axis=0) - margin_m, positions.max(axis=0) + margin_m])
        y_breaks = np.unique(np.vstack(region.rings)[:, 1]) if region.polygon else reach[:, 1]
        z_breaks = np.array(region.z_range) if region.z_range else reach[:, 2]
        if ignore_corners:
            y_breaks = y_breaks[[0, -1]]
        elif len(y_breaks) > MAX_BREAKS:
            y_breaks = y_breaks[np.linspace(0, len(y_breaks) - 1, MAX_BREAKS).astype(int)]
        self._area_rings = rings_of(stretch(region.x_range) if region.x_range else region.parts)
        self._zone_rings = [rings_of(zone.parts) for zone in region.zones]
        zones = [np.percentile(np.vstack(rings)[:, 1], [0, 100]) for rings in self._zone_rings]
        axes = [
            _Axis(y_breaks, radius_m, lines_per_radius, zones),
            _Axis(z_breaks, radius_m, lines_per_radius),
        ]
        self._axes = axes[: region.dimensions - 1]

    def scan(self, uavs: Ints) -> Scan:
        """Cut by the coverage of these UAVs. ``chord_uavs`` index into ``uavs``."""
        chord_uavs, half_lengths, chord_lines, line_ys, line_sections = self._chords(uavs)
        centres = self._positions[uavs[chord_uavs], 0]
        borders = [crossings(rings, line_ys) for rings in (self._area_rings, *self._zone_rings)]
        border_lines, border_xs = map(np.concatenate, zip(*borders, strict=True))
        chords = len(chord_uavs)

        xs = np.concatenate([centres - half_lengths, centres + half_lengths, border_xs])
        lines = np.concatenate([chord_lines, chord_lines, border_lines])
        order = _order_by_line_then_x(lines, xs)
        places = np.empty_like(order)
        places[order] = np.arange(len(order))

        # Both counts return to zero at each line's end, so one running sum serves all lines.
        steps = np.repeat([1, -1, 0], [chords, chords, len(border_xs)])[order]
        counted = np.cumsum(steps) > 0
        counts = [2 * chords, *(len(xs) for _, xs in borders)]
        border_of = np.repeat(np.arange(-1, len(borders)), counts)[order]
        if self._region.is_bounded:
            counted &= np.cumsum(border_of == 0) % 2 == 1
        lengths = np.diff(xs[order], append=0.0)
        sizes = np.where(counted, lengths * line_sections[lines[order]], 0.0)
        heaviest, zone_sizes = np.full(len(sizes), np.nan), []
        for border, zone in enumerate(self._region.zones, start=1):
            inside = np.cumsum(border_of == border) % 2 == 1
            heaviest[inside] = np.fmax(heaviest[inside], zone.weight)
            zone_sizes.append(float(sizes[inside].sum()))
        sizes *= np.nan_to_num(heaviest, nan=1.0) if zone_sizes else 1.0
        return Scan(sizes, chord_uavs, places[:chords], places[chords : 2 * chords], zone_sizes)

    def _chords(self, uavs: Ints) -> tuple[Ints, Floats, Ints, Floats, Floats]:
        """Each chord's UAV, half length and line, then each line's y and cross-section."""
        chord_uavs = np.arange(len(uavs))
        half_lengths = self._radii_m[uavs]
        chord_lines = np.zeros(len(uavs), dtype=np.int64)
        line_coordinates, line_sections, places = np.zeros(1), np.ones(1), np.full(1, 0.5)
        # Layers in z, then lines in each. Staggering the layers' lines samples y far more finely,
        # which a narrow area needs.
        for column, axis in reversed(list(enumerate(self._axes, start=1))):
            centres = self._positions[uavs[chord_uavs], column]
            parents, steps = axis.lines_between(
                centres - half_lengths, centres + half_lengths, places[chord_lines]
            )
            used_steps, step_numbers = np.unique(steps, return_inverse=True)
            if len(places) == 1:
                pairs, chord_lines = np.arange(len(used_steps)), step_numbers
            else:
                # Numbered by step and then by place, so that the lines ascend.
                ranks = np.argsort(np.argsort(places))[chord_lines[parents]]
                pairs, chord_lines = np.unique(
                    step_numbers * len(places) + ranks, return_inverse=True
                )
            rows, ranks = np.divmod(pairs, max(len(places), 1))
            line_steps, layers = used_steps[rows], np.argsort(places)[ranks]
            line_coordinates = axis.coordinate(line_steps, places[layers])
            line_sections = line_sections[layers] * axis.band_width(line_steps)
            places = axis.staggers(line_steps)
            offsets = line_coordinates[chord_lines] - centres[parents]
            half_lengths = np.sqrt(np.maximum(half_lengths[parents] ** 2 - offsets**2, 0))
            chord_uavs = chord_uavs[parents]
        return chord_uavs, half_lengths, chord_lines, line_coordinates, line_sections


def crossings(rings: list[Floats], line_ys: Floats) -> tuple[Ints, Floats]:
    """(line, x) wherever a line crosses one of the rings. ``line_ys`` ascend."""
    rings = rings or [np.zeros((0, 2))]
    x0, y0 = np.vstack(rings).T
    x1, y1 = np.vstack([np.roll(ring, -1, axis=0) for ring in rings]).T
    edges, lines = expand_ranges(
        np.searchsorted(line_ys, np.minimum(y0, y1)), np.searchsorted(line_ys, np.maximum(y0, y1))
    )
    along = (line_ys[lines] - y0[edges]) / (y1 - y0)[edges]
    return lines, x0[edges] + along * (x1 - x0)[edges]


# More would make a hundred zones slow.
MOST_LINES_PER_HALF_ZONE = 20
# An outline with more corners than this is smooth enough for even spacing.
MAX_BREAKS = 200
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _order_by_line_then_x(lines: Ints, xs: Floats) -> Ints:
    """``np.lexsort((xs, lines))``, several times faster. Equal keys keep no order."""
    x_ranks = np.empty(len(xs), dtype=np.int64)
    x_ranks[np.argsort(xs)] = np.arange(len(xs))
    return np.argsort(lines * len(xs) + x_ranks)
