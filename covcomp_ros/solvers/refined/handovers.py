"""Line 4 of Algorithm 1, by prices: what R would gain if a nearby UAV led a cluster instead."""

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.prices import Split
from covcomp_ros.search.state import SearchState, nearest

# In coverage radii. In a packed swarm the nearest UAVs are too near to change coverage.
_JUMPS = np.array([0.1, 0.25, 0.5, 1.0])
# A cluster might win a worker for which it bids at least this share of the rival's bid.
_IN_REACH = 0.5
_PRICE_CHANGES = (0.8, 1.0, 1.3)


def possible_successors(state: SearchState) -> Ints:
    """(n, m): for each UAV, eligible UAVs next to it and a few at each larger scale."""
    problem, eligible = state.problem, np.flatnonzero(state.problem.eligible)
    near = nearest(problem, state.uavs, eligible, state.tuning.nearest_uavs)[:, 1:]
    jumps_m = state.rng.normal(size=(problem.size, len(_JUMPS), 3)) * _JUMPS[:, None]
    jumps_m[..., problem.region.dimensions :] = 0
    landings = problem.positions[:, None] + jumps_m * problem.radii_m[:, None, None]
    # A rough answer will do, and an exact one is slow from far outside a packed swarm.
    _, landed = cKDTree(problem.positions[eligible]).query(landings, eps=0.2)
    return eligible[np.hstack([near, landed])]


def leader_values(state: SearchState, split: Split, clusters: Ints, leaders: Ints) -> Floats:
    """(c, m): the priced rate of each of c clusters under each of its m ``leaders``.

    A leader hires every worker that is worth more to it than to the best rival cluster. The
    least value over a few prices of its own keeps a weak leader from looking good on paper.
    """
    rows, members, rival_bids = _members_in_reach(split, clusters)
    row_starts = np.searchsorted(rows, np.arange(len(clusters)))
    is_leader = leaders[rows] == members[:, None]  # (members, m)
    rates = np.where(is_leader, 0.0, state.member_rates(leaders[rows], members[:, None]))
    wages = np.zeros(state.problem.size)
    wages[split.links.workers] = split.links.highest_by_worker(split.bids)
    leader_wages = wages[leaders]
    member, column = np.nonzero(is_leader)
    leader_wages[rows[member], column] = rival_bids[member]

    shortfalls = split.cluster_rates[clusters, None] - state.problem.compute_rates[leaders]
    values = []
    for change in _PRICE_CHANGES:
        prices = change * split.prices[clusters, None]
        surpluses = np.maximum(prices[rows] * rates - rival_bids[:, None], 0)
        values.append(np.add.reduceat(surpluses, row_starts) - prices * shortfalls)
    return np.min(values, axis=0) - leader_wages


def _members_in_reach(split: Split, clusters: Ints) -> tuple[Ints, Ints, Floats]:
    """(row of ``clusters``, UAV, the best other bid for it), by row. Masters count as members."""
    links, bids, groups = split.links, split.bids, split.links.worker_groups[1]
    top_bids = links.highest_by_worker(bids)
    is_top = bids == top_bids
    second_bids = links.highest_by_worker(np.where(is_top, 0, bids))
    wins_alone = is_top & (np.bincount(groups, is_top)[groups] == 1)
    rival_bids = np.where(wins_alone, second_bids, top_bids)

    row_of = np.full(len(links.masters), -1)
    row_of[clusters] = np.arange(len(clusters))
    kept = (row_of[links.clusters] >= 0) & (bids >= _IN_REACH * rival_bids)
    rows = np.concatenate([row_of[links.clusters[kept]], row_of[clusters]])
    members = np.concatenate([links.workers[kept], links.masters[clusters]])
    rival_bids = np.concatenate([rival_bids[kept], np.zeros(len(clusters))])
    order = np.argsort(rows)
    return rows[order], members[order], rival_bids[order]
