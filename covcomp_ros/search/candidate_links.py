"""The master-worker pairs worth considering for one set of masters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.state import SearchState, nearest


@dataclass(frozen=True)
class CandidateLinks:
    """Link e offers UAV ``workers[e]`` to cluster ``clusters[e]``. Every worker has a link."""

    masters: Ints  # (k,)
    own_rates: Floats  # (k,) w_ii
    clusters: Ints  # (links,) indices into masters
    workers: Ints  # (links,) ascending
    rates: Floats  # (links,) w_ij
    air_s: Floats  # (links,) for how long one task keeps others off the air

    @cached_property
    def worker_groups(self) -> tuple[Ints, Ints]:
        """Each worker's first link, and each link's worker counted from 0."""
        is_first = np.ones(len(self.workers), dtype=bool)
        is_first[1:] = self.workers[1:] != self.workers[:-1]
        return np.flatnonzero(is_first), np.cumsum(is_first) - 1

    def highest_by_worker(self, values: Floats) -> Floats:
        """(links,): the highest of the values among all links of the same worker."""
        firsts, groups = self.worker_groups
        return np.maximum.reduceat(values, firsts)[groups]


def candidate_links(
    state: SearchState, masters: Ints, also: tuple[Ints, ...] = ()
) -> CandidateLinks:
    """Links for these ascending masters. They include those of each ``master_of`` in ``also``."""
    problem, tuning, count = state.problem, state.tuning.links, len(masters)
    is_worker = np.ones(problem.size, dtype=bool)
    is_worker[masters] = False
    workers = np.flatnonzero(is_worker)
    few_masters = count <= tuning.nearest_masters + tuning.random_masters
    if few_masters or count * len(workers) <= tuning.max_pairs:
        rows, clusters = np.divmod(np.arange(count * len(workers)), count)
        linked = workers[rows]
    else:
        linked, clusters = np.divmod(_promising_pairs(state, masters, workers, also), count)
    rates, transfer_s = state.offers(masters[clusters], linked)
    air_s = problem.channel.contended_s(transfer_s)
    return CandidateLinks(masters, problem.compute_rates[masters], clusters, linked, rates, air_s)


def _promising_pairs(
    state: SearchState, masters: Ints, workers: Ints, also: tuple[Ints, ...]
) -> Ints:
    """Ascending keys ``worker * k + cluster``, about a dozen for each UAV."""
    problem, tuning, count = state.problem, state.tuning.links, len(masters)
    near_clusters = nearest(problem, workers, masters, tuning.nearest_masters)
    # Distant offers let workers spread evenly when a swarm is packed or split into flocks.
    distant = np.random.default_rng(0).integers(0, count, (len(workers), tuning.random_masters))
    near_workers = workers[nearest(problem, masters, workers, tuning.nearest_uavs)]
    keys = [
        workers[:, None] * count + np.hstack([near_clusters, distant]),
        near_workers * count + np.arange(count)[:, None],
    ]
    known = [(roles, state.uavs) for roles in also]
    if problem.swarm.link_rates:
        known.append(problem.published_links.pairs)
    for one, other in known:
        is_offer = np.isin(one, masters) & np.isin(other, workers)
        keys.append(other[is_offer] * count + np.searchsorted(masters, one[is_offer]))
    ordered = np.sort(np.concatenate([block.ravel() for block in keys]))
    return ordered[np.diff(ordered, prepend=-1) > 0]
