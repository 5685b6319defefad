"""The master-worker pairs worth considering for one set of masters."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem

_NEAREST_MASTERS = 8
# Distant offers let workers spread evenly when a swarm is packed or split into flocks.
_DISTANT_MASTERS = 3
_NEAREST_WORKERS = 12
_ALL_PAIRS = 6000


@dataclass(frozen=True)
class Links:
    """Link e offers UAV ``workers[e]`` to cluster ``clusters[e]``. Every worker has a link."""

    masters: Ints  # (k,)
    own_rates: Floats  # (k,) γ_i
    clusters: Ints  # (links,) indices into masters
    workers: Ints  # (links,) ascending
    rates: Floats  # (links,) w_ij

    def worker_groups(self) -> tuple[Ints, Ints]:
        """Each worker's first link, and each link's worker counted from 0."""
        is_first = np.diff(self.workers, prepend=-1) > 0
        return np.flatnonzero(is_first), np.cumsum(is_first) - 1


def link_up(problem: Problem, masters: Ints, table: Floats | None = None) -> Links:
    """Links for these ascending masters. ``table`` is all of w_ij, where it is at hand."""
    is_worker = np.ones(problem.size, dtype=bool)
    is_worker[masters] = False
    workers = np.flatnonzero(is_worker)
    count = len(masters)
    few_masters = count <= _NEAREST_MASTERS + _DISTANT_MASTERS
    if few_masters or count * len(workers) <= _ALL_PAIRS:
        rows, clusters = np.divmod(np.arange(count * len(workers)), count)
        linked = workers[rows]
    else:
        linked, clusters = np.divmod(_promising_pairs(problem, masters, workers), count)
    pairs = masters[clusters], linked
    rates = problem.member_rates(*pairs) if table is None else table[pairs]
    return Links(masters, problem.compute_rates[masters], clusters, linked, rates)


def _promising_pairs(problem: Problem, masters: Ints, workers: Ints) -> Ints:
    """Ascending keys ``worker * k + cluster``, about a dozen for each UAV."""
    count, positions = len(masters), problem.positions
    _, near_clusters = cKDTree(positions[masters]).query(positions[workers], _NEAREST_MASTERS)
    distant_clusters = np.random.default_rng(0).integers(0, count, (len(workers), _DISTANT_MASTERS))
    ranks = np.arange(1, min(_NEAREST_WORKERS, len(workers)) + 1)
    _, near_workers = cKDTree(positions[workers]).query(positions[masters], ranks)
    keys = [
        workers[:, None] * count + np.hstack([near_clusters, distant_clusters]),
        workers[near_workers] * count + np.arange(count)[:, None],
    ]
    if problem.swarm.link_rates:
        one, other = np.divmod(problem.measured_links[0], problem.size)
        is_offer = np.isin(one, masters) & np.isin(other, workers)
        keys.append(other[is_offer] * count + np.searchsorted(masters, one[is_offer]))
    ordered = np.sort(np.concatenate([block.ravel() for block in keys]))
    return ordered[np.diff(ordered, prepend=-1) > 0]
