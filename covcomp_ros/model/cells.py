"""The area cut once into cells, each covered by a fixed set of UAVs.

The coverage of a master set, and its change with any one master, are then sums over cells.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix, hstack

from covcomp_ros.model.arrays import Floats, Ints, expand_ranges
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.scanlines import MAX_BREAKS, MOST_LINES_PER_HALF_ZONE, Scan, ScanLines

# Finer lines than these gain nothing, and coarser ones mislead. Keyed by dimensions.
_LINES_PER_RADIUS = {1: (1, 1), 2: (8, 200), 3: (3, 20)}
# A dense swarm's cells are sampled, to keep this many (UAV, cell) pairs.
_PAIRS_PER_UAV, _PAIRS_PER_CHORD = 250, 8
# A jagged border gets fewer lines, so that they cross it no more often than this.
_CROSSINGS_PER_CHORD = 4


@dataclass(frozen=True)
class Cells:
    shares: Floats  # (cells,) of the area
    covers: csr_matrix  # (n, cells): 1 where a UAV covers a cell
    error: float = 0.0  # a generous estimate of how far a coverage can be from the true one

    @classmethod
    def of_pairs(
        cls, shares: Floats, uavs: Ints, cells: Ints, uav_count: int, error: float = 0.0
    ) -> 'Cells':
        """``uavs`` ascend, and each covers the cell beside it in ``cells``."""
        starts = np.searchsorted(uavs, np.arange(uav_count + 1))
        ones = np.ones(len(cells), dtype=np.float32)
        return cls(shares, csr_matrix((ones, cells, starts), (uav_count, len(shares))), error)

    @cached_property
    def covered_by(self) -> csr_matrix:
        """(cells, n)"""
        return self.covers.T

    @cached_property
    def footprints(self) -> Floats:
        """(n,): the share that each UAV covers."""
        return self.covers @ self.shares

    def coverage(self, masters: Ints) -> float:
        is_master = np.zeros(self.covers.shape[0], dtype=np.float32)
        is_master[masters] = 1
        return float(self.shares[self.covered_by @ is_master > 0].sum())

    def plus(self, others: 'Cells') -> 'Cells':
        covers = hstack([self.covers, others.covers], 'csr')
        return Cells(np.append(self.shares, others.shares), covers, self.error)


def sampled_cells(problem: Problem, chords: float) -> Cells:
    """Cells from about this many chords of scan lines. A dense swarm gets an even sample."""
    dimensions = problem.region.dimensions
    chords_per_uav = chords / problem.size
    wanted = chords_per_uav / 2 if dimensions == 2 else (chords_per_uav / np.pi) ** 0.5
    region, is_jagged = problem.region, False
    if dimensions == 2 and region.borders and problem.radii_m.any():
        most_lines = _CROSSINGS_PER_CHORD * chords / region.crossings_per_line
        radii_high = np.ptp(np.vstack(region.borders)[:, 1]) / problem.radii_m.max()
        is_jagged = most_lines < MAX_BREAKS
        wanted = min(wanted, most_lines / max(radii_high, 2)) if is_jagged else wanted
    lines_per_radius = float(np.clip(wanted, *_LINES_PER_RADIUS[dimensions]))
    lines = ScanLines(region, problem.positions, problem.radii_m, lines_per_radius, is_jagged)
    scan = lines.scan(np.arange(problem.size))

    pieces, sizes = merge_alike(scan, problem.size)
    area_size = problem.measure.area_size if problem.region.is_bounded else sizes.sum()
    cell_count = len(pieces)
    max_pairs = max(_PAIRS_PER_CHORD * chords, _PAIRS_PER_UAV * problem.size)
    pieces, sizes = thin_out(scan, pieces, sizes, max_pairs)
    if problem.region.zones:
        lines_per_radius = min(lines_per_radius, MOST_LINES_PER_HALF_ZONE)
    error = 0.3 / lines_per_radius**1.5 if dimensions > 1 else 0.0
    if len(pieces) < cell_count:
        error += 1 / len(pieces) ** 0.5
    return cells_of_pieces(scan, pieces, sizes / (area_size or 1.0), problem.size, error)


def cells_of_pieces(
    scan: Scan, pieces: Ints, shares: Floats, uav_count: int, error: float = 0.0
) -> Cells:
    """``pieces`` ascend."""
    chords, cells = expand_ranges(
        np.searchsorted(pieces, scan.chord_starts), np.searchsorted(pieces, scan.chord_stops)
    )
    return Cells.of_pairs(shares, scan.chord_uavs[chords], cells, uav_count, error)


def merge_alike(scan: Scan, uav_count: int) -> tuple[Ints, Floats]:
    """One piece, ascending, to stand for each set of covering UAVs, with the set's whole size."""
    # A sum of random 64-bit tags, wrapping around, identifies a set.
    tags = np.random.default_rng(0).integers(-(2**62), 2**62, uav_count)
    pieces = np.flatnonzero(scan.piece_sizes > 0)
    signatures = scan.sums(tags)[pieces]
    _, first, cell_of = np.unique(signatures, return_index=True, return_inverse=True)
    sizes = np.bincount(cell_of, scan.piece_sizes[pieces]).astype(float)
    order = np.argsort(first)
    return pieces[first[order]], sizes[order]


def thin_out(scan: Scan, pieces: Ints, sizes: Floats, max_pairs: float) -> tuple[Ints, Floats]:
    """Sample pieces by size, evenly along the lines, until about ``max_pairs`` pairs are left.

    A piece that few UAVs cover is cheap, and tells masters apart, so it is kept more readily.
    """
    depths = scan.sums(np.ones(scan.chord_uavs.max(initial=0) + 1, dtype=np.int64))[pieces]
    if depths.sum() <= max_pairs:
        return pieces, sizes
    merit = sizes / np.sqrt(depths)
    scale = max_pairs / (merit * depths).sum()
    for _ in range(8):
        scale *= max_pairs / (np.minimum(scale * merit, 1) * depths).sum()
    chances = np.minimum(scale * merit, 1)
    kept = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    weights = sizes[kept] / chances[kept]
    return pieces[kept], weights * (sizes.sum() / weights.sum())
