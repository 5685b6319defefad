"""Cut a region along lines parallel to x, into pieces that a fixed set of UAVs covers.

Along a line the cut is exact, so only y and z are sampled. A road is a single line.
"""

from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints, expand_ranges
from covcomp_ros.model.region import Region


@dataclass(frozen=True)
class Scan:
    """Pieces in order along the lines. A chord is the part of a line that one UAV covers."""

    piece_sizes: Floats  # (pieces,) length, area or volume inside the region, 0 if uncovered
    chord_uavs: Ints  # (chords,) ascending
    chord_starts: Ints  # (chords,) the first piece
    chord_stops: Ints  # (chords,) one past the last piece

    def sums(self, values: Ints | Bools) -> Ints:
        """(pieces,): the sum of a whole number for each UAV, over the UAVs that cover a piece."""
        chord_values = values[self.chord_uavs].astype(np.int64)
        steps = np.zeros(len(self.piece_sizes), dtype=np.int64)
        steps[self.chord_starts] = chord_values
        steps[self.chord_stops] = -chord_values
        return np.cumsum(steps)


class _Axis:
    """Evenly spaced lines between breaks, so that no line's band straddles a corner."""

    def __init__(self, breaks: Floats, radius_m: float, lines_per_radius: float) -> None:
        spacing_m = min(radius_m, (breaks[-1] - breaks[0]) / 2) / lines_per_radius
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
        self, region: Region, positions: Floats, radii_m: Floats, lines_per_radius: float
    ) -> None:
        self._region, self._positions, self._radii_m = region, positions, radii_m
        # Spacing the lines by the root mean square keeps their number the same for any radii.
        radius_m = float(np.sqrt(np.mean(radii_m**2))) or 1.0
        margin_m = max(radii_m.max(), radius_m)
        reach = np.stack([positions.min(axis=0) - margin_m, positions.max(axis=0) + margin_m])
        y_breaks = np.unique(np.vstack(region.rings)[:, 1]) if region.polygon else reach[:, 1]
        z_breaks = np.array(region.z_range) if region.z_range else reach[:, 2]
        if len(y_breaks) > _MAX_BREAKS:
            y_breaks = y_breaks[np.linspace(0, len(y_breaks) - 1, _MAX_BREAKS).astype(int)]
        axes = [_Axis(breaks, radius_m, lines_per_radius) for breaks in (y_breaks, z_breaks)]
        self._axes = axes[: region.dimensions - 1]

    def scan(self, uavs: Ints) -> Scan:
        """Cut by the coverage of these UAVs. ``chord_uavs`` index into ``uavs``."""
        chord_uavs, half_lengths, chord_lines, line_ys, line_sections = self._chords(uavs)
        centres = self._positions[uavs[chord_uavs], 0]
        border_lines, border_xs = self._border_crossings(line_ys)
        chords = len(chord_uavs)

        xs = np.concatenate([centres - half_lengths, centres + half_lengths, border_xs])
        lines = np.concatenate([chord_lines, chord_lines, border_lines])
        order = _order_by_line_then_x(lines, xs)
        places = np.empty_like(order)
        places[order] = np.arange(len(order))

        # Both counts return to zero at each line's end, so one running sum serves all lines.
        steps = np.repeat([1, -1, 0], [chords, chords, len(border_xs)])[order]
        counted = np.cumsum(steps) > 0
        if self._region.is_bounded:
            counted &= np.cumsum(steps == 0) % 2 == 1
        lengths = np.diff(xs[order], append=0.0)
        sizes = np.where(counted, lengths * line_sections[lines[order]], 0.0)
        return Scan(sizes, chord_uavs, places[:chords], places[chords : 2 * chords])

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

    def _border_crossings(self, line_ys: Floats) -> tuple[Ints, Floats]:
        """(line, x) wherever a line enters or leaves the region. ``line_ys`` ascend."""
        if self._region.x_range:
            return np.zeros(2, dtype=np.int64), np.array(self._region.x_range)
        rings = self._region.rings or [np.zeros((0, 2))]
        x0, y0 = np.vstack(rings).T
        x1, y1 = np.vstack([np.roll(ring, -1, axis=0) for ring in rings]).T
        edges, lines = expand_ranges(
            np.searchsorted(line_ys, np.minimum(y0, y1)),
            np.searchsorted(line_ys, np.maximum(y0, y1)),
        )
        along = (line_ys[lines] - y0[edges]) / (y1 - y0)[edges]
        return lines, x0[edges] + along * (x1 - x0)[edges]


# An outline with more corners than this is smooth enough for even spacing.
_MAX_BREAKS = 200
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _order_by_line_then_x(lines: Ints, xs: Floats) -> Ints:
    """``np.lexsort((xs, lines))``, several times faster. Equal keys keep no order."""
    x_ranks = np.empty(len(xs), dtype=np.int64)
    x_ranks[np.argsort(xs)] = np.arange(len(xs))
    return np.argsort(lines * len(xs) + x_ranks)
