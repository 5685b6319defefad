"""The area cut once into cells, each covered by a fixed set of UAVs.

The coverage of a master set, and its change with any one master, are then sums over cells.
"""

from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints, expand_ranges
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.scanlines import Scan, ScanLines

# Finer lines than these gain nothing, and coarser ones mislead. Keyed by dimensions.
_LINES_PER_RADIUS = {1: (1, 1), 2: (8, 200), 3: (3, 20)}
_CHORDS = 20_000
_LINKS_PER_UAV, _LINKS_AT_LEAST = 250, 150_000


@dataclass(frozen=True)
class Cells:
    """UAV i covers the cells ``covered[starts[i]:starts[i + 1]]``."""

    shares: Floats  # (cells,) of the area
    starts: Ints  # (n + 1,)
    covered: Ints  # (links,)
    error: float = 0.0  # a generous estimate of how far a coverage can be from the true one

    def of(self, uav: int) -> Ints:
        return self.covered[self.starts[uav] : self.starts[uav + 1]]

    def depths(self, masters: Ints) -> Ints:
        """(cells,): how many of these masters cover each cell."""
        _, links = expand_ranges(self.starts[masters], self.starts[masters + 1])
        return np.bincount(self.covered[links], minlength=len(self.shares))

    def coverage(self, masters: Ints) -> float:
        return float(self.shares[self.depths(masters) > 0].sum())


def cut_into_cells(problem: Problem) -> Cells:
    """Cells for a swarm. A dense swarm has too many, and gets an even sample of them."""
    dimensions = problem.region.dimensions
    chords_per_uav = _CHORDS / problem.size
    wanted = chords_per_uav / 2 if dimensions == 2 else (chords_per_uav / np.pi) ** 0.5
    lines_per_radius = float(np.clip(wanted, *_LINES_PER_RADIUS[dimensions]))
    lines = ScanLines(problem.region, problem.positions, problem.radii_m, lines_per_radius)
    scan = lines.scan(np.arange(problem.size))

    pieces, sizes = merge_alike(scan, problem.size)
    area_size = problem.measure.area_size if problem.region.is_bounded else sizes.sum()
    max_links = max(_LINKS_AT_LEAST, _LINKS_PER_UAV * problem.size)
    cell_count = len(pieces)
    pieces, sizes = _thin_out(pieces, sizes, _depths(scan)[pieces], max_links)
    error = 0.3 / lines_per_radius**1.5 if dimensions > 1 else 1e-9
    if len(pieces) < cell_count:
        error += 1 / len(pieces) ** 0.5

    chords, covered = expand_ranges(
        np.searchsorted(pieces, scan.chord_starts), np.searchsorted(pieces, scan.chord_stops)
    )
    starts = np.searchsorted(scan.chord_uavs[chords], np.arange(problem.size + 1))
    return Cells(sizes / (area_size or 1.0), starts, covered, error)


def _running_sum(scan: Scan, chord_values: Ints) -> Ints:
    """(pieces,): the sum of the values of the chords over each piece."""
    steps = np.zeros(len(scan.piece_sizes), dtype=chord_values.dtype)
    steps[scan.chord_starts] = chord_values
    steps[scan.chord_stops] = -chord_values
    return np.cumsum(steps)


def _depths(scan: Scan) -> Ints:
    return _running_sum(scan, np.ones(len(scan.chord_uavs), dtype=np.int64))


def merge_alike(scan: Scan, uav_count: int) -> tuple[Ints, Floats]:
    """One piece, ascending, to stand for each set of covering UAVs, with the set's whole size."""
    # A sum of random 64-bit tags, wrapping around, identifies a set.
    tags = np.random.default_rng(0).integers(-(2**62), 2**62, uav_count)
    pieces = np.flatnonzero(scan.piece_sizes > 0)
    signatures = _running_sum(scan, tags[scan.chord_uavs])[pieces]
    _, first, cell_of = np.unique(signatures, return_index=True, return_inverse=True)
    sizes = np.bincount(cell_of, scan.piece_sizes[pieces]).astype(float)
    order = np.argsort(first)
    return pieces[first[order]], sizes[order]


def _thin_out(pieces: Ints, sizes: Floats, depths: Ints, max_links: int) -> tuple[Ints, Floats]:
    """Sample cells by size, evenly along the lines, until about ``max_links`` links are left.

    A shallow cell is cheap, and tells masters apart, so it is kept more readily.
    """
    if depths.sum() <= max_links:
        return pieces, sizes
    merit = sizes / np.sqrt(depths)
    scale = max_links / (merit * depths).sum()
    for _ in range(8):
        scale *= max_links / (np.minimum(scale * merit, 1) * depths).sum()
    chances = np.minimum(scale * merit, 1)
    kept = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    weights = sizes[kept] / chances[kept]
    return pieces[kept], weights * (sizes.sum() / weights.sum())
