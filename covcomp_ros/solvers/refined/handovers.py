"""Line 4 of Algorithm 1, by prices: what R would gain if a nearby UAV led a cluster instead."""

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.prices import Split
from covcomp_ros.search.state import SearchState


def leader_values(state: SearchState, split: Split, clusters: Ints, leaders: Ints) -> Floats:
    """(c, m): the priced rate of each of c clusters under each of its m ``leaders``.

    A leader hires every worker that is worth more to it than to the best rival cluster.
    """
    tuning = state.tuning.annealing
    rows, members, rival_bids = _members_in_reach(split, clusters, tuning.bid_in_reach)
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
    for change in tuning.price_changes:
        prices = change * split.prices[clusters, None]
        surpluses = np.maximum(prices[rows] * rates - rival_bids[:, None], 0)
        values.append(np.add.reduceat(surpluses, row_starts) - prices * shortfalls)
    return np.min(values, axis=0) - leader_wages


def _members_in_reach(split: Split, clusters: Ints, least_bid: float) -> tuple[Ints, Ints, Floats]:
    """(row of ``clusters``, UAV, the best other bid for it), by row. Masters count as members."""
    links, bids, groups = split.links, split.bids, split.links.worker_groups[1]
    top_bids = links.highest_by_worker(bids)
    is_top = bids == top_bids
    second_bids = links.highest_by_worker(np.where(is_top, 0, bids))
    wins_alone = is_top & (np.bincount(groups, is_top)[groups] == 1)
    rival_bids = np.where(wins_alone, second_bids, top_bids)

    row_of = np.full(len(links.masters), -1)
    row_of[clusters] = np.arange(len(clusters))
    kept = (row_of[links.clusters] >= 0) & (bids >= least_bid * rival_bids)
    rows = np.concatenate([row_of[links.clusters[kept]], row_of[clusters]])
    members = np.concatenate([links.workers[kept], links.masters[clusters]])
    rival_bids = np.concatenate([rival_bids[kept], np.zeros(len(clusters))])
    order = np.argsort(rows)
    return rows[order], members[order], rival_bids[order]
